"""Finds the columns that describe a transaction and not a property, such as a validity code."""

import re

import numpy as np

from ..formula import quoted
from .columns import FEW_LEVELS, Column, plain_words
from .market import Market
from .statistics import spread

_NOT_A_SALE = (
    r"mortgage\w*|h[iy]pot[eh]\w*|gifts?|dona\w+|schenkung|inherit\w*|foreclos\w*|rent(al|s)?|"
    r"family|related|quit ?claim|exchange|echange|expropria\w*|invalid"
)
_MOST_RELATED = 0.05
_LEAST_GAP = 0.2  # in log price


def is_of_transaction(column: Column, market: Market) -> bool:
    """The terms of a sale have little to do with the property's place, size or age."""
    has_few_levels = column.kind in ("text", "number") and len(column.labels) <= 5 * FEW_LEVELS
    return has_few_levels and (_odd_label(column) or market.relatedness(column) < _MOST_RELATED)


def _odd_label(column: Column) -> bool:
    return any(re.fullmatch(_NOT_A_SALE, plain_words(label)) for label in column.labels)


def suggest_where(column: Column, market: Market) -> str | None:
    """A note, if a column seems to tell market sales from mortgages, gifts or rents."""
    if column.kind != "text" or not 1 < len(column.labels) <= FEW_LEVELS:
        return None
    if not is_of_transaction(column, market):
        return None
    errors = market.unexplained_by_others(column)
    groups = {label: errors[column.codes == code] for code, label in enumerate(column.labels)}
    common = {label: e for label, e in groups.items() if len(e) >= max(20, len(errors) / 50)}
    plain = [label for label in common if not re.fullmatch(_NOT_A_SALE, plain_words(label))]
    if not plain or len(common) < 2:
        return None
    # Market sales are the dearest of the large groups, or else the most common.
    large = [label for label in plain if len(common[label]) > len(errors) / 4] or plain
    sales = max(large, key=lambda label: np.median(common[label]))

    def is_odd(label: str) -> bool:
        gap = np.median(common[sales]) - np.median(common[label])
        is_off = gap > _LEAST_GAP + 2 * spread(common[label]) / np.sqrt(len(common[label]))
        return label not in plain or is_off or spread(common[label]) > 2 * spread(common[sales])

    if not (odd := [f"'{label}'" for label in common if label != sales and is_odd(label)]):
        return None
    return (
        f"'{column.name}' may tell market sales from other transfers, such as mortgages, gifts or "
        f"rents, and the rows marked {' or '.join(odd)} were fitted too. If it does, give "
        f'--where "{quoted(column.name)} == {sales!r}".'
    )

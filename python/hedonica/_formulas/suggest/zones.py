"""Finds the columns that name zones: postcodes and block numbers, or the parts of an address."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats
from ..formula import quoted
from .columns import FEW_LEVELS, Column
from .market import Market
from .statistics import Neighbours, curve, residuals, share_by_level

_CODE = r"zip\w*|post ?(code|al)\w*|plz|cep|code|tract|zone|district|ward|class|type|nbhd|block|blk"
_LEAST_SHARE = 0.1  # of the variance of the prices, that a zone explains
_MOST_PARTS = 4


def as_zone(column: Column, market: Market) -> Column:
    """As text, if its whole numbers are labels."""
    return replace(column, kind="text") if _is_code(column, market) else column


def _is_code(column: Column, market: Market) -> bool:
    if column.kind != "number" or not column.is_whole or len(column.labels) <= 2:
        return False
    if column.is_named(_CODE) and len(column.labels) < column.filled / 2:
        return True
    if len(column.labels) > column.filled / 3:
        return False
    if np.bincount(column.codes + 1).max() > column.filled / 3:
        return False
    if market.nearest is not None:
        shared = np.mean(column.codes[market.nearest[:, -1]] == column.codes)
        return len(column.labels) > FEW_LEVELS and bool(shared > 0.6)
    if len(column.labels) <= FEW_LEVELS and column.known.min() < 100:  # a count or a grade
        return False
    # Prices follow a measurement smoothly, and jump from one label to the next.
    ranks, prices = np.where(column.codes < 0, np.nan, column.codes), market.unexplained
    rough = residuals(prices, np.column_stack([curve(ranks), curve(column.numbers)]))
    share, errors = share_by_level(rough, column.codes)
    is_built = column.is_year and column.known.max() <= 2050 and column.known.min() < 2000
    if errors < 4 or is_built or market.follows_counts(column) > 0.3:
        return False
    # With few levels, little is lost if it is a measurement after all.
    return share > _LEAST_SHARE * (0.7 if len(column.labels) <= 100 else 2)


def address_parts(column: Column) -> list[Column]:
    """The parts between its commas that repeat, as the district does in "Street 4, District, Town".
    Each has as its name the expression that gives it."""
    if column.kind != "text" or "`" in column.name:
        return []
    split = [label.split(",") for label in column.labels]
    parts = []
    for position in (*range(-1, -_MOST_PARTS - 1, -1), 1):
        at = position - (position > 0)
        texts = [
            cells[at].strip() if len(cells) >= max(abs(position), 2) else "" for cells in split
        ]
        labels, of_label = np.unique(["", *texts], return_inverse=True)
        codes = (of_label[column.codes + 1] - 1).astype(np.int32)
        name = f"part({quoted(column.name)}, {position})"
        part = replace(
            column, name=name, codes=codes, labels=labels[1:].tolist(), within=column.name
        )
        if part.filled > column.filled / 2 and 1 < len(part.labels) < part.filled / 2:
            parts.append(part)
    return parts


def zone_neighbours(columns: list[Column], unexplained: Floats, count: int) -> Neighbours | None:
    """Without a map, a sale's neighbours are others in the zone that says most about prices."""
    shares = [
        (share_by_level(unexplained, c.codes), c)
        for c in columns
        if c.kind == "text" and FEW_LEVELS < len(c.labels) < c.filled / 3
    ]
    (share, errors), zone = max(shares, key=lambda pair: pair[0], default=((0, 0), None))
    if zone is None or share < _LEAST_SHARE or errors < 4:
        return None
    order, sizes = np.argsort(zone.codes, kind="stable"), np.bincount(zone.codes + 1)
    size, start = (np.repeat(each, sizes)[:, None] for each in (sizes, np.cumsum(sizes) - sizes))
    position = np.arange(len(order))[:, None]
    steps = 1 + np.arange(count) % np.maximum(size - 1, 1)
    # A sale alone in its zone takes the next in order.
    others = np.where(size > 1, start + (position - start + steps) % size, position + 1)
    nearest = np.empty((len(order), count), np.int32)
    nearest[order] = order[others % len(order)]
    return nearest

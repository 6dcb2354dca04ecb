"""The terms that each column might give, and the choice among them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arrays import Floats
from ..._base.native import core
from ..formula import quoted
from .columns import FEW_LEVELS, SIZE, Column
from .market import Market
from .parcels import ID
from .statistics import Codes, Neighbours

_FEWEST_OF_LEVEL = 5
_MANY_NUMBERS = 50
_OLDEST = 150  # years


@dataclass(frozen=True)
class Candidate:
    """A term, with its values or a category's codes. It can enter only after its `parent`."""

    column: str
    text: str
    values: Floats | Codes
    kind: str = "number"  # a member of `core.CandidateKind`
    parent: str | None = None
    handicap: float = 0  # the χ² that it needs beyond the usual


def why_unusable(column: Column) -> str | None:
    """Why a column can give no term, if it cannot."""
    counts = np.bincount(column.codes + 1)
    if column.kind == "other" or "`" in column.name:
        return "not plain values"
    if column.kind in ("date", "place"):
        return f"{column.kind}s"
    if column.kind == "number" and not column.known.size:
        return "constant or empty"
    if len(counts) < 2 or counts.max() > len(column.codes) - min(3, len(column.codes) // 10 + 1):
        return "constant or empty"
    if column.kind == "text" and len(column.labels) > max(10, 0.8 * column.filled):
        return "free text or ids"
    is_named = column.is_named(ID) and not column.is_named("of")  # as in "number of flats"
    if column.kind == "number" and column.is_whole and len(column.labels) > _MANY_NUMBERS:
        return "serial numbers" if is_named or _is_serial(column) else None
    return "serial numbers" if column.kind == "number" and _is_serial(column) else None


def _is_serial(column: Column) -> bool:
    """Measurements that lie as densely as serial numbers do would often coincide."""
    if not column.is_whole or len(column.labels) <= max(10, 0.9 * column.filled):
        return False
    span = 2 * np.ptp(np.quantile(column.known, [0.25, 0.75]))
    by_chance, repeats = column.filled**2 / (2 * span), column.filled - len(column.labels)
    return column.is_named(ID) or bool(by_chance > 5 + 4 * repeats)


def candidates(
    column: Column, sale_years: Floats | None, market: Market, *, typed: bool
) -> list[Candidate]:
    terms = _category(column) if column.kind == "text" else _number(column, sale_years, typed)
    return [replace(term, handicap=_handicap(column, market)) for term in terms[:1]] + terms[1:]


def _handicap(column: Column, market: Market) -> float:
    """What may be a mere label needs stronger evidence than a characteristic: a column that goes
    with nothing else, and whole numbers that count up from one, as those of houses and plans do."""
    related = market.relatedness(column)
    if column.kind == "number" and column.is_whole and len(column.labels) > _MANY_NUMBERS:
        low, middle, high = np.quantile(column.known[column.known != 0], [0.02, 0.5, 0.98])
        may_be_age = high <= _OLDEST and related > 0.02
        if low < middle / 15 and not (may_be_age or column.is_named(f"{SIZE}|age")):
            return max(12, len(column.codes) / 150)
    if column.within or related > 0:
        return 0
    return 10 + 2 * math.sqrt(2 * len(column.labels)) * (column.kind == "text")


def _category(column: Column) -> list[Candidate]:
    name = column.name if column.within else quoted(column.name)
    counts = np.bincount(column.codes[column.codes >= 0])
    fixed = len(counts) <= FEW_LEVELS and counts.min() >= _FEWEST_OF_LEVEL
    is_words = not column.known.size and not any(label[0].isdigit() for label in column.labels)
    text = f"re({name})" if not fixed else name if is_words and not column.within else f"C({name})"
    kind = "category" if fixed else "random_effect"
    return [Candidate(column.within or column.name, text, column.codes + 1, kind)]


def _number(column: Column, sale_years: Floats | None, typed: bool) -> list[Candidate]:
    name, x = quoted(column.name), column.numbers

    def family(text: str, values: Floats, *more: tuple[str, Floats]) -> list[Candidate]:
        extras = [Candidate(column.name, *extra, parent=text) for extra in more]
        if len(column.labels) > 4 and len(np.unique(values)) > 3:
            # A smooth is offered and not a square, which extrapolates badly beyond the sales.
            extras.insert(0, Candidate(column.name, f"s({text})", values, "curve", text))
        return [Candidate(column.name, text, values), *extras]

    zeros = float(np.mean(column.known == 0))
    if column.is_year:
        if zeros > 0.5:  # such as the year of a renovation
            return family(f"I({name} > 0)", np.where(np.isnan(x), np.nan, x > 0))
        x = np.where(x == 0, np.nan, x)
        if sale_years is None:
            return family(name, x)
        age, text = sale_years - x, f"age({name})"
        # Sales before the year of building are mostly bare lots, and those in it are new houses.
        shapes = {" < 0": age < 0, " == 0": age == 0}
        return family(text, age, *((f"I({text}{end})", 1.0 * v) for end, v in shapes.items()))
    if _is_size(column):
        function, logs = ("log", np.log) if zeros < 0.01 else ("log1p", np.log1p)
        text, values = f"{function}({name})", logs(np.where((x > 0) | (zeros >= 0.01), x, np.nan))
        return family(text, values)
    has_words = len(column.known) < column.filled
    return family(f"I({name})" if column.held_as_text and (typed or has_words) else name, x)


def _is_size(column: Column) -> bool:
    """Whether it has a long upper tail, so that its log suits a regression."""
    if not column.is_quantity or column.known.min() < 0:
        return False
    low, middle, high = np.quantile(column.known[column.known > 0], [0.02, 0.5, 0.98])
    is_count = np.mean(column.known == 0) >= 0.01 and low <= 2  # such as an age or a floor
    return column.is_named(SIZE) or bool(high - middle > 1.25 * (middle - low) and not is_count)


def choose(
    offered: list[Candidate],
    log_prices: Floats,
    periods: Codes | None,
    nearest: Neighbours | None,
) -> list[Candidate]:
    """By forward selection in least squares, with location and time taken out."""
    position: dict[str | None, int] = {term.text: at for at, term in enumerate(offered)}
    kinds = core.CandidateKind.__members__
    chosen = core.choose_terms(
        [
            core.Candidate(kinds[t.kind], t.values, position.get(t.parent, -1), t.handicap)
            for t in offered
        ],
        log_prices,
        np.zeros(len(log_prices)) if periods is None else periods,
        np.zeros(0, np.int32) if nearest is None else nearest,
    )
    return [offered[at] for at in chosen]

"""The terms that each column might give, and the choice among them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.native import core
from ..formula import quoted
from .columns import Column
from .roles import ID

SIZE = r"\w*(area|size|sqft|sqm|surface|flache)\w*|sf|sq|m2|ft2|acres?|lot|land"
_CODE = r"zip\w*|post ?(code|al)\w*|plz|cep|code|tract|zone|district|ward|class|type|nbhd"
_MOST_FIXED_LEVELS = 12
_FEWEST_OF_LEVEL = 5


@dataclass(frozen=True)
class Candidate:
    """A term, with its values or a category's codes. It can enter only after its `parent`."""

    column: str
    text: str
    values: Floats | NDArray[np.int32]
    kind: str = "number"  # a member of `core.CandidateKind`
    parent: str | None = None


def why_unusable(column: Column) -> str | None:
    """Why a column can give no term, if it cannot."""
    counts = np.bincount(column.codes + 1)
    if column.kind == "other" or "`" in column.name:
        return "not plain values"
    if column.kind == "date":
        return "dates"
    if len(counts) < 2 or counts.max() > len(column.codes) - min(3, len(column.codes) // 10 + 1):
        return "constant or empty"
    if column.kind == "text" and column.is_mostly_distinct and len(column.labels) > 10:
        return "free text or ids"
    return "serial numbers" if _is_serial(column) else None


def _is_serial(column: Column) -> bool:
    """Measurements that lie as densely as serial numbers do would often coincide."""
    if not column.is_whole or len(column.labels) <= max(10, 0.9 * column.filled):
        return False
    span = 2 * np.ptp(np.quantile(column.known, [0.25, 0.75]))
    by_chance, repeats = column.filled**2 / (2 * span), column.filled - len(column.labels)
    return column.is_named(ID) or bool(by_chance > 5 + 4 * repeats)


def candidates(
    column: Column, sale_years: Floats | None, nearest: NDArray[np.int32] | None, *, typed: bool
) -> list[Candidate]:
    name, x = quoted(column.name), column.numbers
    if column.kind == "text" or _is_code(column, nearest):
        counts = np.bincount(column.codes[column.codes >= 0])
        fixed = len(counts) <= _MOST_FIXED_LEVELS and counts.min() >= _FEWEST_OF_LEVEL
        is_words = column.kind == "text" and not any(label[0].isdigit() for label in column.labels)
        text = f"re({name})" if not fixed else name if is_words else f"C({name})"
        return [
            Candidate(column.name, text, column.codes + 1, "category" if fixed else "random_effect")
        ]

    def family(text: str, values: Floats, *more: tuple[str, Floats]) -> list[Candidate]:
        extras = [Candidate(column.name, *extra, parent=text) for extra in more]
        if len(column.labels) > 4 and len(np.unique(values)) > 3:
            # A smooth is offered and not a square, which extrapolates badly beyond the sales.
            extras.insert(0, Candidate(column.name, f"s({text})", values, "curve", text))
        return [Candidate(column.name, text, values), *extras]

    zeros = float(np.mean(column.known == 0))
    if column.is_whole and column.lies_within(1500, 2100) and not column.is_named(SIZE):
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
    return family(f"I({name})" if typed and column.held_as_text else name, x)


def _is_size(column: Column) -> bool:
    if len(column.labels) <= _MOST_FIXED_LEVELS or column.known.min() < 0:
        return False
    low, middle, high = np.quantile(column.known, [0.02, 0.5, 0.98])
    return column.is_named(SIZE) or bool(low > 0 and high - middle > 1.5 * (middle - low))


def _is_code(column: Column, nearest: NDArray[np.int32] | None) -> bool:
    """Whether its whole numbers label zones: neighbours share one, and none is very common."""
    if not column.is_whole or not 2 < len(column.labels) < column.filled / 5:
        return False
    if column.is_named(_CODE):
        return True
    if nearest is None or len(column.labels) <= _MOST_FIXED_LEVELS:
        return False
    same = np.mean(column.codes[nearest[:, -1]] == column.codes)
    return bool(same > 0.6 and np.bincount(column.codes + 1).max() < column.filled / 3)


def choose(
    offered: list[Candidate],
    log_prices: Floats,
    periods: NDArray[np.int32] | None,
    nearest: NDArray[np.int32] | None,
) -> list[Candidate]:
    """By forward selection in least squares, with location and time taken out."""
    position: dict[str | None, int] = {term.text: at for at, term in enumerate(offered)}
    kinds = core.CandidateKind.__members__
    chosen = core.choose_terms(
        [core.Candidate(kinds[t.kind], t.values, position.get(t.parent, -1)) for t in offered],
        log_prices,
        np.zeros(len(log_prices)) if periods is None else periods,
        np.zeros(0, np.int32) if nearest is None else nearest,
    )
    return [offered[at] for at in chosen]

"""The terms that each column might give, and the choice among them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..formula import quoted
from .columns import Column
from .roles import ID

_SIZE = r"\w*(area|size|sqft|sqm|surface|flache)\w*|sf|sq|m2|ft2|acres?|lot|land"
_CODE = r"zip\w*|post ?(code|al)\w*|plz|cep|code|tract|zone|district|ward|class|type|nbhd"
_MOST_FIXED_LEVELS = 12
_MOST_DUMMIES = 60  # of a category that competes with the other terms; a wider one comes after
_FEWEST_OF_LEVEL = 5


@dataclass(frozen=True)
class Candidate:
    """A term, with its values or a category's codes. It comes in only after the term it `needs`."""

    column: str
    text: str
    values: Floats | NDArray[np.int32]
    is_category: bool = False
    needs: str | None = None
    bends: bool = False  # it is the square of that term, and stands for a curve in its place


def unfit(column: Column) -> str | None:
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
    if column.is_whole and len(column.labels) > max(10, 0.9 * column.filled):
        steps = np.diff(column.known)
        if column.is_named(ID) or abs(np.sign(steps).mean()) > 0.9:
            return "serial numbers"
    return None


def candidates(
    column: Column, sale_years: Floats | None, nearest: NDArray[np.int32] | None, *, typed: bool
) -> list[Candidate]:
    name, x = quoted(column.name), column.numbers
    if column.kind == "text" or _is_code(column, nearest):
        counts = np.bincount(column.codes[column.codes >= 0])
        fixed = len(counts) <= _MOST_FIXED_LEVELS and counts.min() >= _FEWEST_OF_LEVEL
        wordy = column.kind == "text" and not any(own[0].isdigit() for own in column.labels)
        text = f"re({name})" if not fixed else name if wordy else f"C({name})"
        return [Candidate(column.name, text, column.codes + 1, is_category=True)]

    def family(text: str, values: Floats, *more: tuple[str, Floats]) -> list[Candidate]:
        extras = [Candidate(column.name, *own, needs=text) for own in more]
        if len(column.labels) > 4 and len(np.unique(values)) > 3:
            # Unlike a square, a curve does not run away beyond the sales.
            square = _tamed(values) ** 2
            extras.insert(0, Candidate(column.name, f"s({text})", square, needs=text, bends=True))
        return [Candidate(column.name, text, values), *extras]

    zeros = float(np.mean(column.known == 0))
    if column.is_whole and column.lies_within(1500, 2100) and not column.is_named(_SIZE):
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
    return column.is_named(_SIZE) or bool(low > 0 and high - middle > 1.5 * (middle - low))


def _is_code(column: Column, nearest: NDArray[np.int32] | None) -> bool:
    """Whole numbers that stand for zones are the same next door, and seldom elsewhere."""
    if not column.is_whole or not 2 < len(column.labels) < column.filled / 5:
        return False
    if column.is_named(_CODE):
        return True
    if nearest is None or len(column.labels) <= _MOST_FIXED_LEVELS:
        return False
    same = np.mean(column.codes[nearest[:, -1]] == column.codes)
    return bool(same > 0.6 and np.bincount(column.codes + 1).max() < column.filled / 3)


def choose(
    found: list[Candidate],
    y: Floats,
    periods: NDArray[np.int32] | None,
    nearest: NDArray[np.int32] | None,
) -> list[Candidate]:
    """By forward selection in least squares, on what is left of each column once its mean among
    the nearest sales is taken off, which stands in for the location effect."""

    def local(values: Floats) -> Floats:
        centred = values - values.mean(0)
        if nearest is None:
            return np.asarray(centred)
        return np.asarray(centred - sum(centred[others] for others in nearest.T) / nearest.shape[1])

    wide = [own for own in found if own.is_category and own.values.max() > _MOST_DUMMIES]
    narrow = [own for own in found if not any(own is other for other in wide)]
    time = _dummies(np.zeros(len(y), np.int32) if periods is None else periods)
    blocks = [time, *map(_design, narrow), _tamed(y)[:, None]]
    ends = np.cumsum([block.shape[1] for block in blocks])
    spans = [slice(end - block.shape[1], end) for block, end in zip(blocks, ends, strict=True)]
    design = local(np.hstack(blocks))
    gram, freedom = design.T @ design, len(y) - 1
    taken: list[int] = []
    step = _directions(gram, spans[0], len(y))
    while True:
        gram -= step @ step.T
        freedom -= step.shape[1]
        chosen = {None, *(narrow[at].text for at in taken)}
        trials = {
            at: _directions(gram, spans[at + 1], len(y))
            for at, own in enumerate(narrow)
            if at not in taken and own.needs in chosen
        }
        merits = {
            at: _merit(narrow[at], float((own[-1] ** 2).sum()), own.shape[1], gram[-1, -1], freedom)
            for at, own in trials.items()
        }
        if not merits or merits[best := max(merits, key=merits.__getitem__)] <= 0:
            break
        taken.append(best)
        step = trials[best]

    kept = [narrow[at] for at in taken]
    used = design[:, np.r_[(spans[0], *(spans[at + 1] for at in taken))]]
    residuals = design[:, -1] - used @ np.linalg.lstsq(used.T @ used, used.T @ design[:, -1])[0]
    for own in wide:
        codes = own.values.astype(int)
        counts = np.bincount(codes)
        means = np.bincount(codes, residuals) / np.maximum(counts, 1)
        gain, squares = float(counts @ means**2), float(residuals @ residuals)
        if _merit(own, gain, int(np.count_nonzero(counts)), squares, freedom) > 0:
            kept.append(own)
            residuals = residuals - means[codes]
    bent = {own.needs for own in kept if own.bends}
    return [own for own in found if own.text not in bent and any(own is other for other in kept)]


def _merit(term: Candidate, gain: float, size: int, squares: float, freedom: int) -> float:
    """The χ² of a term less what chance gives it, which is its size and then some."""
    if size == 0 or freedom - size < 3 or gain >= squares:
        return 0
    chi_square = gain / ((squares - gain) / (freedom - size))
    if term.needs:  # a bend makes a formula harder to read, and slower to fit
        return chi_square - max(15, freedom / 500)
    # A random effect shrinks away what it cannot tell, so it costs less than fixed ones.
    shrunk = term.text.startswith("re(")
    return chi_square - (size + 3 * float(np.sqrt(2 * size)) if shrunk else 2 * size + 4)


def _directions(gram: Floats, span: slice, rows: int) -> Floats:
    """The V for which regressing on some columns takes V Vᵀ off a matrix of cross products."""
    values, vectors = np.linalg.eigh(gram[span, span])
    rank = values > 1e-7 * rows
    return np.asarray(gram[:, span] @ (vectors[:, rank] / np.sqrt(values[rank])))


def _dummies(codes: NDArray[np.int32]) -> Floats:
    return np.asarray(codes[:, None] == np.unique(codes), float)


def _tamed(values: Floats) -> Floats:
    """Standardised, with blanks at the median and slips drawn in."""
    known = values[np.isfinite(values)]
    if known.size == 0:
        return np.zeros(len(values))
    ends = np.quantile(known, [0.005, 0.995] if len(np.unique(known)) > 2 else [0, 1])
    filled = np.where(np.isfinite(values), np.clip(values, *ends), np.median(known))
    return np.asarray((filled - filled.mean()) / (filled.std() or 1))


def _design(term: Candidate) -> Floats:
    if term.is_category:
        return _dummies(term.values.astype(np.int32))
    return _tamed(term.values.astype(float))[:, None]

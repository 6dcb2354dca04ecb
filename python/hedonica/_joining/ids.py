"""Numbers the parcels of several tables alike, however each table spells their ids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._base.arrays import Mask
from .._tables.reader import raw_bytes
from .table import InputTable

Rows = NDArray[np.signedinteger]  # positions, with -1 for none

BETWEEN_COLUMNS = "\x1f"
_SEPARATORS = " ./_\u00a0\u2010\u2011\u2012\u2013\u2014\u2212"  # each stands for a dash


@dataclass
class Ids:
    """A table's ids."""

    text: pa.Array
    parcel: Rows  # each row's number in the `Register`, or -1 for a blank id
    respelled: Mask  # the rows that matched an id written differently
    ambiguous: Mask  # the rows that could be either of two parcels, and so match neither


def read_ids(table: InputTable, columns: Sequence[str]) -> pa.Array:
    """An id of several columns is blank where any part is."""
    parts = [table.labels(name) for name in columns]
    return pc.binary_join_element_wise(*parts, BETWEEN_COLUMNS) if parts[1:] else parts[0]


def show_id(text: pa.Scalar) -> str:
    return str(text.as_py() or "").replace(BETWEEN_COLUMNS, ", ")[:60]


class Register:
    """The distinct ids of all the tables. The first table is the roll, whose `listed` ids come
    first. Each later table's ids are matched to those before it, or else added."""

    def __init__(self, tables: Sequence[pa.Array]) -> None:
        # One pass of hashing is the exact join of all the tables, and most of the time taken.
        encoded = pa.concat_arrays(tables).dictionary_encode()
        self.spellings = encoded.dictionary
        exact = np.split(_positions(encoded.indices), np.cumsum([len(t) for t in tables])[:-1])
        # The last place serves the blank ids, whose position is -1.
        parcel_of = np.append(np.arange(len(self.spellings), dtype=np.int32), np.int32(-1))
        ambiguous = np.zeros(len(parcel_of), bool)
        self.listed = seen = int(exact[0].max(initial=-1)) + 1
        for codes in exact[1:]:
            end = max(seen, int(codes.max(initial=-1)) + 1)
            if end > seen > 0:
                known = np.flatnonzero((parcel_of[:seen] == np.arange(seen)) & ~ambiguous[:seen])
                match, ambiguous[seen:end] = _match_loosely(
                    self.spellings[seen:end], self.spellings.take(known)
                )
                parcel_of[seen:end] = np.where(match < 0, parcel_of[seen:end], known[match])
            seen = end
        self.tables = [
            Ids(text, parcel_of[codes], parcel_of[codes] != codes, ambiguous[codes])
            for text, codes in zip(tables, exact, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.spellings)


def _positions(indices: pa.Array) -> Rows:
    return np.asarray(indices.fill_null(-1))


def _match_loosely(ids: pa.Array, known: pa.Array) -> tuple[Rows, Mask]:
    """Each id's position among the known ones, and whether it is ambiguous. 12-034 is first sought
    part by part, as 12-34, and then without its separators, as 12034."""
    ids, known = _with_dashes(ids), _with_dashes(known)
    candidates = np.arange(len(known))
    if 4 * len(ids) < len(known):  # a few strays need not cost a search of the whole roll
        candidates = np.flatnonzero(pc.is_in(_skeleton(known), _skeleton(ids)))
        known = known.take(candidates)
    match, ambiguous = np.full(len(ids), -1), np.zeros(len(ids), bool)
    if not len(known):
        return match, ambiguous
    dashes, known_dashes = (np.asarray(pc.count_substring(text, "-")) for text in (ids, known))
    if dashes.any() and known_dashes.any():
        rows = np.flatnonzero(dashes)
        match[rows], ambiguous[rows] = _only_match(_by_parts(ids.take(rows)), _by_parts(known))
    rows = np.flatnonzero((match < 0) & ~ambiguous)
    bare, ambiguous[rows] = _only_match(_bare(ids.take(rows)), _bare(known))
    # 1-23 is not 12-3: they have as many parts, and those differ.
    bare[(dashes[rows] > 0) & (dashes[rows] == known_dashes[bare])] = -1
    match[rows] = bare
    # Nor can both of them be 123.
    rows = rows[(bare >= 0) & (dashes[rows] > 0)]
    rows = rows[np.bincount(match[rows], minlength=len(known))[match[rows]] > 1]
    forms = pa.table({"match": match[rows], "form": _by_parts(ids.take(rows))})
    counts = forms.group_by("match").aggregate([("form", "count_distinct")])
    contested = counts["match"].filter(pc.greater(counts["form_count_distinct"], 1))
    ambiguous[rows] = np.isin(match[rows], contested.to_numpy())
    return np.where((match < 0) | ambiguous, -1, candidates[match]), ambiguous


def _only_match(keys: pa.Array, known: pa.Array) -> tuple[Rows, Mask]:
    """The position of the one known key that equals each key, and whether several do."""
    encoded = keys.dictionary_encode()
    codes, hits = _positions(encoded.indices), _positions(pc.index_in(known, encoded.dictionary))
    position = np.full(len(encoded.dictionary) + 1, -1)
    position[hits] = np.arange(len(known))
    count = np.bincount(hits[hits >= 0], minlength=len(position))[codes]
    return np.where(count == 1, position[codes], -1), count > 1


def _with_dashes(ids: pa.Array) -> pa.Array:
    """In capitals, with one kind of separator, and without what spreadsheets and data frames add:
    the quotes of ="0123" and the end of 123.0."""
    raw = raw_bytes(ids)
    ids = pc.ascii_upper(ids) if raw.isascii() else pc.utf8_upper(ids)
    ids = pc.ascii_trim(ids, "=\"'")
    if b".0" in raw:
        for _ in range(2):  # neighbouring columns share a delimiter, which one pass uses up
            ids = pc.replace_substring_regex(ids, r"(^|\x1f)(\d+)\.0($|\x1f)", r"\1\2\3")
    for separator in _SEPARATORS:
        if separator.encode()[-1] in raw:
            ids = pc.replace_substring(ids, separator, "-")
    return pc.replace_substring_regex(ids, "-+", "-") if b"--" in raw_bytes(ids) else ids


def _by_parts(ids: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(ids, r"(^|[-\x1f])0+([^-\x1f])", r"\1\2")


def _bare(ids: pa.Array) -> pa.Array:
    ids = pc.ascii_ltrim(pc.replace_substring(ids, "-", ""), "0")
    has_columns = BETWEEN_COLUMNS.encode() in raw_bytes(ids)
    return pc.replace_substring_regex(ids, r"\x1f0+", BETWEEN_COLUMNS) if has_columns else ids


def _skeleton(ids: pa.Array) -> pa.Array:
    """What any two ids that match have in common."""
    return pc.replace_substring(pc.replace_substring(ids, "-", ""), "0", "")

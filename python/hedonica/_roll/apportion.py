"""Shares each group's total value out among its members."""

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._tables.source import Source
from .cells import codes_of, quoted, refuse

_SLACK = 0.02  # by which rounded shares may miss their whole


def apportioned(
    source: Source, values: Floats, groups: pa.ChunkedArray, shares: Floats, share: str
) -> tuple[Floats, list[str]]:
    """With warnings. A member gets total * share / sum of shares, where both sums are over the
    members that have a value, so that no value is made or lost. `share` names the column."""
    codes, grouped = codes_of(groups), groups.is_valid().to_numpy()

    def over_group(numbers: Floats) -> Floats:
        return np.asarray(np.bincount(codes, numbers)[codes])

    stated = grouped & ~np.isnan(shares)
    by_share = (np.bincount(codes, stated) > 0)[codes]
    members = grouped & ~np.isnan(values)
    weights = np.where(by_share, shares, 1.0)
    weights[~members] = 0
    whole = over_group(weights)
    for faulty, fault in (
        (by_share & ~stated, "the share is blank, but others in {} have one. Give all or none."),
        (stated & (shares < 0), "the share in {} is negative. Correct it."),
        (members & (whole == 0), "the shares of {} are all 0. Blank them for equal shares."),
    ):
        if faulty.any():
            refuse(source, faulty, share, fault.format(f"group {quoted(groups, faulty.argmax())}"))
    np.divide(weights, whole, out=weights, where=members)
    del whole
    weights *= over_group(np.where(members, values, 0))
    result = np.where(members, weights, values)
    del weights

    sums = np.bincount(codes, np.where(stated, shares, 0))
    is_whole = np.isclose(sums, 1, rtol=_SLACK) | np.isclose(sums, 100, rtol=_SLACK)
    warnings = []
    for doubtful, doubt in (
        (
            by_share & ~is_whole[codes],
            "the shares add up to neither 1 nor 100. They were taken in proportion; check that "
            "no unit is missing",
        ),
        (
            grouped & ~members,
            "a member has no value. It gets none, and the others share their own total",
        ),
        (
            members & ~by_share & ((result > 2 * values) | (2 * result < values)),
            "equal shares more than double or halve a value. Give the members a --share, or "
            "blank the label if it stands for no group",
        ),
    ):
        if doubtful.any():
            row, count = doubtful.argmax(), np.count_nonzero(np.bincount(codes[doubtful]))
            others = f" and {count - 1:,} more" * int(count > 1)
            warnings.append(f"In group {quoted(groups, row)} (row {row + 1}){others}, {doubt}.")
    return result, warnings

"""Tests for sales chasing, which is valuing the parcels that sold differently from the others.

The tests of ratios and of changes are B.4 and B.1 of the IAAO's standard, as the documentation of
the package ratio-study 1.0.1 cites it. The test of exceptions is not in the standard.
"""

import math
from typing import Any

import numpy as np

from .._base.arrays import Floats, Mask
from .amounts import both_positive

FEWEST_TESTED = 30
_BAND = 0.02
# The share in that band of normal ratios with a COD of 4, the least that honest values reach.
_HONEST_SHARE = math.erf(_BAND / (1.25 * 0.04) / math.sqrt(2))
_CRITICAL_SHARE = 0.32
_SAME_CHANGE = 0.005  # it allows for the rounding of values


def look_for_chasing(new: Floats, old: Floats, price: Floats) -> dict[str, Any] | None:
    sold, change = both_positive(new, price), new / old - 1
    if sold.sum() < FEWEST_TESTED:
        return None
    tests = {"ratios": _test_ratios(new[sold] / price[sold])}
    if (~sold).sum() >= FEWEST_TESTED:
        tests["changes"] = _test_changes(change[sold], change[~sold])
        exceptional = np.abs(change - np.median(change[~sold])) > _SAME_CHANGE
        if exceptional[~sold].mean() < 0.5:
            tests["exceptions"] = _test_exceptions(exceptional[sold], exceptional[~sold])
    return tests


def _test_ratios(ratios: Floats) -> dict[str, Any]:
    """Whether more ratios lie near their median than honest values allow. If the band there misses
    the price itself, at which chased values pile up, a band around that is tested too."""
    from scipy import stats

    n, median = len(ratios), np.median(ratios)
    at_median, at_price = (np.sum(np.abs(ratios / centre - 1) <= _BAND) for centre in (median, 1))
    count = max(at_median, at_price) if abs(1 / median - 1) > _BAND else at_median
    p_value = stats.binom.sf(count - 1, n, _HONEST_SHARE)
    return {
        "sales": n,
        "share": at_median / n,
        "share_at_price": at_price / n,
        "p_value": p_value,
        "flagged": count / n > _CRITICAL_SHARE and p_value < 0.05,
    }


def _test_changes(sold: Floats, unsold: Floats) -> dict[str, Any]:
    """Where most unsold values stood still, their median says nothing, and means are compared."""
    from scipy import stats

    statistic = "mean" if np.mean(unsold == 0) > 0.5 else "median"
    of_sold, of_unsold = (getattr(np, statistic)(changes) for changes in (sold, unsold))
    tolerance = 0.03 if abs(of_sold) < 0.05 else 0.05
    p_value = np.nan_to_num(stats.mannwhitneyu(sold, unsold).pvalue, nan=1)
    return {
        "statistic": statistic,
        "sold": of_sold,
        "unsold": of_unsold,
        "tolerance": tolerance,
        "p_value": p_value,
        "flagged": abs(of_sold - of_unsold) > tolerance and p_value < 0.05,
    }


def _test_exceptions(sold: Mask, unsold: Mask) -> dict[str, Any]:
    """In a roll that was frozen, or moved by one factor, whether sold parcels were more often
    singled out. Values that are set to their prices move both ways, so the mean may not show it."""
    from scipy import stats

    total, exceptions = len(sold) + len(unsold), sold.sum() + unsold.sum()
    p_value = stats.hypergeom.sf(sold.sum() - 1, total, exceptions, len(sold))  # Fisher's test
    return {
        "sold": sold.mean(),
        "unsold": unsold.mean(),
        "p_value": p_value,
        "flagged": sold.mean() - unsold.mean() > 0.1 and p_value < 0.01,
    }


def chasing_rows(record: dict[str, Any]) -> list[dict[str, str]]:
    """The defaults are for a review of release 0.2."""
    tests, rows = record["chasing"], []
    if test := tests.get("changes"):
        name = f"{test.get('statistic', 'median')} change, sold and unsold"
        rule = f"{100 * test.get('tolerance', 0.05):g} points apart, p < 0.05"
        rows.append((name, "{sold:+.1%} and {unsold:+.1%}", rule, test))
    if test := tests.get("exceptions"):
        name, rule = "unusual changes, sold and unsold", "10 points more, p < 0.01"
        rows.append((name, "{sold:.1%} and {unsold:.1%}", rule, test))
    if "p_value" in (test := tests["ratios"]):
        name, rule = "ratios within 2% of their median, and of 1", "over 32%, p < 0.05"
        rows.append((name, "{share:.1%} and {share_at_price:.1%}", rule, test))
    else:
        rows.append(("ratios within 2% of their median", "{share:.1%}", "over 32%", test))
    return [
        {
            "test": name,
            "found": (figures + ", p = {p_value:.3f}" * ("p_value" in test)).format(**test),
            "flagged if": rule,
            "flagged": "yes" if test["flagged"] else "no",
        }
        for name, figures, rule, test in rows
    ]

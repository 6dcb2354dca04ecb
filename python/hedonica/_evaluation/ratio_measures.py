"""The measures of a ratio study, and their verdicts.

They follow the IAAO's Standard on Ratio Studies of October 2026, as the documentation of the
package ratio-study 1.0.1 cites it.
"""

from typing import Any

import numpy as np

from .._base.arrays import Floats
from .ratio_intervals import cod_interval, interpolated_median_interval, median_interval

# For homes that are assessed at their full value.
RANGES = {
    "median": (0.9, 1.1),
    "mean": (0.9, 1.1),
    "weighted_mean": (0.9, 1.1),
    "cod": (5.0, 15.0),
    "prd": (0.98, 1.03),
    "prb": (-0.1, 0.1),
    "mki": (0.95, 1.05),
}
_MOST_COD = {"residential": 15.0, "income": 20.0, "vacant": 25.0}
CLASSES = tuple(_MOST_COD)
Ranges = dict[str, tuple[float, float]]
LEAST_SALES = 5
VERDICT_LEVEL = 0.9  # of the intervals by which the standard judges
REPLICATES = 500
_MOST_RESAMPLED = 2000


def ranges_for(property_class: str, assessment_level: float) -> Ranges:
    level = round(0.9 * assessment_level, 12), round(1.1 * assessment_level, 12)
    levels = dict.fromkeys(("median", "mean", "weighted_mean"), level)
    return RANGES | levels | {"cod": (5.0, _MOST_COD[property_class]), "vei": (-10.0, 10.0)}


def vertical_equity(value: Floats, price: Floats) -> dict[str, Any]:
    """The VEI: the top group's median ratio less the bottom's, in percent of the overall median.
    `significance` is the same for the gap between their 90% intervals."""
    n, median = len(price), np.median(value / price)
    if n < 20:
        return dict.fromkeys(("vei", "lower", "upper", "significance"), np.nan) | {
            "verdict": "too few sales",
            "groups": [],
        }
    count = 2 if n <= 50 else 4 if n <= 500 else 10
    ordered = (value / price)[np.argsort(value_proxy(value, price), kind="stable")]
    groups = []
    for group in np.split(ordered, (n - 1) * np.arange(1, count) // count + 1):
        low, high = interpolated_median_interval(group, VERDICT_LEVEL)
        groups.append(
            {"sales": len(group), "median": np.median(group), "lower": low, "upper": high}
        )
    bottom, top = groups[0], groups[-1]
    vei = 100 * (top["median"] - bottom["median"]) / median
    low, high = (
        100 * (top[a] - bottom[b]) / median for a, b in (("lower", "upper"), ("upper", "lower"))
    )
    gap = max(low, -high, 0)
    verdict = (
        "meets" if abs(vei) <= 10 else "uncertain" if gap <= 10 else "high" if vei > 0 else "low"
    )
    return {
        "vei": vei,
        "lower": low,
        "upper": high,
        "significance": gap,
        "verdict": verdict,
        "groups": groups,
    }


def value_proxy(value: Floats, price: Floats) -> Floats:
    """Sorting sales by price alone makes any values look regressive, and by value progressive."""
    return np.asarray((value / np.median(value / price) + price) / 2)


def _resampled(value: Floats, price: Floats) -> dict[str, Floats]:
    """The measures whose intervals need the bootstrap, along the last axis."""
    ratio = value / price
    ranks = 2 * np.arange(price.shape[-1]) + 1.0 - price.shape[-1]
    weighted = value.sum(-1) / price.sum(-1)
    spread = np.where(price[..., 0] < price[..., -1], (price * ranks).sum(-1), np.nan)
    return {
        "prd": ratio.mean(-1) / weighted,
        "mki": (value * ranks).sum(-1) / spread / weighted,
    }


def measure(
    value: Floats,
    price: Floats,
    level: float,
    seed: int,
    ranges: Ranges,
    replicates: int = REPLICATES,
) -> list[dict[str, Any]]:
    """Of sales sorted by price, and at one price by falling value."""
    from scipy import special

    n, ratio = len(price), value / price
    median, weighted = np.median(ratio), value.sum() / price.sum()
    proxy = np.log2(value_proxy(value, price))
    proxy = proxy - proxy.mean() if np.ptp(proxy) > 1e-12 else proxy * np.nan
    off = (ratio - ratio.mean()) / median
    estimates: dict[str, Any] = {
        "median": median,
        "mean": ratio.mean(),
        "weighted_mean": weighted,
        "cod": 100 * np.mean(np.abs(ratio / median - 1)),
        "prb": proxy @ off / (proxy @ proxy),
    } | _resampled(value, price)
    errors: dict[str, tuple[float, int]] = {}  # standard errors, with their degrees of freedom
    if n >= LEAST_SALES:
        errors = {
            "mean": (ratio.std(ddof=1) / n**0.5, n - 1),
            "weighted_mean": ((value - weighted * price).std(ddof=1) * n**0.5 / price.sum(), n - 1),
            "prb": (
                np.sqrt(np.sum((off - estimates["prb"] * proxy) ** 2) / (n - 2) / (proxy @ proxy)),
                n - 2,
            ),
        }
        size = min(n, _MOST_RESAMPLED)
        rows = np.sort(np.random.default_rng(seed).integers(0, n, (replicates, size)))
        for name, draws in _resampled(value[rows], price[rows]).items():
            if len(known := draws[np.isfinite(draws)]):
                # The spread falls with the root of the size, and few sales understate it.
                errors[name] = known.std() * (size / (n - 2)) ** 0.5, n - 2
    ordered = np.sort(ratio)

    def interval(name: str, coverage: float) -> tuple[float, float]:
        if n >= LEAST_SALES and name in ("median", "cod"):
            return (median_interval if name == "median" else cod_interval)(ordered, coverage)
        sd, freedom = errors.get(name, (np.nan, 1))
        margin, estimate = special.stdtrit(freedom, (1 + coverage) / 2) * sd, estimates[name]
        if name == "prd":  # it cannot be negative, so its interval is symmetric in logs
            return estimate * np.exp(-margin / estimate), estimate * np.exp(margin / estimate)
        return estimate - margin, estimate + margin

    equity = vertical_equity(value, price)
    return [
        *(
            {"measure": name, "estimate": float(estimates[name])}
            | dict(zip(("lower", "upper"), map(float, interval(name, level)), strict=True))
            | {"verdict": _verdict(n, ranges[name], estimates[name], interval(name, VERDICT_LEVEL))}
            for name in RANGES
        ),
        {
            "measure": "vei",
            "estimate": equity["vei"],
            "lower": equity["lower"],
            "upper": equity["upper"],
            "verdict": equity["verdict"],
        },
    ]


def _verdict(
    sales: int, allowed: tuple[float, float], estimate: float, interval: tuple[float, float]
) -> str:
    (low, high), (lower, upper) = allowed, interval
    if np.isnan(estimate + lower):
        return "too few sales" if sales < LEAST_SALES else "undefined"
    if low <= estimate <= high:
        return "meets"
    if lower <= high and upper >= low:
        return "uncertain"
    return "low" if estimate < low else "high"

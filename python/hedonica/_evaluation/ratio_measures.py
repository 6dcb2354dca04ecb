"""The measures of a ratio study, with confidence intervals."""

from typing import Any

import numpy as np

from .._base.arrays import Floats

# For homes that are assessed at their full value.
RANGES = {
    "median": (0.9, 1.1),
    "mean": (0.9, 1.1),
    "weighted_mean": (0.9, 1.1),
    "cod": (5.0, 15.0),
    "prd": (0.98, 1.03),
    "prb": (-0.05, 0.05),
    "mki": (0.95, 1.05),
}
_MOST_COD = {"residential": 15.0, "income": 20.0, "vacant": 25.0}
CLASSES = tuple(_MOST_COD)
Ranges = dict[str, tuple[float, float]]
LEAST_SALES = 5
_REPLICATES = 500
_MOST_RESAMPLED = 2000


def ranges_for(property_class: str, assessment_level: float) -> Ranges:
    level = round(0.9 * assessment_level, 12), round(1.1 * assessment_level, 12)
    levels = dict.fromkeys(("median", "mean", "weighted_mean"), level)
    return RANGES | levels | {"cod": (5.0, _MOST_COD[property_class]), "vei": (-10.0, 10.0)}


def vertical_equity(value: Floats, price: Floats) -> dict[str, Any]:
    """The VEI of the IAAO's 2026 draft: the top group's median ratio less the bottom's, in percent
    of the overall median. `significance` is the same for the gap between their 90% intervals."""
    n, median = len(price), np.median(value / price)
    if n < 20:
        return dict.fromkeys(("vei", "lower", "upper", "significance"), np.nan) | {
            "verdict": "too few sales",
            "groups": [],
        }
    count = 2 if n <= 50 else 4 if n <= 500 else 10
    ordered = (value / price)[np.argsort(value_proxy(value, price), kind="stable")]
    groups = []
    for own in map(np.sort, np.split(ordered, (n - 1) * np.arange(1, count) // count + 1)):
        middle, reach = len(own) / 2, 1.645 * len(own) ** 0.5 / 2
        low, high = own[[int(np.ceil(middle - reach)) - 1, int(middle + reach)]]
        groups.append({"sales": len(own), "median": np.median(own), "lower": low, "upper": high})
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
    median = np.median(ratio, -1, keepdims=True)
    ranks = 2 * np.arange(price.shape[-1]) + 1.0 - price.shape[-1]
    weighted = value.sum(-1) / price.sum(-1)
    spread = np.where(price[..., 0] < price[..., -1], (price * ranks).sum(-1), np.nan)
    return {
        "cod": 100 * np.mean(np.abs(ratio / median - 1), -1),
        "prd": ratio.mean(-1) / weighted,
        "mki": (value * ranks).sum(-1) / spread / weighted,
    }


def measure(
    value: Floats, price: Floats, level: float, seed: int, ranges: Ranges
) -> list[dict[str, Any]]:
    """Of sales sorted by price, and at one price by falling value."""
    from scipy import special

    n, ratio, tail = len(price), value / price, (1 - level) / 2
    median, weighted = np.median(ratio), value.sum() / price.sum()
    proxy = np.log2(value_proxy(value, price))
    proxy = proxy - proxy.mean() if np.ptp(proxy) > 1e-12 else proxy * np.nan
    off = (ratio - ratio.mean()) / median
    estimates = {
        "median": median,
        "mean": ratio.mean(),
        "weighted_mean": weighted,
        "prb": proxy @ off / (proxy @ proxy),
    } | _resampled(value, price)
    ends: dict[str, Any] = dict.fromkeys(RANGES, (np.nan, np.nan))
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
        rows = np.sort(np.random.default_rng(seed).integers(0, n, (_REPLICATES, size)))
        for name, draws in _resampled(value[rows], price[rows]).items():
            if len(known := draws[np.isfinite(draws)]):
                # The spread falls with the root of the size, and few sales understate it.
                errors[name] = known.std() * (size / (n - 2)) ** 0.5, n - 2
        for name, (sd, freedom) in errors.items():
            margins, own = special.stdtrit(freedom, tail) * sd * np.array([1, -1]), estimates[name]
            # COD and PRD cannot be negative, so theirs are symmetric in logs.
            in_logs = name in ("cod", "prd") and own > 0
            ends[name] = own * np.exp(margins / own) if in_logs else own + margins
        rank = max(int(special.bdtrik(tail, n, 0.5)), 0) if 0.5**n <= tail else 0
        ends["median"] = np.partition(ratio, [rank, n - 1 - rank])[[rank, n - 1 - rank]]
    equity = vertical_equity(value, price)
    return [
        *(
            _judged(name, n, ranges, float(estimates[name]), *map(float, ends[name]))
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


def _judged(
    name: str, sales: int, ranges: Ranges, estimate: float, lower: float, upper: float
) -> dict[str, Any]:
    low, high = ranges[name]
    if np.isnan(estimate + lower):
        verdict = "too few sales" if sales < LEAST_SALES else "undefined"
    elif low <= estimate <= high:
        verdict = "meets"
    elif lower <= high and upper >= low:
        verdict = "uncertain"
    else:
        verdict = "low" if estimate < low else "high"
    return {
        "measure": name,
        "estimate": estimate,
        "lower": lower,
        "upper": upper,
        "verdict": verdict,
    }

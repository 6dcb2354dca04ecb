"""Standard errors, intervals and Wald tests of the classes' parameters."""

from statistics import NormalDist
from typing import Any

import numpy as np

from .._base.arrays import Floats

TERMS = ("growth", "ripple", "adjustment", "output")


def _parameters(fit: dict[str, Any], terms: list[int]) -> dict[str, tuple[Floats, Floats]]:
    """Each one's values by class, and their covariance by the delta method."""
    beta, unit = fit["coefficients"], np.eye(5 * len(fit["shares"]) - 1)
    covariance = fit["covariance"] if fit["covariance"].size else unit * np.nan
    found = {TERMS[k]: (beta[:, k], unit[k : beta.size : 4]) for k in terms}
    if "adjustment" in found and "output" in found:
        with np.errstate(all="ignore"):
            gamma = beta[:, 3] / beta[:, 2]
            found["gamma"] = (
                gamma,
                (found["output"][1] - gamma[:, None] * found["adjustment"][1]) / beta[:, 2:3],
            )
    found["share"] = fit["shares"], np.vstack([unit[beta.size :], -unit[beta.size :].sum(0)])
    return {term: (values, slope @ covariance @ slope.T) for term, (values, slope) in found.items()}


def infer(result: dict[str, Any], robust: bool) -> dict[str, list[dict[str, Any]]]:
    from scipy import special

    corrected, z = _parameters(result["corrected"], result["terms"]), NormalDist().inv_cdf(0.975)
    coefficients, tests = [], []
    for term, (values, spread) in _parameters(result, result["terms"]).items():
        centre, margins = corrected[term][0], z * np.sqrt(np.diag(corrected[term][1]))
        low, high = np.clip(
            centre + np.outer([-1, 1], margins), *((0, 1) if term == "share" else (-np.inf, np.inf))
        )
        coefficients += [
            {
                "term": term,
                "class": s + 1,
                "estimate": values[s],
                "sd": np.sqrt(spread[s, s]),
                "corrected": centre[s],
                "q025": low[s],
                "q975": high[s],
            }
            for s in range(len(values))
        ]
        contrast = np.diff(np.eye(len(values)), axis=0)
        tested, spread = corrected[term] if robust else (values, spread)
        if term != "share" and len(contrast) and np.isfinite(spread).all():
            apart = contrast @ tested
            wald = apart @ np.linalg.pinv(contrast @ spread @ contrast.T) @ apart
            p_value = special.chdtrc(len(apart), wald)
            tests.append({"term": term, "statistic": wald, "df": len(apart), "p_value": p_value})
    return {"coefficients": coefficients, "wald": tests}

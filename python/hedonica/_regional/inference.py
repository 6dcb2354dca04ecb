"""Standard errors, intervals and Wald tests of the classes' parameters."""

from statistics import NormalDist
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.native import core

TERMS = ("growth", "ripple", "adjustment", "output")


def _parameters(fit: core.ClassEstimates, terms: list[int]) -> dict[str, tuple[Floats, Floats]]:
    """Each parameter's values by class, and their covariance by the delta method."""
    beta, unit = fit.coefficients, np.eye(5 * len(fit.shares) - 1)
    covariance = fit.covariance if fit.covariance.size else unit * np.nan
    by_term = {TERMS[k]: (beta[:, k], unit[k : beta.size : 4]) for k in terms}
    if "adjustment" in by_term and "output" in by_term:
        with np.errstate(all="ignore"):
            gamma = beta[:, 3] / beta[:, 2]
            by_term["gamma"] = (
                gamma,
                (by_term["output"][1] - gamma[:, None] * by_term["adjustment"][1]) / beta[:, 2:3],
            )
    by_term["share"] = fit.shares, np.vstack([unit[beta.size :], -unit[beta.size :].sum(0)])
    return {
        term: (values, slope @ covariance @ slope.T) for term, (values, slope) in by_term.items()
    }


def infer(result: core.RegionalFit, robust: bool) -> dict[str, list[dict[str, Any]]]:
    from scipy import special

    corrected, z = _parameters(result.corrected, result.terms), NormalDist().inv_cdf(0.975)
    coefficients, tests = [], []
    for term, (values, spread) in _parameters(result.estimates, result.terms).items():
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
            differences = contrast @ tested
            wald = differences @ np.linalg.pinv(contrast @ spread @ contrast.T) @ differences
            p_value = special.chdtrc(len(differences), wald)
            tests.append(
                {"term": term, "statistic": wald, "df": len(differences), "p_value": p_value}
            )
    return {"coefficients": coefficients, "wald": tests}

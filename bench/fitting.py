"""Fitting, against lme4 and GPBoost."""

import hedonica

from . import peers
from .cities import LME4_FORMULA, LME4_OPTIONS, LUCAS, SEATTLE
from .timing import report, timed


def against_lme4() -> None:
    """Parcel random effects and year dummies, on all of Seattle."""
    sales = SEATTLE.read()
    ours, model = timed(lambda: hedonica.fit(LME4_FORMULA, sales, **LME4_OPTIONS))
    likelihood = model.to_dict()["log_likelihood"]
    report("hedonica", f"{ours:.3f} s, noise {model.sigma['noise']:.6f}, REML {likelihood:.3f}")
    theirs, noise, likelihood = peers.lme4()
    report("lme4", f"{theirs:.3f} s, noise {noise:.6f}, REML {likelihood:.3f}")
    report("ratio", f"{theirs / ours:.1f}x")


def against_gpboost() -> None:
    """The default model with a linear formula, tested on fold 0."""
    for place in (LUCAS, SEATTLE):
        train, test = place.split()
        ours, model = timed(lambda: place.fit(train, doubtful="keep"))  # noqa: B023
        found = place.test(model, test)
        report(
            f"hedonica, {place.name}",
            f"{ours:.2f} s, RMSE {found['rmse']:.4f}, 90% intervals cover {found['coverage']:.1%}",
        )
    theirs, rmse = peers.gpboost_linear(SEATTLE)
    report("GPBoost, Seattle", f"{theirs:.2f} s, RMSE {rmse:.4f}")
    report("ratio", f"{theirs / ours:.1f}x")

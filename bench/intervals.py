"""Whether intervals hold past the last sale, and what the forecast standard deviation describes."""

from typing import Any

import numpy as np

from .cities import CITIES, KING, LUCAS, MELBOURNE, SEATTLE, RealCity
from .reference.gmrf import Floats
from .timing import report


def a_year_ahead(real: RealCity, first: str, count: int, step: int, **options: Any) -> Floats:
    """For fits to the sales before every `step`-th month from `first`: the coverage of the sales
    10 to 12 months on, and their intervals' median width in logs over that of a month on."""
    sales = real.read()
    months = sales[real.roles["date"]].to_numpy().astype("M8[M]")
    results = []
    for start in np.datetime64(first) + step * np.arange(count):
        model = real.fit(sales.filter(months < start), **options)
        later = sales.filter((months >= start + 9) & (months < start + 12))
        ends = (model.predict(later, as_of=as_of).drop_null() for as_of in (None, str(start)))
        far, near = (np.median(np.log(np.divide(e["upper"], e["lower"]))) for e in ends)
        results.append((real.test(model, later)["coverage"], far / near))
    return np.array(results)


def ahead() -> None:
    """The coverage of 90% intervals a year past the last sale, from several starting points."""
    for real, first, count, step in (
        (SEATTLE, "2011-07", 19, 3),
        (LUCAS, "1994-01", 8, 6),
        (KING, "2014-08", 1, 1),
        (MELBOURNE, "2016-07", 2, 3),
    ):
        for name, trees in (("", False), (", trees", True)):
            skip = 2 if trees and count > 2 else 1
            starts = first, -(-count // skip), step * skip
            coverage, widening = a_year_ahead(real, *starts, trees=trees).T
            report(
                real.name + name,
                f"{coverage.mean():.1%} on average, {coverage.min():.1%} at worst, "
                f"{widening.mean():.2f} times as wide as a month on",
            )


def forecast_sds(real: RealCity) -> tuple[float, float, float]:
    """On fold 0: the root mean square `fsd` and the sd of e, both for the sales that screening
    keeps, and the sd of e for all."""
    sales = real.read()
    train, test = real.split()
    values = real.fit(train, where=real.where).predict(test, confidence=True)
    errors = values["value"].to_numpy() / test[real.price].to_numpy() - 1
    used = real.fit(sales, where=real.where).residuals()["row"].to_numpy() - 1
    kept = np.isin(np.flatnonzero(sales["fold"].to_numpy() == 0), used)
    typical = np.sqrt(np.nanmean(values["fsd"].to_numpy()[kept] ** 2))
    return float(typical), float(np.nanstd(errors[kept])), float(np.nanstd(errors))


def fsd() -> None:
    """The forecast standard deviation beside the sd of fold 0's errors."""
    for real in CITIES:
        report(
            real.name, "fsd {:.3f}, sd {:.3f} if kept, {:.3f} of all".format(*forecast_sds(real))
        )

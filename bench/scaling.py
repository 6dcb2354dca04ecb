"""How each job's time changes with a second thread, and with ten times the data."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import hedonica

from . import city, gibbs, land_market, panel
from .cities import SEATTLE
from .timing import report, timed


def _jobs(scale: int) -> dict[str, Callable[..., Any]]:
    sales, parcels = (city.simulate(scale * count).sales for count in (10_000, 100_000))
    model = hedonica.fit(city.FORMULA, sales, **city.ROLES)
    holed = gibbs.blank_cells(sales.slice(0, 1000 * scale), ["area", "lot"], 0.4)
    points = np.column_stack([sales["x"], sales["y"]])[: 2000 * scale]
    return {
        f"scoring, {len(parcels):,} parcels": partial(model.predict, parcels),
        f"fit, {len(sales):,} sales": partial(
            hedonica.fit, city.FORMULA, sales, **city.ROLES, doubtful="keep"
        ),
        f"route, {len(points):,} points": partial(hedonica.route, points, "lin-kernighan"),
        f"land, {len(parcels):,} sales": partial(
            hedonica.fit_land,
            land_market.simulate(len(parcels)).sales,
            **land_market.OPTIONS,
            doubtful="keep",
        ),
        f"gibbs, {len(holed):,} sales": partial(
            hedonica.fit_gibbs,
            "log(price) ~ log(area) + log(lot) + baths + kind",
            holed,
            thin=1,
            doubtful="keep",
        ),
        f"monotone, {len(parcels):,} sales": partial(
            hedonica.fit_monotone,
            parcels,
            price="price",
            increasing="area + lot + baths",
            doubtful="keep",
        ),
        f"regional, {76 * scale} regions": partial(
            hedonica.fit_regional, panel.simulate(0, 76 * scale).table, **panel.ROLES
        ),
    }


def _machine_gain() -> float:
    """What a second thread gives work that shares nothing."""
    numbers = np.random.default_rng(0).random(50_000)

    def sort_all(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: np.sort(numbers, kind="stable")[0], range(100)))

    return timed(partial(sort_all, 1))[0] / timed(partial(sort_all, 2))[0]


def threads_and_growth() -> None:
    """Seconds on two threads, the gain over one, and the time over that for a tenth of the data."""
    report("the machine, on separate sorts", f"{_machine_gain():.2f}x one thread")
    for small, (label, large) in zip(_jobs(1).values(), _jobs(10).items(), strict=True):
        tenth, two, one = (
            timed(partial(job, threads=n), 3, warm=job is small)[0]
            for job, n in ((small, 2), (large, 2), (large, 1))
        )
        report(label, f"{two:.2f} s, {one / two:.2f}x one thread, {two / tenth:.1f}x the tenth")
    train = SEATTLE.split()[0]
    two, one = (
        timed(
            partial(SEATTLE.fit, train, flexible=True, doubtful="keep", threads=n), 1, warm=False
        )[0]
        for n in (2, 1)
    )
    report("flexible fit, Seattle", f"{two:.2f} s, {one / two:.2f}x one thread")

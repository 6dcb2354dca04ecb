"""A model for each of twenty markets."""

from functools import partial

import numpy as np
import pyarrow as pa

import hedonica

from . import city
from .timing import in_turn, report, timed

MARKETS, SALES = 20, 50_000


def against_single_fits() -> None:
    """Twenty markets of 50,000 sales on two threads, beside twenty fits on one thread each."""
    cities = [city.simulate(SALES, seed=seed).sales for seed in range(MARKETS)]
    named = [c.append_column("market", [[f"county {m}"] * SALES]) for m, c in enumerate(cities)]
    by_market = pa.concat_tables(named).combine_chunks()
    mixed = by_market.take(np.random.default_rng(0).permutation(len(by_market)))

    apart, alone = timed(
        lambda: [hedonica.fit(city.FORMULA, c, threads=1, **city.ROLES) for c in cities], 1, False
    )
    together, model = timed(
        lambda: hedonica.fit(city.FORMULA, mixed, market="market", threads=2, **city.ROLES),
        1,
        False,
    )
    report("fit", f"{together:.1f} s against {apart:.1f} s: {together / apart:.2f}")
    values = model.predict(by_market)["value"].to_numpy().reshape(MARKETS, SALES)
    same = [
        np.array_equal(of_market, single.predict(c)["value"])
        for of_market, single, c in zip(values, alone, cities, strict=True)
    ]
    report("markets whose values equal a single fit's", f"{sum(same)} of {MARKETS}")

    singles = {
        "all the sales": hedonica.fit(city.FORMULA, mixed, date="sale_date", xy=("x", "y")),
        "one market": alone[0],
    }
    for label, roll in (("in order", by_market), ("mixed", mixed)):
        models = singles | {"markets": model}
        parcels = roll.drop_columns("parcel")
        seconds = in_turn({k: partial(m.predict, parcels, threads=2) for k, m in models.items()}, 7)
        rates = (f"{seconds[k] / seconds['markets']:.2f} of a model of {k}" for k in singles)
        report(f"rate of scoring, markets {label}", ", ".join(rates))

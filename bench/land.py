"""The land and structure model: speed, and recovery of known components."""

from typing import Any

import numpy as np
import pyarrow as pa

import hedonica

from . import land_market
from .cities import SEATTLE
from .reference import land as dense
from .timing import report, timed

SEATTLE_LAND = ["lot_sf", "wfnt"]
SEATTLE_STRUCTURE = ["tot_sf", "baths", "age", "bldg_grade"]
SEATTLE_OPTIONS: dict[str, Any] = {
    "price": "sale_price",
    "land": " + ".join(SEATTLE_LAND),
    "structure": " + ".join(SEATTLE_STRUCTURE),
    "date": "sale_date",
}


def periods_of(sales: pa.Table, price: str, names: list[str]) -> dense.Periods:
    months = sales["sale_date"].to_numpy().astype("datetime64[M]")
    z = np.column_stack([sales[name].to_numpy() for name in names]).astype(float)
    y = sales[price].to_numpy().astype(float)
    return [(z[months == m], y[months == m]) for m in np.arange(months.min(), months.max() + 1)]


def speed() -> None:
    """The whole estimation: Seattle against the dense reference, and a million simulated sales."""
    sales = SEATTLE.read()
    ours, model = timed(
        lambda: hedonica.fit_land(sales, **SEATTLE_OPTIONS, select="paper", doubtful="keep")
    )
    report("hedonica", f"{ours:.3f} s, {model.discounts}, noise {model.sigma['noise']:,.2f}")
    periods = periods_of(sales, "sale_price", SEATTLE_LAND + SEATTLE_STRUCTURE)
    theirs, (discounts, variance) = timed(
        lambda: dense.estimate(periods, 2, model.to_dict()["options"]["start_periods"]),
        1,
        warm=False,
    )
    report(
        "NumPy",
        f"{theirs:.1f} s, {discounts}, noise {np.sqrt(variance):,.2f}; {theirs / ours:,.0f}x",
    )

    many = land_market.simulate(1_000_000, months=120).sales
    rng = np.random.default_rng(0)
    for j in range(25):
        many = many.append_column(f"x{j}", pa.array(rng.normal(size=many.num_rows)))
    options: dict[str, Any] = land_market.OPTIONS | {
        side: " + ".join([land_market.OPTIONS[side], *(f"x{j}" for j in extra)])
        for side, extra in (("land", range(10)), ("structure", range(10, 25)))
    }
    report(
        "a million sales, 30 columns",
        f"{timed(lambda: hedonica.fit_land(many, doubtful='keep', **options), 3)[0]:.2f} s",
    )


def recovery() -> None:
    """Twenty markets of five years and 400 sales a month, after their first year."""
    for vacant in (0, 0.05):
        from_first, from_later, share_errors = [], [], []
        for seed in range(20):
            market = land_market.simulate(24_000, seed, vacant=vacant)
            model = hedonica.fit_land(
                market.sales, **land_market.OPTIONS, vacant="bare", doubtful="keep"
            )
            ratio = model.index()["land"].to_numpy() / market.land_index
            from_first.append(np.abs(ratio[12:] - 1).max())
            from_later.append(np.abs(ratio[12:] / ratio[12] - 1).max())
            values = model.predict(market.sales)
            share = values["land_value"].to_numpy() / values["value"].to_numpy()
            share_errors.append(
                abs(np.median(share) - np.median(market.land / (market.land + market.structure)))
            )
        for base, errors in (("month 13", from_later), ("month 1", from_first)):
            report(
                f"{vacant:.0%} bare land, index from {base}",
                f"worst month {np.median(errors):.1%} off (median), {max(errors):.1%} (worst)",
            )
        report(f"{vacant:.0%} bare land, land share", f"at most {max(share_errors):.3f} off")

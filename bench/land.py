"""The land and structure model: speed, and recovery of known components."""

import warnings
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

import hedonica

from . import land_houses, land_market
from .cities import SEATTLE
from .reference import land as dense
from .timing import report, timed

SEATTLE_LAND = ["lot_sf", "wfnt"]
SEATTLE_STRUCTURE = ["tot_sf", "baths", "age", "bldg_grade"]
SEATTLE_BUILDING = "tot_sf + tot_sf:I(bldg_grade - 7) + tot_sf:age"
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
    """The whole estimation: Seattle by each filter, and a million simulated sales."""
    warnings.filterwarnings("ignore", "(?i).*land", hedonica.HedonicaWarning)
    sales = SEATTLE.read()
    ours, _ = timed(
        lambda: hedonica.fit_land(sales, **SEATTLE_OPTIONS, select="paper", doubtful="keep")
    )
    report("the paper's filter", f"{ours:.3f} s")
    ours, _ = timed(lambda: hedonica.fit_land(sales, **SEATTLE_OPTIONS, doubtful="keep"))
    report("the market filter", f"{ours:.3f} s")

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


def try_market(
    houses: land_houses.Houses, market: str, share: float, seeds: int, **options: Any
) -> tuple[float, float]:
    """The mean of the last land index over the truth, and the coverage of the land's 95% bands."""
    ratios, covered = [], []
    for seed in range(seeds):
        sales, index, truth = houses.sell(market, share, seed)
        with warnings.catch_warnings(action="ignore", category=hedonica.HedonicaWarning):
            model = hedonica.fit_land(sales, **houses.options | options)
        ratios.append(model.index()["land"].to_numpy()[-1] / index[-1])
        prices = model.shadow_prices().to_pandas().query("component == 'land'")
        for j, term in enumerate(houses.land):
            estimates = prices[prices.term == term]
            covered.extend(
                np.abs(estimates.estimate - truth[-len(estimates) :, j]) < 1.96 * estimates.sd
            )
    return float(np.mean(ratios)), float(np.mean(covered))


def recovery() -> None:
    """Real houses with made prices: the last land index over the truth."""
    settings: dict[str, dict[str, Any]] = {
        "market": {},
        "smoothed": {"smooth": True},
        "paper": {"filter": "paper"},
    }
    for houses in (land_houses.lucas(), land_houses.seattle()):
        for market, share in product(land_houses.MARKETS, (0.15, 0.4, 0.65)):
            seeds = 100 if share < 0.2 else 20  # a small share makes a noisy index
            cells = (
                "{} {:.3f}, {:.0%}".format(
                    name, *try_market(houses, market, share, seeds, **options)
                )
                for name, options in settings.items()
            )
            report(f"{houses.name}, {market}, {share:.0%} land ", "; ".join(cells))


def land_error(market: land_market.Market, **options: Any) -> float:
    """The median, over parcels that did not sell, of the land value's relative error."""
    sold = np.arange(market.sales.num_rows) % 5 > 0
    with warnings.catch_warnings(action="ignore", category=hedonica.HedonicaWarning):
        model = hedonica.fit_land(
            market.sales.filter(sold), **land_market.OPTIONS, vacant="bare", **options
        )
    values = model.predict(market.sales.filter(~sold))["land_value"].to_numpy()
    return float(np.median(np.abs(values / market.land[~sold] - 1)))


def mapping() -> None:
    """Land values with and without the map: known ones, and Seattle's held-out prices."""
    for vacant in (0.03, 0):
        markets = [land_market.simulate(25_000, s, vacant=vacant, hills=0.4) for s in range(5)]
        for name, options in (("map", {"xy": ("x", "y")}), ("no map", {})):
            errors = [land_error(market, **options) for market in markets]
            report(f"{vacant:.0%} bare land, {name}", f"{min(errors):.1%} to {max(errors):.1%}")
    train, test = SEATTLE.split()
    terms: dict[str, Any] = SEATTLE_OPTIONS | {"structure": SEATTLE_BUILDING, "parcel": "parcel"}
    ways: dict[str, dict[str, Any]] = {
        "C(area)": {"land": "lot_sf + wfnt + C(area)"},
        "map": {"lonlat": SEATTLE.roles["lonlat"]},
    }
    for name, location in ways.items():
        whole: dict[str, Any] = terms | location
        seconds, model = timed(partial(hedonica.fit_land, train, **whole), 1, warm=False)
        accuracy, share = SEATTLE.test(model, test), model.to_dict()["land_share"]["median"]
        report(
            f"Seattle, {name}",
            f"RMSE {accuracy['rmse']:.4f}, coverage {accuracy['coverage']:.1%}, land {share:.0%}, "
            f"{seconds:.1f} s",
        )

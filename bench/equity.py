"""What --statistic equitable does, on real prices and on prices whose true values are known."""

import numpy as np

from hedonica._base.arrays import Floats
from hedonica._evaluation.ratio_study import study_ratios

from .cities import ALL_CITIES, KING, SEATTLE
from .timing import report

STATISTICS = ("median", "equitable")


def figures(value: Floats, price: Floats) -> str:
    study = study_ratios("", value, price, None, 0.95, 0).to_dict()
    return "median {median:.3f}, PRD {prd:.3f}, PRB {prb:+.3f}, VEI {vei:+.1f}".format(**study)


def rmse(value: Floats, price: Floats) -> float:
    return float(np.sqrt(np.nanmean(np.log(value / price) ** 2)))


def on_six_cities() -> None:
    """Fold 0 with --trees, untrimmed."""
    for city in ALL_CITIES:
        train, test = city.split()
        model, price = city.fit(train, trees=True, threads=1), test[city.price].to_numpy()
        plain, equitable = (
            model.predict(test, statistic=s)["value"].to_numpy() for s in STATISTICS
        )
        cost = rmse(equitable, price) / rmse(plain, price) - 1
        stretch = model.to_dict()["equity"]["stretch"]
        report(f"{city.name}, median", figures(plain, price))
        report(
            f"{city.name}, stretch {stretch:.3f}", f"{figures(equitable, price)}, RMSE {cost:+.1%}"
        )


def against_true_values() -> None:
    """Real houses. A first fit's values are the truth, and prices add its shuffled errors."""
    for city in (SEATTLE, KING):
        sales = city.read()
        first = city.fit(sales, trees=True, threads=1)
        truth = first.predict(sales, as_unsold=True)["value"].to_numpy()
        errors = first.residuals()["loo_residual"].drop_null().to_numpy()
        noise = np.random.default_rng(0).choice(errors - np.median(errors), len(truth))
        price = truth * np.exp(noise)
        sales = sales.set_column(sales.column_names.index(city.price), city.price, [price])
        held = (sales["fold"].to_numpy() == 0) & np.isfinite(truth)
        model = city.fit(sales.filter(sales["fold"].to_numpy() > 0), trees=True, threads=1)

        zones = np.unique(sales[city.zones[0]].to_numpy(), return_inverse=True)[1]
        level = np.array([np.nanmedian(truth[zones == z]) for z in range(zones.max() + 1)])[zones]
        low, high = np.quantile(level, [0.2, 0.8])
        cheap, dear = level[held] <= low, level[held] >= high
        truth, price = truth[held], price[held]
        report(f"{city.name}, true values over prices", figures(truth, price))
        for statistic in STATISTICS:
            value = model.predict(sales.filter(held), statistic=statistic)["value"].to_numpy()
            report(f"{statistic} over prices", figures(value, price))
            report(f"{statistic} over true values", figures(value, truth))
            ratios = (np.median((value / truth)[part]) for part in (cheap, dear))
            report("in the cheapest and dearest fifth of zones", "{:.3f}, {:.3f}".format(*ratios))

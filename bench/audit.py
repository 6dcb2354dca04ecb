"""Files of sales that are wrong as a whole, and what the audit makes of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import hedonica
from hedonica._formulas.formula import parse_formula

from . import city
from .cities import CITIES, RealCity
from .timing import report


@dataclass(frozen=True)
class Market:
    """Sales to fit, and parcels whose price is the truth. Each method spoils them in one way."""

    place: RealCity
    sales: pd.DataFrame
    roll: pd.DataFrame

    @classmethod
    def of(cls, place: RealCity) -> "Market":
        sales, roll = (part.to_pandas(date_as_object=False) for part in place.split())
        for part in (sales, roll) if "date" in place.roles else ():
            part[place.roles["date"]] = pd.to_datetime(part[place.roles["date"]], dayfirst=True)
        return cls(place, sales, roll)

    def fit(self, **options: Any) -> hedonica.HedonicModel:
        return self.place.fit(self.sales, **options)

    def outcome(self, model: hedonica.HedonicModel) -> dict[str, float]:
        """The median error, the coverage of 90% intervals, and the share that is `ok`."""
        values, price = model.predict(self.roll), self.roll[self.place.price].to_numpy()
        return {
            "bias": np.nanmedian(values["value"] / price) - 1,
            "coverage": np.mean((values["lower"] <= price) & (price <= values["upper"])),
            "ok": np.mean(values["status"] == "ok"),
        }

    def scaled(self, factor: Callable[[pd.DataFrame], Any], *, truly: bool = False) -> "Market":
        """Multiplies the sales' prices, and if `truly` the parcels' too."""

        def scale(rows: pd.DataFrame) -> pd.DataFrame:
            return rows.assign(**{self.place.price: rows[self.place.price] * factor(rows)})

        return replace(self, sales=scale(self.sales), roll=scale(self.roll) if truly else self.roll)

    def some(self, share: float) -> Any:
        return np.random.default_rng(0).random(len(self.sales)) < share

    def elapsed(self, rows: pd.DataFrame) -> pd.Series:
        """From 0 at the first sale to 1 at the last."""
        date = self.place.roles["date"]
        first, last = self.sales[date].min(), self.sales[date].max()
        return (rows[date] - first) / (last - first)

    def in_district(self, rows: pd.DataFrame, share: float) -> Any:
        axes = list(self.place.roles.get("lonlat") or self.place.roles["xy"])
        centre = self.sales[axes].dropna().iloc[7]
        own, of_sales = (
            ((part[axes] - centre) ** 2).sum(axis=1, skipna=False) for part in (rows, self.sales)
        )
        return own <= of_sales.quantile(share)

    def new_unit(self, factor: float, start: float, end: float = 1) -> "Market":
        return self.scaled(lambda rows: np.where(self.elapsed(rows).between(start, end), factor, 1))

    def district(self, factor: float, share: float, *, truly: bool = False) -> "Market":
        return self.scaled(
            lambda rows: np.where(self.in_district(rows, share), factor, 1), truly=truly
        )

    def second_population(self, factor: float, share: float) -> "Market":
        return self.scaled(lambda _: np.where(self.some(share), factor, 1))

    def nominal_deeds(self, share: float) -> "Market":
        tokens = np.random.default_rng(1).choice([1, 10, 100], len(self.sales))
        return self.scaled(
            lambda rows: np.where(self.some(share), tokens / rows[self.place.price], 1)
        )

    def capped(self, share: float) -> "Market":
        """The parcels are the largest twentieth."""
        price, size = self.sales[self.place.price], self.roll[self.place.increasing[0]]
        capped = price.clip(upper=round(price.quantile(1 - share), -3))
        sales = self.sales.assign(**{self.place.price: capped})
        return replace(self, sales=sales, roll=self.roll[size > size.quantile(0.95)])

    def late_date(self, days: int) -> "Market":
        date = self.sales[self.place.roles["date"]]
        late = date.mask(date.index == 5, date.max() + pd.Timedelta(days=days))
        return replace(self, sales=self.sales.assign(**{self.place.roles["date"]: late}))

    def boom(self, monthly: float) -> "Market":
        months = np.ptp(self.sales[self.place.roles["date"]]).days / 30.4
        return self.scaled(lambda rows: (1 + monthly) ** (months * self.elapsed(rows)), truly=True)

    def class_trend(self, log_change: float, share: float) -> "Market":
        """The smallest houses trend apart. The parcels are those of them that sold last."""
        size = self.place.increasing[0]
        most = self.sales[size].quantile(share)
        late = replace(
            self, roll=self.roll[(self.roll[size] <= most) & (self.elapsed(self.roll) > 0.8)]
        )
        return late.scaled(
            lambda rows: np.exp(log_change * self.elapsed(rows) * (rows[size] <= most)), truly=True
        )

    def vacant_lots(self, share: float) -> "Market":
        """They fetch a quarter of a house's price. The parcels are houses with a blank size."""
        sales = self.second_population(0.25, share).sales
        for name in parse_formula(self.place.formula).characteristics:
            if sales[name].dtype.kind in "if" and "lot" not in name:
                sales[name] = sales[name].mask(self.some(share))
        return replace(
            self, sales=sales, roll=self.roll.assign(**{self.place.increasing[0]: np.nan})
        )


FAULTS: dict[str, Callable[[Market], Market]] = {
    "the last weeks in cents": partial(Market.new_unit, factor=100, start=0.97),
    "a new currency": partial(Market.new_unit, factor=1 / 7.5, start=0.6),
    "a district in thousands": partial(Market.district, factor=0.001, share=0.05),
    "66% nominal deeds": partial(Market.nominal_deeds, share=0.66),
    "20% rents": partial(Market.second_population, factor=1 / 220, share=0.2),
    "5% of prices capped": partial(Market.capped, share=0.05),
    "one late date": partial(Market.late_date, days=200),
    "small houses fall by a third": partial(Market.class_trend, log_change=-0.4, share=0.12),
    "6% vacant lots": partial(Market.vacant_lots, share=0.06),
}


def kinds(model: Any) -> list[str]:
    return [finding["kind"] for finding in model.to_dict()["findings"]]


def on_five_cities() -> None:
    """For each fault, the findings, and the median error and coverage on the parcels affected."""
    for place in CITIES:
        sound = Market.of(place)
        report(f"{place.name}, as it comes", str(kinds(sound.fit())))
        for name, spoil in FAULTS.items():
            try:
                market = spoil(sound)
                model = market.fit()
                result = "{}: {bias:+.0%}, {coverage:.0%}".format(
                    kinds(model), **market.outcome(model)
                )
            except KeyError:
                result = "the sales have no dates"
            except hedonica.DataError:
                result = "stops"
            report(f"{place.name}, {name}", result)


def false_alarms() -> None:
    """How many of 200 sound simulated cities, of 100 to 10,000 sales, have a finding."""
    alarms = 0
    for seed, count in enumerate(np.geomspace(100, 10_000, 200).astype(int)):
        sales = city.simulate(int(count), seed).sales
        alarms += bool(kinds(hedonica.fit(city.FORMULA, sales, **city.ROLES)))
    report("with a finding", f"{alarms} of 200")

"""Spoils a table of sales in the ways that real files are, and says which rows it spoiled."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Columns:
    price: str = "price"
    date: str = "sale_date"
    area: str = "area"
    place: tuple[str, str] = ("x", "y")


@dataclass(frozen=True)
class Spoiler:
    """Each method takes sound rows, and returns those that stand in their place."""

    columns: Columns
    rng: np.random.Generator

    def package(self, rows: pd.DataFrame) -> pd.DataFrame:
        price, date = self.columns.price, self.columns.date
        deeds = rows.groupby("deed")
        return rows.assign(
            **{price: deeds[price].transform("sum"), date: deeds[date].transform("first")}
        )

    def copy(self, rows: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([rows.assign(spoiled=""), rows])

    def twice(self, rows: pd.DataFrame) -> pd.DataFrame:
        delay = pd.to_timedelta(self.rng.integers(1, 75, len(rows)), "D")
        later = rows.assign(**{self.columns.date: rows[self.columns.date] + delay})
        return pd.concat([rows.assign(spoiled=""), later])

    def mistyped(self, rows: pd.DataFrame) -> pd.DataFrame:
        return _scaled(rows, self.columns.price, self.rng.choice([0.1, 10, 100], len(rows)))

    def transfer(self, rows: pd.DataFrame) -> pd.DataFrame:
        return _scaled(rows, self.columns.price, self.rng.uniform(0.01, 0.05, len(rows)))

    def buildings(self, rows: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([_scaled(rows, self.columns.area, part) for part in (0.6, 0.3, 0.1)])

    def placeholder(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(**{self.columns.area: self.rng.choice([1, 99_999], len(rows))})


KINDS = ("package", "copy", "twice", "mistyped", "transfer", "buildings", "placeholder")
_PLAIN = Columns()


def spoil(
    sales: pd.DataFrame,
    share: float,
    seed: int = 0,
    columns: Columns = _PLAIN,
    kinds: Iterable[str] = KINDS,
) -> pd.DataFrame:
    """Each kind takes `share` of the rows. `spoiled` names it, and `source` is the sound row."""
    rng = np.random.default_rng(seed)
    rest = sales.assign(spoiled="", source=np.arange(len(sales)), deed=-1)
    rest[columns.date] = pd.to_datetime(rest[columns.date])
    parts, count = [], round(share * len(sales))
    for kind in kinds:
        if kind == "package":
            rest["deed"] = _deeds(rest[list(columns.place)].to_numpy(), count, rng)
            chosen = rest["deed"].to_numpy() >= 0
        else:
            chosen = rng.permutation(len(rest)) < count
        parts.append(getattr(Spoiler(columns, rng), kind)(rest[chosen].assign(spoiled=kind)))
        rest = rest[~chosen]
    return pd.concat([rest, *parts], ignore_index=True)


def _scaled(rows: pd.DataFrame, name: str, factor: float | np.ndarray) -> pd.DataFrame:
    return rows.assign(**{name: (rows[name] * factor).round()})


def _deeds(places: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Each of two to nine neighbours."""
    deed = np.full(len(places), -1)
    while (deed >= 0).sum() < count:
        free = np.flatnonzero(deed < 0)
        gaps = np.abs(places[free] - places[rng.choice(free)]).sum(axis=1)
        deed[free[np.argsort(gaps)[: rng.integers(2, 10)]]] = deed.max() + 1
    return deed

"""Real houses and dates, with prices made from known land and structure values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from .cities import LUCAS, SEATTLE
from .city import Floats

NOISE = 0.2
# The levels of land and of structure, as time goes from 0 to 1.
MARKETS = {
    "both rise by 33%": lambda t: (1.33**t, 1.33**t),
    "land by 100%, structure by 15%": lambda t: (2**t, 1.15**t),
    "land flat, structure by 40%": lambda t: (1**t, 1.4**t),
    "land up 80% and back": lambda t: (1.8 ** np.sin(np.pi * t) ** 2, 1.15**t),
}


@dataclass(frozen=True)
class Houses:
    name: str
    table: pa.Table
    options: dict[str, Any]
    period: Any  # by sale, from 0
    land: dict[str, tuple[Floats, float]]  # by term: its column, and its price against the others
    structure: Floats

    def sell(self, market: str, share: float, seed: int) -> tuple[pa.Table, Floats, Floats]:
        """The sales; the land's index; and its shadow prices, by period and term."""
        levels = MARKETS[market](np.linspace(0, 1, self.period.max() + 1))
        land = sum(column * price for column, price in self.land.values())
        scale = share / (1 - share) * np.median(self.structure / land)
        value = levels[0][self.period] * scale * land + levels[1][self.period] * self.structure
        noise = np.random.default_rng(seed).normal(-(NOISE**2) / 2, NOISE, len(value))
        prices = np.outer(levels[0] * scale, [price for _, price in self.land.values()])
        sales = self.table.append_column("made", pa.array(np.round(value * np.exp(noise))))
        return sales, 100 * levels[0], prices


def _months(table: pa.Table) -> Any:
    return table["sale_date"].to_numpy().astype("datetime64[M]").astype(int)


def lucas() -> Houses:
    table = LUCAS.read()
    age = 1970 + _months(table) // 12 - table["year_built"].to_numpy()
    floor = table["living_area"].to_numpy() * np.exp(-age / 70)
    options = {
        "land": "sqrt(lot_size)",
        "structure": "I(living_area * exp(-age(year_built) / 70)) + garage_area",
        "period": "quarter",
    }
    quarters = _months(table) // 3
    return Houses(
        LUCAS.name,
        table,
        options | {"price": "made", "date": "sale_date", "doubtful": "keep"},
        quarters - quarters.min(),
        {"sqrt(lot_size)": (np.sqrt(table["lot_size"].to_numpy()), 1)},
        65 * floor + 20 * table["garage_area"].to_numpy(),
    )


def seattle() -> Houses:
    table = SEATTLE.read()
    lot, water, floor, grade = (
        table[name].to_numpy() for name in ("lot_sf", "wfnt", "tot_sf", "bldg_grade")
    )
    options = {"land": "sqrt(lot_sf) + wfnt", "structure": "tot_sf + tot_sf:I(bldg_grade - 7)"}
    return Houses(
        SEATTLE.name,
        table,
        options | {"price": "made", "date": "sale_date", "doubtful": "keep"},
        _months(table) - _months(table).min(),
        {"sqrt(lot_sf)": (np.sqrt(lot), 1), "wfnt": (water, 150)},
        floor * (150 + 20 * (grade - 7)),
    )

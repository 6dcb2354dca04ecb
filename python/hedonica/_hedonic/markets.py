"""A spatial hedonic model for each market, in one file."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Floats
from .._base.errors import DataError, OptionError, warn
from .._base.names import public
from .._base.native import core
from .._base.options import DateLike
from .._base.text import Text
from .._scoring.load import of_its_kind
from .._scoring.run import sales_centre
from .._tables.places import Place
from .model import HedonicModel
from .summary import summarise_markets


@public
class MarketModel(HedonicModel):
    """What `hedonica.fit` returns if given `market`. Its tables begin with a column `market`, and
    its accuracy is over all the markets that have a model of their own."""

    _TABLES = ("coefficients", "residuals", "table")

    @cached_property
    def _models(self) -> list[Any]:
        """By market, and last the model of them all. None where there is no model."""
        count = len(self._record["markets"]) + 1
        parts = (core.market_model(self._fitted, at) for at in range(count))
        return [part and of_its_kind(part) for part in parts]

    @property
    def markets(self) -> dict[str, HedonicModel]:
        """The model of each market that has its own, by the market's name."""
        named = zip(self._record["markets"], self._models, strict=False)
        return {market["name"]: model for market, model in named if model}

    @property
    def table(self) -> pa.Table:
        """A row for each `market`: its `sales`, whether its `model` is its "own" or the "fallback"
        of all the markets, its `rows_used`, the measures of `loo`, and its `formula`."""
        measures = ("rmse", "mdape", "within_10", "within_20", "coverage")
        return pa.Table.from_pylist(
            [
                {"market": market["name"]}
                | {key: market[key] for key in ("sales", "model", "rows_used")}
                | {key: (market["loo"] or {}).get(key) for key in measures}
                | {"formula": market["formula"]}
                for market in self._record["markets"]
            ]
        )

    def summary(self) -> str:
        """The fit in words, with a table by market. Each of `markets` has a fuller one."""
        return Text(summarise_markets(self._record))

    def residuals(self) -> pa.Table:
        """As for one model."""
        return self._stacked(lambda model: model.residuals())

    @property
    def sigma(self) -> NoReturn:
        """Each of `markets` has its own."""
        raise OptionError("Each market has its own. Take one, as in model.markets[NAME].sigma.")

    def effects(self, name: str = "spatial") -> pa.Table:
        """As for one model, in each market that has the effect."""
        if not any(name in model.sigma for model in self.markets.values()):
            raise OptionError(f"No market has an effect '{name}'.")
        return self._stacked(lambda model: model.effects(name) if name in model.sigma else None)

    def index(
        self,
        *,
        by: str | None = None,
        base: DateLike | None = None,
        reference: int | None = None,
        level: float = 0.9,
    ) -> pa.Table:
        """As for one model. A market whose sales do not cover the base is left out, with a
        warning."""
        by = None if by == self._record["options"]["market"] else by
        tables, refusals = {}, {}
        for name, model in self.markets.items():
            try:
                tables[id(model)] = model.index(by=by, base=base, reference=reference, level=level)
            except (OptionError, DataError) as error:
                refusals[name] = error
        if refusals and not tables:
            raise next(iter(refusals.values()))
        for name, refusal in refusals.items():
            warn(f"Market '{name}' has no such index. {refusal}")
        return self._stacked(lambda model: tables.get(id(model)))

    def _model_of(self, parcel: pa.RecordBatch) -> HedonicModel:
        (at,) = core.find_markets(self._fitted, parcel)
        model: HedonicModel = self._models[at]
        return model

    def _stacked(self, table_of: Callable[[HedonicModel], pa.Table | None]) -> pa.Table:
        tables = [
            table.add_column(0, "market", pc.fill_null(pa.nulls(len(table), pa.string()), name))
            for name, model in self.markets.items()
            if (table := table_of(model)) is not None
        ]
        if not tables:
            raise DataError("No market has enough sales for a model of its own. Drop --market.")
        return pa.concat_tables(tables, promote_options="permissive")

    def _left_out(self) -> tuple[Floats, Floats]:
        pairs = [np.array(model._left_out()) for model in self.markets.values()]
        values, prices = np.concatenate([np.zeros((2, 0)), *pairs], axis=1)
        return values, prices

    @cached_property
    def _centre(self) -> Place | None:
        count = len(self._record["markets"])
        parts = (core.market_model(self._fitted, at) for at in range(count, -1, -1))
        return sales_centre(next(filter(None, parts)))

    def __repr__(self) -> str:
        count, column = len(self._record["markets"]), self._record["options"]["market"]
        return f"<MarketModel {self.formula!r}: {self.rows_used:,} sales, {count:,} by {column!r}>"

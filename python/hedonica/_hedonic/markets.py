"""A spatial hedonic model for each market, in one file."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn, Unpack

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Floats
from .._base.errors import DataError, OptionError, warn
from .._base.names import public
from .._base.native import core
from .._base.options import DateLike, name_list
from .._base.text import Text
from .._scoring.load import of_its_kind
from .._scoring.run import sales_centre
from .._scoring.selection import rows_meeting
from .._tables.places import Place
from .._tables.reader import Reading
from .._tables.source import Source
from .appraisal import Appraisal, appraise, row_of
from .comparables import comparables_table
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

    def comparables(
        self,
        parcels: Any,
        sales: Any,
        *,
        count: int = 5,
        as_of: DateLike | None = None,
        earlier: bool = False,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> Any:
        """As for one model, among the sales of each parcel's own market."""
        source = Source(parcels, reading, self._centre)
        subjects, sold = self._read(source), self._read(Source(sales, reading, self._centre), True)
        of_subject, of_sale = (core.find_markets(self._fitted, each) for each in (subjects, sold))
        tables: list[pa.Table] = []
        for at, model in enumerate(self._models):
            if model is None or (tables and at not in of_subject):
                continue
            rows, sale_rows = np.flatnonzero(of_subject == at), self._sales_for(at, of_sale)
            table = comparables_table(
                model, subjects.take(rows), sold.take(sale_rows), count, as_of, earlier, threads
            )
            for name, numbers in (("row", rows), ("sale_row", sale_rows)):
                column = pa.array(numbers[table[name].to_numpy() - 1] + 1, table[name].type)
                table = table.set_column(table.column_names.index(name), name, column)
            tables.append(table)
        joined = pa.concat_tables(tables).sort_by([("row", "ascending"), ("rank", "ascending")])
        return source.wrap(joined, aligned=False)

    def appraise(
        self,
        parcels: Any,
        sales: Any,
        *,
        id: str | None = None,
        where: str | None = None,
        as_of: DateLike | None = None,
        level: float = 0.9,
        count: int = 5,
        statistic: str = "median",
        **reading: Unpack[Reading],
    ) -> Appraisal:
        """As for one model, by that of the parcel's market."""
        source = Source(parcels, reading, self._centre)
        roll = self._read(source)
        if where is not None:
            roll = roll.take(rows_meeting(source, where))
        subject = roll.slice(row_of(roll, self._id_columns, id), 1)
        (at,) = core.find_markets(self._fitted, subject)
        (status,) = self._predict_quietly(subject, as_of=as_of)["status"].to_pylist()
        if self._models[at] is None:
            raise DataError(f"The parcel has no value: {status}. Correct its row.")
        sold = self._read(Source(sales, reading, self._centre), True)
        sold = sold.take(self._sales_for(at, core.find_markets(self._fitted, sold)))
        record = appraise(
            self._models[at], subject, sold, None, as_of, level, count, {}, statistic=statistic
        ).to_dict()
        column = self._record["options"]["market"]
        described = {column: str(subject[column][0])} | record["characteristics"]
        return Appraisal(record | {"status": status, "characteristics": described})

    def _read(self, source: Source, are_sales: bool = False) -> pa.RecordBatch:
        recipe = self._fitted.recipe
        dates = recipe.sources(recipe.date)
        of_sales = [*recipe.sources(recipe.price), *dates] * are_sales
        required = name_list([*of_sales, *self._scorer.required_columns])
        return source.read(required, name_list(self._id_columns + dates))

    def _sales_for(self, at: int, of_sale: Any) -> Any:
        """The rows of the sales that a model may cite. That of all the markets may cite any."""
        return np.flatnonzero((of_sale == at) | (at == len(self._models) - 1))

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

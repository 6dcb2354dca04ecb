"""The model fitted by Gibbs sampling."""

from typing import Any, Unpack

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import DataError, OptionError
from .._base.names import public
from .._base.native import core
from .._base.options import whole_number
from .._base.text import Text
from .._scoring.parcel_model import ParcelModel
from .._tables.columns import find_columns
from .._tables.reader import Reading
from .._tables.source import Source
from .completion import fill_column
from .record import GAPS, summarise


@public
class GibbsModel(ParcelModel):
    """What `hedonica.fit_gibbs` returns. It values parcels with empty cells too."""

    _TABLES = ("coefficients", "imputations", "draws")

    @property
    def formula(self) -> str:
        """The formula that was fitted."""
        return str(self._record["formula"])

    def summary(self) -> str:
        """The fit in words and tables."""
        return Text(summarise(self._record))

    def draws(self) -> dict[str, Floats]:
        """Arrays by chain and draw, as ArviZ takes them: one for each coefficient, `sigma_noise`,
        and for each random effect its sd and, up to 300 in all, its levels."""
        options, layout = self._record["options"], self._record["layout"]
        stored = self._fitted.get_array("draws").reshape(options["chains"], options["draws"], -1)
        arrays = {term: stored[..., j] for j, term in enumerate(layout["terms"]) if term}
        first, sds = len(layout["terms"]), stored[..., -len(self.sigma) :]
        for name, size in layout["effects"].items():
            if stored.shape[2] > len(layout["terms"]) + len(self.sigma):
                arrays[name] = stored[..., first : first + size]
            first += size
        arrays |= {f"sigma_{name}": sds[..., j] for j, name in enumerate(self.sigma)}
        return {name.replace("/", "÷"): values for name, values in arrays.items()}  # for xarray

    def effects(self, name: str) -> pa.Table:
        """The `estimate` and `sd` of each level of an effect such as "re(zone)" or "trend"."""
        sizes = self._record["layout"]["effects"]
        if name not in sizes:
            raise OptionError(
                f"The model has no effects named {name!r}. It has: {', '.join(sizes) or 'none'}."
            )
        first = sum(list(sizes.values())[: list(sizes).index(name)])
        mean, variance = (
            self._fitted.get_array(f"effect/{key}")[first : first + sizes[name]]
            for key in ("mean", "variance")
        )
        labels = (
            {"period": self._fitted.recipe.period_names[1:]}
            if name == "trend"
            else {"group": self._fitted.effect_labels(name)}
        )
        return pa.table(labels | {"estimate": mean, "sd": np.sqrt(variance)})

    def imputations(self) -> pa.Table:
        """A row for each missing, censored or mismeasured cell: its `row` (from 1), `column`
        and `gap`, its `estimate` (the median), `sd` and 95% interval, and for a discrete cell the
        likeliest `category` and its `probability`."""
        rows, columns, gaps = self._cells()
        summaries = self._fitted.get_array("cell/summaries").reshape(-1, 6).T
        category = np.full(len(rows), None)
        for column, labels in core.gibbs_levels(self._fitted).items():
            category[columns == column] = np.array(labels, object)[
                summaries[4, columns == column].astype(int)
            ]
        numbers = [pa.array(values, from_pandas=True) for values in summaries]
        return pa.table(
            {
                "row": rows + 1,
                "column": pa.array(self._fitted.recipe.columns).take(columns),
                "gap": pa.array(GAPS).take(gaps),
                **dict(zip(("estimate", "sd", "q025", "q975"), numbers, strict=False)),
                "category": pa.array(category, pa.string()),
                "probability": numbers[5],
            }
        )

    def complete(self, sales: Any, *, draw: int = 1, **reading: Unpack[Reading]) -> Any:
        """The fitted sales, with a posterior draw in each missing, censored or mismeasured cell.

        Returns the same kind of frame. `draw` runs from 1 to the fit's `imputations`.
        """
        options = self._record["options"]
        if options["imputations"] == 0:
            raise OptionError(
                "The model kept no draws of its cells. Fit it with --imputations 1 or more."
            )
        draw = whole_number("draw", draw, 1, options["imputations"])
        source, names = Source(sales, reading), self._fitted.recipe.columns
        table = source.table(name for name in source.names if name == options["parcel"])
        if table.num_rows != self._record["rows_read"]:
            raise DataError(
                f"There are {table.num_rows:,} rows in {source.label}, and the model was fitted to "
                f"{self._record['rows_read']:,}. Give the same sales, in the same order."
            )
        rows, columns, gaps = self._cells()
        values = self._fitted.get_array("cell/draws")[draw - 1 :: options["imputations"]]
        levels = core.gibbs_levels(self._fitted)
        for column in np.unique(columns):
            (name,) = find_columns(table.column_names, [names[column]], (), source.label).values()
            in_column = columns == column
            filled = fill_column(
                table[name].combine_chunks(),
                name,
                rows[in_column],
                values[in_column],
                gaps[in_column] != GAPS.index("mismeasured"),
                levels.get(column),
                tidy=column != self._fitted.recipe.price,
            )
            table = table.set_column(table.column_names.index(name), name, filled)
        return source.wrap(table)

    def _cells(self) -> list[NDArray[np.int64]]:
        return [
            self._fitted.get_array(f"cell/{key}").astype(np.int64)
            for key in ("row", "column", "gap")
        ]

    def _table(self, name: str) -> pa.Table:
        if name != "draws":
            return super()._table(name)
        scalars = {key: values for key, values in self.draws().items() if values.ndim == 2}
        chain, draw = np.indices(scalars["sigma_noise"].shape) + 1
        return pa.table(
            {
                key: values.ravel()
                for key, values in ({".chain": chain, ".draw": draw} | scalars).items()
            }
        )

    def __repr__(self) -> str:
        incomplete = self._record["incomplete_rows"]
        return f"<GibbsModel {self.formula!r}: {self.rows_used:,} sales, {incomplete:,} incomplete>"

"""The spatial hedonic model as a scikit-learn regressor."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pyarrow as pa

from ._base.arrays import Floats
from ._base.errors import DataError
from ._formulas.formula import parse_formula, quoted
from ._formulas.roles import Columns
from ._hedonic.fit import fit
from ._tables.source import read_table

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted
except ImportError:
    raise ImportError(
        "This needs scikit-learn. In Hedonica's folder: pip install '.[sklearn]'"
    ) from None

__all__ = ["HedonicRegressor"]

_PRICE = "sale price"


class HedonicRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Predicts prices, in currency, from a frame of sales. An array's columns are x0, x1 and so on.

    `formula` is a whole one, whose price is then `y`, or only its right side, for the log of `y`.
    Without it, one is chosen. The other arguments are those of `hedonica.fit`, and `options` holds
    any more of them. The fitted `HedonicModel` is `model_`.
    """

    def __init__(
        self,
        formula: str | None = None,
        *,
        parcel: Columns = None,
        date: Columns = None,
        period: str = "month",
        lonlat: Sequence[str] | None = None,
        xy: Sequence[str] | None = None,
        trees: bool = False,
        flexible: bool = False,
        doubtful: str = "exclude",
        seed: int = 0,
        threads: int | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.formula, self.parcel, self.date, self.period = formula, parcel, date, period
        self.lonlat, self.xy, self.trees, self.flexible = lonlat, xy, trees, flexible
        self.doubtful, self.seed, self.threads, self.options = doubtful, seed, threads, options

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit to the characteristics `X` and the prices `y`."""
        table, options = _as_table(X), self.get_params(deep=False)
        formula, more = options.pop("formula"), options.pop("options")
        options |= more or {}
        if formula is not None and "~" not in formula:
            formula = f"log({quoted(_PRICE)}) ~ {formula}"
        added = {_PRICE if formula is None else parse_formula(formula).price: y}
        if sample_weight is not None:
            options["weights"] = "sample weight"
            added["sample weight"] = sample_weight
        self.n_features_in_ = table.num_columns
        if hasattr(X, "columns"):
            self.feature_names_in_ = np.array(table.column_names, object)
        for name, given in added.items():
            if len(numbers := np.asarray(given, float).ravel()) != table.num_rows:
                raise DataError(
                    f"X has {table.num_rows:,} rows and {name} {len(numbers):,}. Match them."
                )
            table = table.select([own for own in table.column_names if own != name])
            table = table.append_column(name, pa.array(numbers))
        self.model_ = fit(formula, table, price=_PRICE if formula is None else None, **options)
        return self

    def predict(self, X: Any) -> Floats:
        """The median price of each row, or NaN. `model_.predict` gives intervals and statuses."""
        check_is_fitted(self)
        table, recipe = _as_table(X), self.model_._fitted.recipe
        # X is sales without their prices, and must not be taken for a roll with last sale dates.
        if (price := recipe.columns[recipe.price]) not in table.column_names:
            table = table.append_column(price, pa.array(np.ones(table.num_rows)))
        return np.array(self.model_.predict(table, threads=self.threads)["value"], float)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = tags.target_tags.positive_only = True
        return tags


def _as_table(rows: Any) -> pa.Table:
    numbered = all(isinstance(name, int) for name in getattr(rows, "columns", ()))
    if not numbered or isinstance(rows, Mapping):
        return read_table(rows)
    array = rows.toarray() if hasattr(rows, "toarray") else np.asarray(rows)
    if array.ndim != 2:
        raise DataError(f"X has {array.ndim} dimensions. Give a frame, or an array with two.")
    return pa.table({f"x{j}": pa.array(own, from_pandas=True) for j, own in enumerate(array.T)})

"""The spatial hedonic model as a scikit-learn regressor."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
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
    from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data
except ImportError:
    raise ImportError(
        "This needs scikit-learn. In Hedonica's folder: pip install '.[sklearn]'"
    ) from None

__all__ = ["HedonicRegressor"]

_PRICE = "sale price"


class HedonicRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Predicts prices, in currency, from a frame of sales.

    A frame's columns are matched by name. An array's are matched by position, and are called x0, x1
    and so on.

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
        table, is_named = _as_table(X, self, fewest_rows=2)
        options = self.get_params(deep=False)
        formula, more = options.pop("formula"), options.pop("options")
        options |= more or {}
        if formula is not None and "~" not in formula:
            formula = f"log({quoted(_PRICE)}) ~ {formula}"
        if not (is_named or options["lonlat"] or options["xy"]):
            options.setdefault("spatial", "none")  # two scaled features can look like degrees
        if y is None:
            raise DataError("This requires y to be passed, but the target y is None. Give prices.")
        with _as_data_error():
            prices = column_or_1d(y, warn=True)
        added = {_PRICE if formula is None else parse_formula(formula).price: prices}
        if sample_weight is not None:
            options["weights"] = "sample weight"
            added["sample weight"] = sample_weight
        names = table.column_names
        for name, given in added.items():
            if len(numbers := np.asarray(given, float).ravel()) != table.num_rows:
                raise DataError(
                    f"X has {table.num_rows:,} rows and {name} {len(numbers):,}. Match them."
                )
            table = table.select([own for own in table.column_names if own != name])
            table = table.append_column(name, pa.array(numbers))
        self.model_ = fit(formula, table, price=_PRICE if formula is None else None, **options)
        self.n_features_in_ = len(names)
        if is_named:
            self.feature_names_in_ = np.array(names, object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        return self

    def predict(self, X: Any) -> Floats:
        """The median price of each row, or NaN. `model_.predict` gives intervals and statuses."""
        check_is_fitted(self)
        table, recipe = self._with_fitted_names(X), self.model_._fitted.recipe
        # X is sales without their prices, and must not be taken for a roll with last sale dates.
        if (price := recipe.columns[recipe.price]) not in table.column_names:
            table = table.append_column(price, pa.array(np.ones(table.num_rows)))
        return np.array(self.model_.predict(table, threads=self.threads)["value"], float)

    def _with_fitted_names(self, X: Any) -> pa.Table:
        """Columns are found by name if they have the fit's names, and otherwise by position."""
        table, is_named = _as_table(X, self, fewest_rows=0)
        numbered = _numbered(self.n_features_in_)
        has_names = hasattr(self, "feature_names_in_") or set(numbered) & set(table.column_names)
        if is_named and has_names:
            return table
        with _as_data_error():
            validate_data(
                self, np.empty((0, table.num_columns)), reset=False, skip_check_array=True
            )
        return table.rename_columns(list(getattr(self, "feature_names_in_", numbered)))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = tags.target_tags.positive_only = True
        tags.input_tags.sparse = True
        return tags


@contextmanager
def _as_data_error() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise DataError(str(error)) from None


def _numbered(count: int) -> list[str]:
    return [f"x{at}" for at in range(count)]


def _as_table(rows: Any, estimator: HedonicRegressor, fewest_rows: int) -> tuple[pa.Table, bool]:
    """With whether its columns came with names."""
    numbered = all(isinstance(name, int) for name in getattr(rows, "columns", ()))
    if hasattr(rows, "toarray"):  # one kind of sparse matrix is a Mapping too
        rows = rows.toarray()
    elif not numbered or isinstance(rows, Mapping):
        return read_table(rows), True
    with _as_data_error():
        array = check_array(
            np.asarray(rows),
            dtype=None,
            ensure_all_finite=False,
            ensure_min_samples=fewest_rows,
            estimator=estimator,
        )
    columns = [pa.array(column, from_pandas=True) for column in array.T]
    return pa.table(columns, _numbered(len(columns))), False

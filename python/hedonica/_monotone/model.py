"""The fitted monotone price function."""

import numpy as np
import pyarrow as pa

from .._base.names import public
from .._base.text import Text
from .._scoring.parcel_model import ParcelModel
from .record import summarise


@public
class MonotoneModel(ParcelModel):
    """What `hedonica.fit_monotone` returns."""

    _TABLES = ("coefficients", "imputed_prices", "residuals")

    def summary(self) -> str:
        """The fit in words and tables."""
        return Text(summarise(self._record))

    def imputed_prices(self) -> pa.Table:
        """What one more natural unit of each characteristic adds to the average parcel, in
        currency, beside least squares. For other parcels, use `predict(imputed_prices=True)`."""
        return pa.Table.from_pylist(self._record["imputed_prices"])

    def residuals(self) -> pa.Table:
        """For each sale used: its `row` (from 1), `price`, and in-sample `residual` in logs."""
        arrays = {name: self._fitted.get_array(name) for name in ("row", "price", "residual")}
        return pa.table(arrays | {"row": arrays["row"].astype(np.int64)})

    def __repr__(self) -> str:
        terms = " + ".join(row["term"] for row in self._record["imputed_prices"])
        return f"<MonotoneModel, {self._record['form']} in {terms!r}: {self.rows_used:,} sales>"

"""Measures of how well values predict prices."""

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats


def accuracy_of_values(
    table: pa.Table, log_price: bool = True, price: str = "price"
) -> dict[str, float]:
    """The measures of a fit's `loo`, from prices beside `value`, `lower` and `upper`. Rows with no
    value do not count, and without any the result is empty."""
    valued = table.select([price, "value", "lower", "upper"]).drop_null()
    if valued.num_rows == 0:
        return {}
    prices, value, lower, upper = (column.to_numpy() for column in valued.columns)
    errors = np.log(prices / value) if log_price else prices - value
    miss = np.abs(value / prices - 1)
    return {
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "mae": float(np.mean(np.abs(errors))),
        "mean": float(np.mean(errors)),
        "mdape": float(np.median(miss)),
        "within_10": float(np.mean(miss <= 0.1)),
        "within_20": float(np.mean(miss <= 0.2)),
        "coverage": float(np.mean((lower <= prices) & (prices <= upper))),
        "count": len(errors),
    }


def value_from_error(price: Floats, error: Floats, log_price: bool) -> Floats:
    with np.errstate(over="ignore"):
        return price * np.exp(-error) if log_price else price - error


def in_words(measures: dict[str, float], scale: str) -> list[str]:
    return [
        f"RMSE {measures['rmse']:.4g} and mean absolute error {measures['mae']:.4g}, in {scale}",
        f"half the values within {measures['mdape']:.1%} of the price; "
        f"{measures['within_10']:.0%} within 10%, {measures['within_20']:.0%} within 20%",
        f"{measures['coverage']:.1%} of prices inside their 90% interval",
    ]

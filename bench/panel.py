"""A seeded panel of regions that follows the estimates in table 3 of van Dijk and others."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy.signal import lfilter

from .reference.gmrf import Floats

ROLES: dict[str, Any] = {
    "region": "region", "date": "quarter", "price": "price", "benchmark": "R0000", "gdp": "gdp",
    "rate": "rate", "log_rate": True,
}  # fmt: skip
TRUTH = {
    "growth": np.array([0.012, 0.010]),
    "ripple": np.array([-0.163, -0.114]),
    "adjustment": np.array([-0.122, -0.097]),
    "gamma": np.array([-1.511, -0.935]),
    "share": np.array([0.381, 0.619]),
}


@dataclass(frozen=True)
class Panel:
    log_price: Floats  # by region and period
    log_output: Floats
    log_rate: Floats
    classes: NDArray[np.int64]

    @property
    def table(self) -> pa.Table:
        regions, periods = self.log_price.shape
        return pa.table(
            {
                "region": np.repeat([f"R{i:04}" for i in range(regions)], periods),
                "quarter": [f"{1985 + t // 4}Q{t % 4 + 1}" for t in range(periods)] * regions,
                "price": np.exp(self.log_price).ravel(),
                "gdp": np.tile(np.exp(self.log_output), regions),
                "rate": np.tile(np.exp(self.log_rate), regions),
            }
        )


def simulate(
    seed: int,
    regions: int = 76,
    observations: int = 80,
    noise: float = 0.029,
    truth: dict[str, Any] = TRUTH,
    dependence: float = 0,
) -> Panel:
    """The default noise is what the paper's table 2 implies. `dependence` is its correlation
    between regions, and from one period to the next."""
    rng, periods = np.random.default_rng(seed), observations + 2
    classes = (rng.random(regions) > truth["share"][0]).astype(np.int64)
    classes[0] = 0
    growth, ripple, adjustment, gamma, _ = (values[classes] for values in truth.values())
    output = np.cumsum(rng.normal(0.0068, 0.007, periods))
    rate = (
        1.6 + np.convolve(rng.normal(0, 0.08, 2 * periods), 0.95 ** np.arange(periods), "valid")[1:]
    )
    alpha = rng.normal([0, -0.03, 0.2], [0.3, 0.012, 0.2], (regions, 3)).T
    sds, shocks = noise * np.exp(rng.normal(0, 0.25, regions)), rng.normal(size=(periods, regions))
    if dependence:
        shocks = (1 - dependence) ** 0.5 * shocks + dependence**0.5 * rng.normal(size=(periods, 1))
        shocks = lfilter([(1 - dependence**2) ** 0.5], [1, -dependence], shocks, axis=0)
    errors = sds * shocks
    price = np.tile(rng.normal(12, 0.25, regions), (periods, 1))
    # The regressors are demeaned, and their means depend on the path: find the fixed point.
    constant = np.zeros(regions)
    for _ in range(200):
        for t in range(2, periods):
            own, national = price[t - 1], np.diff(np.log(np.exp(price[t - 2 : t]).mean(1)))[0]
            factors = np.array([output[t - 1] - output[t - 2], rate[t - 1] - 1.6, national])
            moved = own - price[0]
            reversion = ripple * (moved - moved[0]) + adjustment * (moved + gamma * output[t - 1])
            price[t] = own + constant + reversion + factors @ alpha + errors[t]
        miss = growth - (np.diff(price, axis=0)[1:] - errors[2:]).mean(0)
        if np.abs(miss).max() < 1e-7:
            break
        constant -= observations * (ripple * (miss - miss[0]) + adjustment * miss) * 0.8
    return Panel(price.T, output, rate, classes)

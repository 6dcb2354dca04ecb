"""The Gibbs sampler: the paper's experiment, and effective draws a second against its peers."""

import tempfile
import warnings
from functools import partial
from pathlib import Path
from statistics import NormalDist
from typing import Any

import hedonica_kernels as kernels
import numpy as np
import pyarrow as pa
from pyarrow import csv

import hedonica

from . import peers
from .cities import LUCAS
from .reference import gibbs as plain
from .reference.gmrf import Floats
from .timing import report, timed

FORMULA = "log(price) ~ log(living_area) + log(lot_size) + year_built + baths"
PAPER = {"cells": "normal", "noise": "normal"}
AGES = (
    "log(price) ~ log(living_area) + log(lot_size) + baths + age(year_built)"
    " + I(age(year_built) ** 2)"
)

_MCMCPACK = """
d <- read.csv(commandArgs(TRUE)[1])
run <- function() MCMCtobit(low ~ x0 + x1 + x2 + x3, d, below = -Inf, above = log(150000) - 1e-9,
  burnin = 500, mcmc = 10000)
m <- run(); seconds <- system.time(m <- run())[["elapsed"]]
m[, 6] <- sqrt(m[, 6]); cat(seconds, t(m))
"""
# The regressors are a chain of regressions, which JAGS can sample; its glm module draws blocks.
_JAGS = """
d <- read.csv(commandArgs(TRUE)[1]); x <- scale(as.matrix(d[, 1:4]))
load.module("glm", quiet = TRUE)
text <- "model {
  for (i in 1:n) {
    y[i] ~ dnorm(b[1] + inprod(b[2:5], x[i, ]), tau)
    x[i, 1] ~ dnorm(a[1, 1], p[1])
    for (j in 2:4) { x[i, j] ~ dnorm(a[j, j] + inprod(a[j, 1:(j - 1)], x[i, 1:(j - 1)]), p[j]) }
  }
  for (j in 1:4) { p[j] ~ dgamma(1, 0.1); for (k in 1:j) { a[j, k] ~ dnorm(0, 0.01) } }
  for (j in 1:5) { b[j] ~ dnorm(0, 1e-4) }
  tau ~ dgamma(2, 0.2)
}"
model <- jags.model(textConnection(text), list(x = x, y = d$low, n = nrow(d)), quiet = TRUE)
update(model, 50, progress.bar = "none")
seconds <- system.time(m <- coda.samples(model, c("b", "tau"), 1000, progress.bar = "none"))
m <- m[[1]]; m[, 2:5] <- sweep(m[, 2:5], 2, attr(x, "scaled:scale"), "/"); m[, 6] <- m[, 6]^-0.5
cat(seconds[["elapsed"]], t(m))
"""


def blank_cells(sales: pa.Table, names: list[str], share: float, seed: int = 0) -> pa.Table:
    """With one of the named cells emptied in a share of the rows."""
    rng = np.random.default_rng(seed)
    which = np.where(
        rng.random(sales.num_rows) < share, rng.integers(0, len(names), sales.num_rows), -1
    )
    for j, name in enumerate(names):
        emptied = pa.array(sales[name].to_numpy(), mask=which == j)
        sales = sales.set_column(sales.column_names.index(name), name, emptied)
    return sales


def _measures(model: hedonica.GibbsModel, test: pa.Table) -> list[float]:
    """The paper's RMSE, MAE and average predictive sd, and the widths of the slopes' intervals."""
    price, values = test["price"].to_numpy(), model.predict(test)
    mean = model.predict(test, statistic="mean")["value"].to_numpy()
    median, lower, upper = (values[name].to_numpy() for name in ("value", "lower", "upper"))
    sd = mean * np.sqrt(np.expm1((np.log(upper / lower) / (2 * NormalDist().inv_cdf(0.95))) ** 2))
    widths = [row["q975"] - row["q025"] for row in model.to_dict()["coefficients"][1:]]
    return [
        np.sqrt(np.mean((price - mean) ** 2)),
        np.mean(np.abs(price - median)),
        sd.mean(),
        *widths,
    ]


def experiment() -> None:
    """The paper's design on Lucas County: 40% of the rows lose one value. Tested on fold 0."""
    train, test = LUCAS.split()
    names = ["price", "living_area", "garage_area", "year_built"]
    formula = "log(price) ~ log(living_area) + garage_area + year_built"
    formula += " + re(floor(x / 3000) + 1000 * floor(y / 3000))"
    for size, repeats in ((571, 20), (train.num_rows, 1)):
        found: dict[str, list[list[float]]] = {"full data": [], "rows deleted": [], "Gibbs": []}
        for seed in range(repeats):
            full = train.take(
                np.random.default_rng(seed).choice(train.num_rows, size, replace=False)
            )
            holed = blank_cells(full, names, 0.4, seed)
            for label, sales in zip(found, (full, holed.drop_null(), holed), strict=True):
                found[label].append(
                    _measures(hedonica.fit_gibbs(formula, sales, doubtful="keep"), test)
                )
        for label, runs in found.items():
            rmse, mae, spread, *_ = np.mean(runs, 0)
            widths = np.mean(np.divide(runs, found["full data"])[:, 3:], 0).round(2)
            report(
                f"{size:,} sales, {label}",
                f"RMSE {rmse:,.0f}, MAE {mae:,.0f}, sd {spread:,.0f}, widths x {widths}",
            )
    bias()


def slope_errors(
    samples: int, blank: str = "year_built", formula: str = AGES, **options: Any
) -> dict[str, Floats]:
    """By sample of 5,000 and slope, in the full data's sds from its estimate, with 30% blank."""
    lucas = LUCAS.read()
    found: dict[str, list[Floats]] = {"rows deleted": [], "Gibbs": []}
    for seed in range(samples):
        full = lucas.take(np.random.default_rng(seed).choice(lucas.num_rows, 5000, replace=False))
        holed = blank_cells(full, [blank], 0.3, seed)
        with warnings.catch_warnings(action="ignore", category=hedonica.HedonicaWarning):
            whole, *others = (
                hedonica.fit_gibbs(
                    formula, sales, date="sale_date", period="year", draws=250, thin=1, **options
                ).coefficients.to_pandas()[1:]
                for sales in (full, holed.drop_null(), holed)
            )
        for errors, own in zip(found.values(), others, strict=True):
            errors.append((own.estimate - whole.estimate) / whole.sd)
    return {label: np.array(errors) for label, errors in found.items()}


def bias() -> None:
    """Lucas County with 30% of the years blank. Slopes: area, lot, baths, age and its square."""
    for name, options in (("default", {}), ("normal noise", {"noise": "normal"}), ("paper", PAPER)):
        for label, errors in slope_errors(20, doubtful="keep", **options).items():
            means, sizes = errors.mean(0).round(2), np.abs(errors).mean(0).round(2)
            report(f"{name}, {label}", f"bias {means}, mean distance {sizes}")


def _rate(label: str, seconds: float, draws: Floats, ours: float | None = None) -> float:
    """Effective draws a second of the worst slope or sd, from draws by chain, draw and term."""
    rate: float = min(kernels.diagnose(draws[..., j])["ess_bulk"] for j in range(1, 6)) / seconds
    ratio = "" if ours is None else f"; {ours / rate:,.1f}x"
    report(label, f"{rate:,.0f} a second, first slope {draws[..., 1].mean():.4f}{ratio}")
    return rate


def _race(
    sales: pa.Table, low: Floats, high: Floats, peer: str, script: str, **options: Any
) -> None:
    columns = [
        sales[name].to_numpy().astype(float)
        for name in ("living_area", "lot_size", "year_built", "baths")
    ]
    x = np.column_stack([np.log(columns[0]), np.log(columns[1]), *columns[2:]])
    fit = partial(
        hedonica.fit_gibbs,
        FORMULA,
        sales,
        chains=1,
        draws=10_000,
        thin=1,
        threads=1,
        doubtful="keep",
        **options,
    )
    for label, own in (("hedonica's default", {}), ("hedonica, the peers' model", PAPER)):
        seconds, model = timed(partial(fit, **own), 3)
        ours = _rate(label, seconds, np.stack(list(model.draws().values()), -1))
    seconds, draws = timed(lambda: plain.sample(x, low, high, 1000, burn_in=50), 1, warm=False)
    _rate("Python", seconds, draws[None], ours)
    with tempfile.TemporaryDirectory() as folder:
        table = pa.table(
            {f"x{j}": pa.array(x[:, j], from_pandas=True) for j in range(4)} | {"low": low}
        )
        csv.write_csv(table, path := Path(folder) / "sales.csv")
        seconds, *numbers = peers.run_r(peer, script, path)
    _rate(peer, seconds, np.reshape(numbers, (1, -1, 6)), ours)


def _sample() -> pa.Table:
    return LUCAS.read().take(np.random.default_rng(0).choice(25_357, 5000, replace=False))


def tobit() -> None:
    """Five thousand Lucas County sales, censored at 150,000."""
    price = (sales := _sample())["price"].to_numpy()
    over = price >= 150_000
    sales = sales.set_column(2, "price", pa.array(price, mask=over)).append_column(
        "cap", [np.full(5000, 150_000)]
    )
    low = np.log(np.minimum(price, 150_000))
    _race(sales, low, np.where(over, np.inf, low), "MCMCpack", _MCMCPACK, at_least="cap")


def missing() -> None:
    """The same sales, uncensored, with 40% missing one characteristic; and the cost of a sweep."""
    holed = blank_cells(_sample(), ["living_area", "lot_size", "year_built", "baths"], 0.4)
    for copies in (0, 40):
        sales = pa.concat_tables([holed, *[LUCAS.read()] * copies])
        short, long = (
            timed(
                partial(
                    hedonica.fit_gibbs, FORMULA, sales, draws=d, thin=1, threads=1, doubtful="keep"
                ),
                1,
                warm=False,
            )[0]
            for d in (500, 3000)
        )
        report(
            f"a sweep, 2,000 incomplete of {sales.num_rows:,}",
            f"{(long - short) / 10_000 * 1e6:.0f} µs",
        )
    y = np.log(holed["price"].to_numpy())
    _race(holed, y, y, "rjags", _JAGS)

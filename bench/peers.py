"""Other software on the same jobs. Each raises `Absent` if it is not installed."""

import importlib
import shutil
import subprocess
import time
from typing import Any

import numpy as np
import pyarrow as pa

from .cities import RealCity
from .reference.fields import distances
from .reference.gmrf import Floats, indicators
from .timing import DATA

_LME4 = """
d <- read.csv(commandArgs(TRUE)[1], colClasses = c(parcel = "character"))
d$year <- factor(substr(d$sale_date, 1, 4)); d$area <- factor(d$area)
f <- log(sale_price) ~ log(tot_sf) + log(lot_sf) + bldg_grade + baths + age + wfnt + use_type +
  area + year + (1 | parcel)
m <- lmer(f, d)
cat(median(replicate(5, system.time(lmer(f, d))[["elapsed"]])), sigma(m), logLik(m))
"""


class Absent(Exception):
    pass


def run_r(package: str, script: str, *arguments: object) -> list[float]:
    """The numbers that an R script prints, with a package loaded."""
    if shutil.which("Rscript") is None:
        raise Absent("R")
    loading = f"if (!suppressMessages(require({package}))) quit(status = 3); options(digits = 15)"
    command = ["Rscript", "-", *map(str, arguments)]
    done = subprocess.run(
        command, input=loading + script, capture_output=True, text=True, check=False
    )
    if done.returncode == 3:
        raise Absent(package)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return [float(word) for word in done.stdout.split()]


def lme4() -> list[float]:
    """The median seconds of a warm `lmer` call on Seattle, its noise sd and its log-likelihood."""
    return run_r("lme4", _LME4, DATA / "seattle_sales.csv")


def need(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Absent(name) from None


def fast_tsp(points: Floats, seconds: float) -> list[int]:
    """Its time does not count the table of distances that it needs."""
    table = np.floor(distances(points, points) + 0.5).astype(int).tolist()
    return list(need("fast_tsp").find_tour(table, seconds))


def lkh(points: Floats) -> list[int]:
    cities = need("elkai").Coordinates2D(
        {str(at): tuple(p) for at, p in enumerate(points.tolist())}
    )
    return [int(name) for name in cities.solve_tsp(runs=1)[:-1]]


def _seattle_design(sales: pa.Table) -> tuple[Floats, Floats]:
    """The linear formula's columns with quarter dummies, and coordinates in kilometres."""
    column = {name: sales[name].to_numpy() for name in sales.column_names}
    plain = ("bldg_grade", "beds", "baths", "age", "eff_age", "wfnt")
    numbers = [np.log(column["tot_sf"]), np.log(column["lot_sf"]), *(column[n] for n in plain)]
    quarter = column["sale_date"].astype("datetime64[M]").astype(int) // 3
    design = np.column_stack([*numbers, column["use_type"] == "sfr", indicators(quarter)])
    east = 111.2 * np.cos(np.radians(47.6)) * (column["longitude"] + 122.3)
    return design.astype(float), np.column_stack([east, 111.2 * (column["latitude"] - 47.6)])


def gpboost_linear(seattle: RealCity) -> tuple[float, float]:
    """The seconds to fit a linear model with a Vecchia process, and its RMSE on fold 0."""
    gpboost = need("gpboost")
    sales = seattle.read()
    design, places = _seattle_design(sales)
    y, test = np.log(sales[seattle.price].to_numpy()), sales["fold"].to_numpy() == 0
    start = time.perf_counter()
    model = gpboost.GPModel(
        gp_coords=places[~test], cov_function="exponential", gp_approx="vecchia", num_neighbors=20
    )
    model.fit(y=y[~test], X=design[~test])
    seconds = time.perf_counter() - start
    predicted = model.predict(gp_coords_pred=places[test], X_pred=design[test])["mu"]
    return seconds, float(np.sqrt(np.mean((y[test] - predicted) ** 2)))

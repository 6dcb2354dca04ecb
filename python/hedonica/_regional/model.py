"""The fitted latent-class panel."""

import math
import numbers
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.errors import OptionError
from .._base.names import public
from .._base.native import core
from .._base.options import (
    MONTHS_IN,
    choice,
    flag,
    interval_level,
    one_of,
    seed_number,
    thread_count,
    whole_number,
)
from .._base.progress import progress
from .._base.text import Text
from .._scoring.model import Model
from .inference import TERMS
from .record import summarise


@public
class RegionalModel(Model):
    """What `hedonica.fit_regional` returns."""

    _TABLES = ("coefficients", "criteria", "membership", "regions", "scaling", "wald")

    @property
    def classes(self) -> int:
        """The number of classes of regions."""
        return int(self._record["classes"])

    @property
    def log_likelihood(self) -> float:
        """The maximised log-likelihood, with that number of classes."""
        return float(self._record["log_likelihood"])

    def summary(self) -> str:
        """The fit in words and tables."""
        return Text(summarise(self._record))

    def criteria(self) -> pa.Table:
        """The likelihood and four criteria, per observation, of each number of classes tried."""
        return pa.Table.from_pylist(self._record["criteria"])

    def wald(self) -> pa.Table:
        """For each term, the test that it is the same in all classes."""
        names = ("term", "statistic", "df", "p_value")
        return pa.table({name: [row[name] for row in self._record["wald"]] for name in names})

    def membership(self) -> pa.Table:
        """Each `region`, its likeliest `class`, and the probabilities `class_1`, `class_2`, ..."""
        odds = np.array(list(self._record["membership"].values()))
        by_class = {f"class_{s + 1}": column for s, column in enumerate(odds.T)}
        return self._by_region({"class": odds.argmax(1) + 1} | by_class)

    def regions(self) -> pa.Table:
        """Each region's noise sd, its loadings on the common factors with their standard errors,
        and as `own_...` its coefficients in the fully heterogeneous model."""
        loadings = self._fitted.get_array("loadings").reshape(-1, 3).T
        separate = self._fitted.get_array("heterogeneous").reshape(-1, 4).T
        factors = ("loading_output", "loading_rate", "loading_national")
        columns = {"sd": np.sqrt(self._fitted.get_array("variance"))}
        columns |= {name: row for name, row in zip(factors, loadings, strict=True) if row.any()}
        if "loading_sds" in self._fitted.array_names:
            sds = zip(factors, self._fitted.get_array("loading_sds").reshape(-1, 3).T, strict=True)
            columns |= {f"{name}_sd": row for name, row in sds if name in columns}
        alone = zip((*TERMS, "gamma"), (*separate, separate[3] / separate[2]), strict=True)
        columns |= {f"own_{term}": row for term, row in alone if np.isfinite(row).any()}
        return self._by_region(columns)

    def scaling(self, *, threads: int | None = None) -> pa.Table:
        """Multidimensional scaling, in which correlated regions lie close: by their prices' growth,
        and by the residuals of their Dickey-Fuller regressions."""
        columns: dict[str, Floats] = {}
        with progress() as show:
            for name in ("growth", "residual"):
                x, y = core.scale_regions(
                    self._fitted,
                    residuals=name == "residual",
                    threads=thread_count(threads),
                    observer=show,
                )
                columns |= {f"{name}_x": x, f"{name}_y": y}
        return self._by_region(columns)

    def pretests(
        self,
        *,
        lags: int | None = None,
        deterministic: str = "trend",
        seed: int = 0,
        threads: int | None = None,
    ) -> pa.Table:
        """Tests of cross-section dependence and of unit roots in the log `price`, its `growth`
        and its `gap` to the benchmark.

        By default BIC chooses each regression's `lags`. `deterministic` is "trend" or "intercept".
        """
        options = core.PretestOptions()
        options.trend = one_of("deterministic", deterministic, ("trend", "intercept")) == "trend"
        options.lags = None if lags is None else whole_number("lags", lags, 0, 8)
        options.seed, workers, rows = seed_number(seed), thread_count(threads), []
        with progress() as show:
            for name, measure in core.Measure.__members__.items():
                if tests := core.test_regions(self._fitted, measure, options, workers, show):
                    rows += [(name, *row) for row in _test_rows(tests)]
        names = enumerate(("series", "test", "statistic", "p_value", "critical_5"))
        return pa.table({n: pa.array([row[j] for row in rows], from_pandas=True) for j, n in names})

    def forecast(
        self,
        *,
        horizon: int | None = None,
        shock: str | None = None,
        size: float | None = None,
        level: float = 0.9,
        draws: int = 1000,
        seed: int = 0,
        threads: int | None = None,
    ) -> pa.Table:
        """Each region's `price`, with a band, for `horizon` periods; by default three years.

        With a `shock` to "gdp", the "benchmark" or the "rate" in the last period, it gives
        instead the `response`: the share by which the price then differs. `size` is a share, by
        default 0.1, but for a rate in levels it is in the rate's own unit, by default 1.
        """
        options = self._record["options"]
        steps = 36 // MONTHS_IN[options["period"]] if horizon is None else horizon
        scenario = core.Scenario()
        scenario.horizon = whole_number("horizon", steps, 1, 1200)
        if shock is not None:
            scenario.shock = choice("shock", shock, core.Shock)
        scenario.size, scenario.level = _shift(options, shock, size), interval_level(level)
        scenario.draws, scenario.seed = whole_number("draws", draws, 20), seed_number(seed)
        with progress() as show:
            periods, paths = core.forecast_regions(
                self._fitted, scenario, thread_count(threads), show
            )
        regions = list(self._record["membership"])
        centre, from_log = ("response", np.expm1) if shock else ("price", np.exp)
        logs = {centre: paths.centre, "lower": paths.lower, "upper": paths.upper}
        return pa.table(
            {"region": np.repeat(regions, len(periods)), "period": periods * len(regions)}
            | {name: from_log(path).ravel() for name, path in logs.items()}
        )

    def _by_region(self, columns: Mapping[str, ArrayLike]) -> pa.Table:
        arrays = {name: pa.array(values, from_pandas=True) for name, values in columns.items()}
        return pa.table({"region": list(self._record["membership"])} | arrays)

    def __repr__(self) -> str:
        regions, (first, last) = len(self._record["membership"]), self._record["periods"]
        return f"<RegionalModel: {regions:,} regions, {first} to {last}, classes={self.classes}>"


def _test_rows(tests: core.Pretests) -> list[tuple[str, float, float, float]]:
    """Each test's name, statistic, p-value and critical value at 5%."""
    normal, simulated = NormalDist(), {"llc": tests.llc, "ips": tests.ips, "cips": tests.cips}
    return [
        ("cd_raw", tests.cd_raw, 2 * normal.cdf(-abs(tests.cd_raw)), normal.inv_cdf(0.975)),
        ("cd", tests.cd, 2 * normal.cdf(-abs(tests.cd)), normal.inv_cdf(0.975)),
        ("lm_adjusted", tests.lm, normal.cdf(-tests.lm), normal.inv_cdf(0.95)),
        *((name, test.statistic, test.p_value, test.critical) for name, test in simulated.items()),
    ]


def _shift(options: dict[str, Any], shock: str | None, size: float | None) -> float:
    """What a shock adds to the series as the model holds it."""
    if shock is None:
        if size is not None:
            raise OptionError("--size needs --shock. Choose from gdp, benchmark, rate.")
        return 0
    if not options[shock]:
        raise OptionError(f"The model has no {shock} to shock. Fit it with {flag(shock)}.")
    in_levels = shock == "rate" and not options["log_rate"]
    size = (1 if in_levels else 0.1) if size is None else size
    least = -math.inf if in_levels else -1
    if not isinstance(size, numbers.Real) or not least < size < math.inf:
        raise OptionError(f"--size is {size!r}. Give a share above -1, such as 0.1 for 10%.")
    return size if in_levels else math.log1p(size)

"""Several models of the same sales, side by side."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._base.names import public
from .._base.text import Text, notes, section, tabulate_records
from .._hedonic.model import HedonicModel
from .._scoring.model import as_json
from .._scoring.reported import Reported
from .._tables.reader import PathLike
from .._tables.writing import write_json

Rows = list[dict[str, Any]]

TITLES = {
    "coefficients": "Coefficients (*, **, ***: different from zero at 10%, 5%, 1%)",
    "variances": "Standard deviations, and d",
    "criteria": "Fit in sample (lower DIC and WAIC are better)",
    "loo": "Leave-one-out residuals",
    "loo_by_sales": "Mean absolute leave-one-out residual, by the number of sales of the parcel",
    "spatial_effects": "Spatial effects",
    "spatial_correlations": "Correlations of the spatial effects",
}
_MOST_PERIODS_SHOWN = 20
_MOST_SALES = 4
_MOST_STEPS = 1000


@public
class Comparison(Reported):
    """What `hedonica.compare` returns.

    Attributes:
        models: The fitted models, by the paper's names and "Default".
        skipped: Why any model could not be fitted.
        reduced: The same comparison without the terms in `without`, if any were given.
    """

    def __init__(
        self,
        formula: str,
        models: Mapping[str, HedonicModel],
        skipped: Mapping[str, str],
        reduced: "Comparison | None",
    ) -> None:
        self.formula = formula
        self.models = dict(models)
        self.skipped = dict(skipped)
        self.reduced = reduced
        self._records = {name: model.to_dict() for name, model in models.items()}

    @property
    def tables(self) -> dict[str, pa.Table]:
        """The paper's tables 3 to 7, each with a column for each model."""
        return {name: pa.Table.from_pylist(rows) for name, rows in self._tables.items()}

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "model": "comparison",
            "formula": self.formula,
            "models": {name: model.to_dict() for name, model in self.models.items()},
            "skipped": dict(self.skipped),
            "tables": {name: [dict(row) for row in rows] for name, rows in self._tables.items()},
            "along_route": self._along_route(),
            "reduced": self.reduced and self.reduced.to_dict(),
            "warnings": self._warnings(),
        }

    def save(self, path: PathLike) -> None:
        """Write `to_dict()` as JSON, from which `hedonica report` makes a page."""
        write_json(self._record, path)

    @cached_property
    def _record(self) -> Any:  # type: ignore[override]
        return as_json(self.to_dict())

    def summary(self) -> str:
        """All the tables as text."""
        lines = self._lines("Comparison of hedonic models")
        if self.reduced is not None:
            lines += ["", "", *self.reduced._lines("The same, with terms left out")]
        return Text("\n".join(lines + notes(self._records["Default"]["notes"] + self._warnings())))

    def __repr__(self) -> str:
        return f"<Comparison {self.formula!r}: {', '.join(self.models)}>"

    def _warnings(self) -> list[str]:
        """The first model screened the rows, and the others only inherit its exclusions."""
        first, *others = (record["warnings"] for record in self._records.values())
        later = [message for own in others for message in own if not message.startswith("Left out")]
        skipped = [f"Skipped {name}. {reason}" for name, reason in self.skipped.items()]
        return list(dict.fromkeys(first + later + skipped))

    def _lines(self, title: str) -> list[str]:
        lines = [title, f"  {self.formula}", f"  {self.models['Default'].rows_used:,} sales"]
        errors = next(row for row in self._tables["loo"] if row["statistic"] == "rmse")
        if known := {name: errors[name] for name in self.models if errors[name] is not None}:
            best = min(known, key=known.__getitem__)
            lines.append(
                f"  Lowest leave-one-out error: {best}, "
                f"{1 - known[best] / known['Standard']:.1%} below Standard"
            )
        if moran := self._records["Default"].get("moran_of_prices"):
            lines.append(f"  Moran's I of the prices: {moran['i']:.3f} (z = {moran['z']:.1f})")
        for name, heading in TITLES.items():
            rows = starred(self._tables) if name == "coefficients" else self._tables[name]
            lines += section(heading, tabulate_records(rows))
        return lines

    @cached_property
    def _tables(self) -> dict[str, Rows]:
        def of_records(key: str, read: Any) -> Rows:
            return _side_by_side(key, {name: read(r) for name, r in self._records.items()})

        def of_coefficients(column: str) -> Rows:
            return of_records("term", lambda r: {c["term"]: c[column] for c in r["coefficients"]})

        return {
            "coefficients": of_coefficients("estimate"),
            "coefficient_sds": of_coefficients("sd"),
            "variances": of_records("name", _variances),
            "criteria": of_records("criterion", _criteria),
            **self._leave_one_out(),
            **self._spatial(),
        }

    def _leave_one_out(self) -> dict[str, Rows]:
        """On the sales that every model can predict."""
        residuals = {name: model.residuals() for name, model in self.models.items()}
        errors = {name: table["loo_residual"].to_numpy() for name, table in residuals.items()}
        known = ~np.isnan(list(errors.values())).any(axis=0)
        times = residuals["Default"]["times_sold"].to_numpy()
        groups = {
            f"{count}{'+' * (count == _MOST_SALES)}": known
            & (np.minimum(times, _MOST_SALES) == count)
            for count in range(1, _MOST_SALES + 1)
        }
        by_sales = [
            {"sales_of_parcel": label}
            | {name: float(np.abs(error[chosen]).mean()) for name, error in errors.items()}
            | {"parcels": round((1 / times[chosen]).sum()), "sales": int(chosen.sum())}
            for label, chosen in (groups | {"all": known}).items()
            if chosen.any()
        ]
        described = {name: _describe(error[known], ["rmse"]) for name, error in errors.items()}
        return {"loo": _side_by_side("statistic", described), "loo_by_sales": by_sales}

    @cached_property
    def _effects(self) -> dict[str, pa.Table]:
        return {
            name: model.effects().sort_by([("x", "ascending"), ("y", "ascending")])
            for name, model in self.models.items()
            if "spatial" in model.sigma
        }

    def _along_route(self) -> dict[str, list[float]]:
        """The paper's figure 2: each model's spatial effect at some steps of the walk's route."""
        walks = [own for own in self._effects.values() if "step" in own.column_names]
        if not walks:
            return {}
        steps = walks[-1]["step"].to_numpy()
        shown = np.argsort(steps)[:: len(steps) // _MOST_STEPS + 1]
        effects = {name: own["estimate"].to_numpy() for name, own in self._effects.items()}
        return {"step": steps[shown].tolist()} | {
            name: (own - own.mean())[shown].round(4).tolist() for name, own in effects.items()
        }

    def _spatial(self) -> dict[str, Rows]:
        effects = {name: own["estimate"].to_numpy() for name, own in self._effects.items()}
        described = {name: _describe(values, ["q025", "q975"]) for name, values in effects.items()}
        correlations = {
            name: {other: float(np.corrcoef(a, b)[0, 1]) for other, b in effects.items()}
            for name, a in effects.items()
        }
        return {
            "spatial_effects": _side_by_side("statistic", described),
            "spatial_correlations": _side_by_side("model", correlations),
        }


def starred(tables: dict[str, Rows]) -> Rows:
    def mark(estimate: float | None, sd: float | None) -> str | None:
        if estimate is None or sd is None:
            return None
        stars = "*" * sum(abs(estimate) > z * sd for z in (1.645, 1.960, 2.576))
        return f"{estimate:#.4g}{stars:<3}"

    models = list(tables["loo"][0])[1:]
    pairs = zip(tables["coefficients"], tables["coefficient_sds"], strict=True)
    rows = [{"term": e["term"]} | {m: mark(e[m], sd[m]) for m in models} for e, sd in pairs]
    periods = [row for row in rows if str(row["term"]).startswith("period[")]
    if len(periods) <= _MOST_PERIODS_SHOWN:
        return rows
    note = {"term": f"({len(periods)} period dummies)"} | dict.fromkeys(models)
    return [*(row for row in rows if row not in periods), note]


def _side_by_side(key: str, columns: Mapping[str, Mapping[str, Any]]) -> Rows:
    labels = dict.fromkeys(label for column in columns.values() for label in column)
    return [{key: label} | {name: c.get(label) for name, c in columns.items()} for label in labels]


def _variances(record: dict[str, Any]) -> dict[str, float]:
    found = {row["name"]: row["estimate"] for row in record["hyperparameters"]}
    if "d" in found:
        weight = found["d"] + record["graph"]["mean_neighbours"]
        found["spatial, given neighbours"] = found["spatial"] / weight**0.5
    return found


def _criteria(record: dict[str, Any]) -> dict[str, float | None]:
    moran = record["moran"] or {}
    return {
        "DIC": record["criteria"]["dic"],
        "WAIC": record["criteria"]["waic"],
        "Moran's I": moran.get("i"),
        "its z": moran.get("z"),
    }


def _describe(values: Floats, extra: Iterable[str]) -> dict[str, float | None]:
    measures = {
        "mean": np.mean,
        "mean_absolute": lambda v: np.mean(np.abs(v)),
        "sd": np.std,
        "rmse": lambda v: np.sqrt(np.mean(v**2)),
        "minimum": np.min,
        "q025": lambda v: np.quantile(v, 0.025),
        "q975": lambda v: np.quantile(v, 0.975),
        "maximum": np.max,
    }
    wanted = {"mean", "mean_absolute", "sd", "minimum", "maximum", *extra}
    return {
        name: round(float(measure(values)), 12) + 0.0 if len(values) else None  # type: ignore[operator]
        for name, measure in measures.items()
        if name in wanted
    }

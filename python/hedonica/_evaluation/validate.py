"""Accuracy on sales that a model has not seen."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Mask
from .._base.errors import DataError, OptionError, warn
from .._base.names import public
from .._base.native import core
from .._base.options import (
    column_name,
    interval_level,
    name_list,
    one_of,
    sales_may_lead,
    whole_number,
)
from .._base.progress import progress
from .._base.text import Text, notes, section, tabulate
from .._formulas.formula import Formula
from .._hedonic.fitter import Part, for_each_part
from .._hedonic.request import Chosen, Request
from .._hedonic.summary import chosen_lines
from .._scoring.accuracy import accuracy_of_values
from .._scoring.exclusions import rows_of, screening_warnings
from .._scoring.run import STATISTICS
from .._tables.columns import column_list
from .._tables.groups import read_strata
from .folds import SCHEMES, by_deed
from .held_out_ratios import held_out_ratios, ratio_lines
from .lending import indexed_last_prices, lenders_lines, lenders_measures

_MEANINGS = {
    "random": "sales held out at random",
    "spatial": "whole blocks of the map held out",
    "time": "later sales predicted from earlier ones",
}


@public
class Validation:
    """What `hedonica.validate` returns.

    Attributes:
        predictions: For each scheme and sale held out: its `scheme`, `fold`, `row` (from 1) and
            `price`, and the `value`, `lower`, `upper` and `status` from a fit without it.
            `passed` says whether the sale passes the screen of the whole file. There are also
            its `fsd` and `confidence`, the `baseline` of last price times index, and any `segment`.
    """

    def __init__(
        self,
        formula: Formula,
        level: float,
        predictions: pa.Table,
        warnings: list[str],
        chosen: Chosen | None = None,
        by: str | None = None,
        statistic: str = "median",
    ) -> None:
        self.predictions, self._chosen, self._by = predictions, chosen, by
        self._formula, self._log_price = formula.text, formula.log_price
        self._level, self._warnings, self._statistic = level, warnings, statistic

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_chosen": None, "_by": None, "_statistic": "median"} | state)
        if not isinstance(formula := state["_formula"], str):  # as release 0.1.0 pickled it
            self._formula, self._log_price = formula.text, formula.log_price

    @property
    def table(self) -> pa.Table:
        """A row of measures for each scheme."""
        return pa.Table.from_pylist(
            [{"scheme": s} | m for s, m in self._accuracy()["schemes"].items()]
        )

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        record, scheme = self._accuracy(), self.predictions["scheme"].to_numpy()
        studies = {
            name: held_out_ratios(self.predictions.filter(scheme == name))
            for name in record["schemes"]
        }
        return record | {"statistic": self._statistic, "ratios": studies}

    def _accuracy(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "formula": self._formula,
            "level": self._level,
            "schemes": self._measures(self.predictions),
            "warnings": list(self._warnings),
        }
        if "passed" in self.predictions.column_names:
            found["screened"] = self._measures(self.predictions.filter(self.predictions["passed"]))
        if "confidence" in self.predictions.column_names:
            scheme = self.predictions["scheme"].to_numpy()
            found["lending"] = lending = {
                name: lenders_measures(self.predictions.filter(scheme == name), self._log_price)
                for name in found["schemes"]
            }
            for name, own in lending.items():
                found["schemes"][name]["hit_rate"] = own["all"]["hit_rate"]
        return found | ({"chosen": copy.deepcopy(self._chosen)} if self._chosen else {})

    def _measures(self, predictions: pa.Table) -> dict[str, dict[str, float]]:
        scheme = predictions["scheme"].to_numpy()
        return {
            name: accuracy_of_values(predictions.filter(scheme == name), self._log_price)
            for name in SCHEMES
            if (scheme == name).any()
        }

    def summary(self) -> str:
        """The measures as text."""
        found = self.to_dict()
        schemes = found["schemes"]
        key = [f"{name}: {_MEANINGS[name]}" for name in schemes]
        title = f"Out-of-sample accuracy of {self._formula}"
        title += f", with --statistic {self._statistic}" * (self._statistic != "median")
        lines = section(title, [*self._tabulated(schemes), "", *key])
        screened = found.get("screened", schemes)
        if any(
            screened.get(name, {}).get("count") != own.get("count") for name, own in schemes.items()
        ):
            title = "The same, for the sales that pass the screen"
            lines += section(title, self._tabulated(found["screened"]))
        lines += ratio_lines(found["ratios"], self._by)
        lines += lenders_lines(found.get("lending", {}), self._by)
        lines += chosen_lines(self._chosen)
        return Text("\n".join(line.rstrip() for line in lines[1:] + notes(self._warnings)))

    def _tabulated(self, schemes: dict[str, dict[str, float]]) -> list[str]:
        shares = ("mdape", "within_10", "within_20", "coverage")
        header = ["scheme", "sales", "RMSE", "MAE", "median error", "within 10%", "within 20%"]
        rows = (
            [name, f"{m['count']:,}", m["rmse"], m["mae"], *(f"{m[key]:.1%}" for key in shares)]
            for name, m in schemes.items()
            if "count" in m
        )
        return tabulate([*header, f"in {100 * self._level:g}% interval"], rows)

    def __repr__(self) -> str:
        errors = (f"{name} RMSE {m['rmse']:.4g}" for name, m in self._accuracy()["schemes"].items())
        return f"<Validation {self._formula!r}: {', '.join(errors)}>"


@sales_may_lead
def validate(
    formula: Any = None,
    sales: Any = None,
    *,
    scheme: str | Iterable[str] = (),
    folds: int = 5,
    level: float = 0.9,
    by: str | Sequence[str] | None = None,
    statistic: str = "median",
    threads: int | None = None,
    **options: Any,
) -> Validation:
    """Cross-validate: measure accuracy on held-out sales. Returns a `Validation`.

    Args:
        formula: As for `fit`, whose other keywords are accepted too.
        sales: As for `fit`.
        scheme: "random", "spatial" (blocks of the map), "time" (forward), or several. By default,
            all that the named columns allow.
        folds: The number of fits in each scheme.
        level: The level of the prediction intervals whose coverage is measured.
        by: A column of segments, each of which is also measured alone. With several columns, a
            segment is a combination of their values. By default it is any `market`.
        statistic: As for `predict`. Each fold learns its own correction for "equitable".
        threads: By default, one for each core.
    """
    request = Request.of("validate", formula, sales, options | {"threads": threads})
    return validated(request, scheme, folds, level, by, statistic)


def validated(
    request: Request,
    scheme: str | Iterable[str],
    folds: int,
    level: float,
    by: str | Sequence[str] | None,
    statistic: str,
) -> Validation:
    statistic = one_of("statistic", statistic, STATISTICS)
    parsed, settings = request.formula, request.options
    roles = settings.roles
    folds, level = whole_number("folds", folds, 2, 1000), interval_level(level)
    needs = {
        "spatial": None if roles.coordinates else "--lonlat or --xy",
        "time": None if roles.date else "--date",
    }
    asked = [one_of("scheme", name, SCHEMES) for name in name_list(scheme)]
    if lacking := next((name for name in asked if needs.get(name)), None):
        raise OptionError(f"--scheme {lacking} needs {needs[lacking]}.")

    by = by or settings.market or None
    if segmented := [column_name("by", name) for name in column_list(by, request.source.names)]:
        codes, labels = read_strata(request.source.read(segmented), segmented)
    tables: list[pa.Table] = []
    messages, schemes = list(request.warnings), [s for s in SCHEMES if not needs.get(s)]

    def validate_part(part: Part, is_own: Mask) -> None:
        tables.extend(_held_out(part, is_own, asked or schemes, folds, level, statistic, messages))

    with progress() as show:
        for_each_part(request.fitter(show).parts(parsed, settings), validate_part, messages)
    tested = {table["scheme"][0].as_py() for table in tables}
    if untested := next((name for name in asked if name not in tested), None):
        raise DataError(f"The sales are too few or too alike for --scheme {untested}. Use another.")
    if not tables:
        raise DataError("There are too few sales to hold any out. Add sales.")
    messages = list(dict.fromkeys(messages))
    for message in messages:
        warn(message)
    predictions = pa.concat_tables(tables)
    if segmented:
        segments = pa.array(labels).take(codes[predictions["row"].to_numpy() - 1])
        predictions = predictions.append_column("segment", segments)
    return Validation(
        parsed,
        level,
        predictions,
        messages,
        request.chosen,
        ", ".join(segmented) or None,
        statistic,
    )


def with_ids(predictions: pa.Table, request: Request) -> pa.Table:
    """With each sale's parcel, sale id and date after its `row`, as the sales have them."""
    roles = request.options.roles
    names = name_list([*roles.parcel_columns, *name_list(roles.sale_id), *roles.date_columns])
    if names:
        sales = request.source.read(names).take(predictions["row"].to_numpy() - 1)
        after_row = predictions.column_names.index("row") + 1
        for name in reversed(names):
            label = f"{name}_given" if name in predictions.column_names else name
            predictions = predictions.add_column(after_row, label, sales[name])
    return predictions


def _held_out(
    part: Part,
    is_own: Mask,
    schemes: list[str],
    count: int,
    level: float,
    statistic: str,
    messages: list[str],
) -> list[pa.Table]:
    """A table for each fold of each scheme, of the sales that are the part's own."""
    fitter, formula, options = part.fitter, part.formula, part.options
    screened = fitter.screen(formula, options)
    messages += map(part.about, screening_warnings(screened, core.impute_advice))
    # Doubtful sales are held out like any other, and each fold screens its own.
    doubts = len(rows_of(screened, "doubtful", "merged")) > 0 or bool(options.land)
    used = fitter.trusting().screen_with_vacant(formula, options) if doubts else screened
    grouping, passed = by_deed(used, screened.deed), np.isin(used.rows, screened.rows)
    passed |= np.isin(used.rows, rows_of(screened, "unselected"))  # vacant land
    folds = (
        (scheme, fold, train, test & is_own[used.rows])
        for scheme in schemes
        for fold, (train, test) in enumerate(
            SCHEMES[scheme](grouping, count, np.random.default_rng(options.seed)), 1
        )
    )
    tables = []
    for scheme, fold, train, test in folds:
        if not (train.any() and test.any()):
            continue
        rows, prices = used.rows[train], used.prices[train]
        if fitter.roles.share is not None:  # a sale needs the rows of all its ids
            rows = np.flatnonzero(np.isin(used.deed, used.deed[rows])).astype(np.int32)
            prices = core.read_numbers(fitter.sales, formula.price)[rows]
        training = fitter.labelled(part.about(f"{scheme} fold {fold}")).only(formula, rows, prices)
        model = training.fit(formula, options)
        if not model.converged:
            messages.append(part.about(f"The fit to {scheme} fold {fold} did not converge."))
        order = np.argsort(used.rows[test])
        rows, prices = used.rows[test][order], used.prices[test][order]
        values = model._predict_quietly(
            fitter.whole_properties(rows),
            level=level,
            statistic=statistic,
            confidence=True,
            threads=fitter.threads,
        )
        baseline = indexed_last_prices(model, used, train)[test][order]
        labels = {
            "scheme": np.full(len(rows), scheme),
            "fold": np.full(len(rows), fold),
            "row": part.rows[rows] + 1,
            "price": prices,
        }
        tables.append(
            pa.table(
                labels
                | {name: values[name] for name in ("value", "lower", "upper", "status")}
                | {"passed": passed[test][order]}
                | {name: values[name] for name in ("fsd", "confidence")}
                | {"baseline": pa.array(baseline, from_pandas=True)}
            )
        )
    return tables

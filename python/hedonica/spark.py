"""Scoring and fitting on Spark. Every executor needs Hedonica installed."""

import pickle
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from ._base.errors import DataError, HedonicaError, HedonicaWarning, OptionError, warn
from ._base.native import core
from ._base.options import name_list, sales_may_lead
from ._hedonic.fit import fit
from ._hedonic.markets import MarketModel
from ._hedonic.request import Request
from ._scoring.parcel_model import ParcelModel
from ._tables.columns import column_list, find_columns
from ._tables.reader import PathLike

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

__all__ = ["Markets", "fit_markets", "score", "score_markets"]


@dataclass(frozen=True)
class Markets:
    """What `fit_markets` returns.

    Attributes:
        models: Each market's model, by the market's name as text.
        failures: In the same way, why each other market has none.
        numeric: Whether the markets were numbers, of which "1" and "1.0" are the same.
        model: All of them as one `MarketModel`, as `hedonica.fit` gives with `market`.
    """

    models: dict[str, Any]
    failures: dict[str, str]
    numeric: bool = False
    model: MarketModel | None = None

    def save(self, path: PathLike) -> None:
        """Write `model` as a `.hedonica` file, which every host scores."""
        if self.model is None:
            raise OptionError("Only markets that were fitted with a formula make one file.")
        self.model.save(path)


def score(model: ParcelModel, parcels: "DataFrame", **options: Any) -> "DataFrame":
    """Value each row of a Spark DataFrame. The options and columns are those of `predict`."""
    return _score_rows({"": model}, parcels, None, options)


@sales_may_lead
def fit_markets(
    formula: str | Callable[[pa.Table], ParcelModel],
    sales: "DataFrame",
    *,
    market: str,
    **options: Any,
) -> Markets:
    """Fit a model for each value of the column `market`, in parallel. Returns `Markets`.

    `formula` and the options are those of `hedonica.fit`. In its place, a function from an Arrow
    table to a model fits any other kind. A market that fails is reported, and the rest go on.
    """
    if isinstance(formula, str):
        options = {"threads": 1} | options | {"market": market}
    fit_one = partial(fit, formula) if isinstance(formula, str) else formula
    names = sales.columns
    keyed = _with_market(sales, market, names)

    def fit_group(group: pa.Table) -> pa.Table:
        # Spark's order of rows varies from run to run, and would show in a model's last digits.
        order = [
            (field.name, "ascending")
            for field in group.schema
            if not pa.types.is_nested(field.type) and field.type != pa.null()
        ]
        model, failure, count = None, None, group.num_rows
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", HedonicaWarning)  # each model's record has them
                rows = group.sort_by(order).drop_columns(_KEY).rename_columns(names)
                fitted = fit_one(rows, **options)
            if isinstance(formula, str) and isinstance(fitted, MarketModel):
                count = fitted.to_dict()["markets"][0]["sales"]
                fitted = fitted._models[0] or fitted._models[-1]
            model = pickle.dumps(fitted)
        except Exception as error:
            failure = str(error) if isinstance(error, HedonicaError) else repr(error)
        # As integers, since Spark's versions and settings disagree on the Arrow type of bytes.
        packed = pickle.dumps((group[_KEY][0].as_py(), model, failure, count))
        words = np.frombuffer(packed + bytes(-len(packed) % 8), np.int64)
        return pa.table({"result": pa.ListArray.from_arrays([0, len(words)], words)})

    named = keyed.where(f"{_KEY} is not null").groupBy(_KEY)
    results = named.applyInArrow(fit_group, "result array<bigint>").toArrow()["result"]
    rows = sorted(pickle.loads(own.values.to_numpy().tobytes()) for own in results)
    failures = {name: failure for name, _, failure, _ in rows if failure is not None}
    if unnamed := keyed.where(f"{_KEY} is null").count():
        warn(f"Left out {unnamed:,} sales whose '{market}' is empty.")
    if failures:
        name, failure = next(iter(failures.items()))
        warn(
            f"{len(failures):,} of {len(rows):,} markets failed; see `failures`. The first is "
            f"'{name}': {failure}"
        )
    models = {name: pickle.loads(model) for name, model, *_ in rows if model}
    markets = Markets(models, failures, _holds_numbers(sales, market))
    if not isinstance(formula, str) or not models:
        return markets
    counts = {name: count for name, *_, count in rows}
    fallback = _fit_fallback(formula, keyed, names, counts, failures, options)
    return replace(markets, model=_as_one(markets, market, formula, counts, fallback, unnamed))


def _fit_fallback(
    formula: str,
    keyed: "DataFrame",
    names: list[str],
    counts: dict[str, int],
    failures: dict[str, str],
    options: dict[str, Any],
) -> tuple[core.Model | None, str]:
    """The model of all the markets or why there is none, from a sample that the driver can hold."""
    small = [name for name, count in counts.items() if count < core.fewest_market_sales]
    share = min(1.0, _MOST_ON_DRIVER / sum(counts.values()))
    shares = {name: share for name in counts if name not in failures} | dict.fromkeys(small, 1.0)
    rows = keyed.sampleBy(_KEY, shares, seed=0).toArrow().drop_columns(_KEY).rename_columns(names)
    try:
        request = Request.of("fit", formula, rows, options | {"threads": None})
        whole = request.fitter(lambda _: None).parts(request.formula, request.options)[-1]
        return whole.fitter.fit_model(whole.formula, whole.options), ""
    except HedonicaError as error:
        return None, str(error)


def _as_one(
    markets: Markets,
    column: str,
    formula: str,
    counts: dict[str, int],
    fallback: tuple[core.Model | None, str],
    unnamed: int,
) -> MarketModel | None:
    outcomes = []
    for name, count in counts.items():
        is_small = count < core.fewest_market_sales
        model = None if is_small or name in markets.failures else markets.models[name]._fitted
        failure = "" if is_small else markets.failures.get(name, "")
        outcomes.append((_plain_market(name) if markets.numeric else name, count, model, failure))
    if fallback[0] is None and not any(outcome[2] for outcome in outcomes):
        return None
    rows = sum(counts.values()) + unnamed
    return MarketModel(
        core.combine_markets(column, formula, rows, outcomes, ("", unnamed, *fallback))
    )


def score_markets(
    models: Markets | Mapping[str, ParcelModel],
    parcels: "DataFrame",
    *,
    market: str,
    **options: Any,
) -> "DataFrame":
    """Value each row with its market's model. A row without one gets a status."""
    if isinstance(models, Markets):
        by_name, numeric = models.models, models.numeric
    else:
        by_name = {str(name): model for name, model in models.items()}
        numeric = all(isinstance(name, Number) for name in models)
    if not by_name:
        raise OptionError("There are no models to score with. See the `failures` of the fit.")
    if numeric := numeric or _holds_numbers(parcels, market):
        by_name = _by_number(by_name, market)
    options["keep"] = name_list([market, *name_list(options.get("keep"))])
    return _score_rows(by_name, parcels, market, options, numeric=numeric)


_KEY = "_hedonica_market"
_MOST_ON_DRIVER = 100_000  # sales


def _place_of(table: "DataFrame", name: str) -> int:
    return int(table.columns.index(find_columns(table.columns, [name], (), "the table")[name]))


def _holds_numbers(table: "DataFrame", name: str) -> bool:
    from pyspark.sql.types import NumericType

    return isinstance(table.schema[_place_of(table, name)].dataType, NumericType)


def _with_market(table: "DataFrame", market: str | None, names: Sequence[str]) -> "DataFrame":
    """The market as text, and then some columns, named by their places: Spark takes a name such as
    `Sq. Ft` for a field of a struct. All the columns are kept in order, even if names repeat."""
    present, key = table.columns, "''"
    if market is not None:
        key = f"cast(c{_place_of(table, market)} as string)"
    places = range(len(present)) if names == present else map(present.index, names)
    numbered = table.toDF(*(f"c{at}" for at in range(len(present))))
    return numbered.selectExpr(f"{key} as {_KEY}", *(f"c{at}" for at in places))


def _has_large_types(table: "DataFrame") -> bool:
    setting = table.sparkSession.conf.get("spark.sql.execution.arrow.useLargeVarTypes", "false")
    return str(setting).lower() == "true"


def _plain_market(name: str) -> str:
    """Spark writes the number 1 as 1, 1.0 or 1.00, by its column's type, and 1e7 as 1.0E7."""
    is_number = re.fullmatch(r"-?(0|[1-9]\d*)\.\d+(E\d{1,3})?", name)
    return f"{Decimal(name).normalize():f}" if is_number else name


def _by_number(models: Mapping[str, ParcelModel], market: str) -> dict[str, ParcelModel]:
    names: dict[str, str] = {}
    for name in models:
        if (earlier := names.setdefault(_plain_market(name), name)) != name:
            raise DataError(
                f"Column '{market}' holds numbers, which cannot tell the markets '{earlier}' and "
                f"'{name}' apart. Read it as text."
            )
    return {number: models[name] for number, name in names.items()}


def _on_executors(table: "DataFrame", models: dict[str, ParcelModel]) -> Callable[[], Any]:
    """Spark Connect has no broadcast, so there the models travel with each task."""
    if not hasattr(table.sparkSession, "sparkContext"):
        return lambda: models
    shared = table.sparkSession.sparkContext.broadcast(models)
    return lambda: shared.value


def _score_rows(
    models: Mapping[str, ParcelModel],
    parcels: "DataFrame",
    market: str | None,
    options: dict[str, Any],
    *,
    numeric: bool = False,
) -> "DataFrame":
    from pyspark.sql import types

    if options.get("where") is not None:
        raise OptionError("Spark's scoring takes no `where`. Filter the DataFrame first.")
    options = {"threads": 1} | options
    kept = column_list(options.get("keep"), parcels.columns)
    wanted = [name for model in models.values() for name in model._fitted.recipe.columns]
    found = find_columns(parcels.columns, kept, name_list(wanted), "the table")
    names = name_list(found.values())
    keyed = _with_market(parcels, market, names)
    # A trial on no rows refuses bad options and absent columns, and gives the result's columns.
    nothing = keyed.limit(0).toArrow().drop_columns(_KEY).rename_columns(names)
    trials = [model.predict(nothing, **options).column_names for model in models.values()]
    copied = name_list(name for trial in trials for name in trial[: trial.index("value")])
    places = [1 + names.index(found[name]) for name in copied]
    text = pa.large_string() if _has_large_types(parcels) else pa.string()
    made = name_list(name for trial in trials for name in trial[trial.index("value") :])
    results = pa.schema((name, text if name == "status" else pa.float64()) for name in made)
    kinds = [keyed.schema[at].dataType for at in places]
    kinds += [types.StringType() if name == "status" else types.DoubleType() for name in made]
    numbered = [f"c{at}" for at in range(len(kinds))]
    at_hand = _on_executors(parcels, dict(models))

    def score_market(name: str | None, rows: pa.Table) -> pa.Table:
        model = None if name is None else at_hand().get(_plain_market(name) if numeric else name)
        if model is None:
            return pa.table({"status": ["no model for the market"] * len(rows)})
        values = model.predict(rows, **options)
        return values.select([name for name in made if name in values.column_names])

    def score_batches(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            coded = batch[_KEY].dictionary_encode(null_encoding="encode")
            codes, rows = coded.indices.to_numpy(), pa.table(batch.columns[1:], names)
            parts = [
                score_market(name, rows.filter(codes == code))
                for code, name in enumerate(coded.dictionary.to_pylist())
            ]
            joined = pa.concat_tables([results.empty_table(), *parts], promote_options="permissive")
            values = joined.take(np.argsort(np.argsort(codes, kind="stable"))).cast(results)
            own = [batch.column(at) for at in places]
            yield from pa.table(own + values.columns, numbered).to_batches()

    schema = types.StructType(list(map(types.StructField, numbered, kinds)))
    return keyed.mapInArrow(score_batches, schema).toDF(*copied, *made)

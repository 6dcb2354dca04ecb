"""Scoring and fitting on Spark. Every executor needs Hedonica installed."""

import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from ._base.errors import HedonicaError, HedonicaWarning, OptionError, warn
from ._base.options import name_list
from ._hedonic.fit import fit
from ._scoring.parcel_model import ParcelModel
from ._tables.columns import find_columns

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

__all__ = ["Markets", "fit_markets", "score", "score_markets"]


@dataclass(frozen=True)
class Markets:
    """What `fit_markets` returns. Both are keyed by the market's name, as text."""

    models: dict[str, Any]
    failures: dict[str, str]


def score(model: ParcelModel, parcels: "DataFrame", **options: Any) -> "DataFrame":
    """Value each row with one broadcast model. The options and columns are those of `predict`."""
    return _score_rows({"": model}, parcels, None, options)


def fit_markets(
    formula: str | Callable[[pa.Table], ParcelModel],
    sales: "DataFrame",
    *,
    market: str,
    **options: Any,
) -> Markets:
    """Fit a model to the sales of each market, in parallel.

    `formula` and the options are those of `hedonica.fit`. In its place, a function from an Arrow
    table to a model fits any other kind. A market that fails is reported, and the rest go on.
    """
    fit_one = partial(fit, formula) if isinstance(formula, str) else formula
    options = {"threads": 1} | options if isinstance(formula, str) else options
    keyed = _with_market(sales, market)

    def fit_group(group: pa.Table) -> pa.Table:
        # Spark's order of rows varies from run to run, and would show in a model's last digits.
        order = [
            (field.name, "ascending")
            for field in group.schema
            if not pa.types.is_nested(field.type) and field.type != pa.null()
        ]
        found: dict[str, Any] = {"market": group[_KEY][0].as_py(), "model": None, "failure": None}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", HedonicaWarning)  # each model's record has them
                found["model"] = pickle.dumps(
                    fit_one(group.sort_by(order).drop_columns(_KEY), **options)
                )
        except Exception as error:
            found["failure"] = str(error) if isinstance(error, HedonicaError) else repr(error)
        return pa.Table.from_pylist(
            [found],
            pa.schema({"market": pa.string(), "model": pa.binary(), "failure": pa.string()}),
        )

    named = keyed.where(keyed[_KEY].isNotNull()).groupBy(_KEY)
    rows = sorted(
        named.applyInArrow(fit_group, "market string, model binary, failure string").collect()
    )
    failures = {name: failure for name, _, failure in rows if failure is not None}
    if unnamed := keyed.where(keyed[_KEY].isNull()).count():
        warn(f"Left out {unnamed:,} sales whose '{market}' is empty.")
    if failures:
        name, failure = next(iter(failures.items()))
        warn(
            f"{len(failures):,} of {len(rows):,} markets failed; see `failures`. The first is "
            f"'{name}': {failure}"
        )
    return Markets({name: pickle.loads(model) for name, model, _ in rows if model}, failures)


def score_markets(
    models: Markets | Mapping[str, ParcelModel],
    parcels: "DataFrame",
    *,
    market: str,
    **options: Any,
) -> "DataFrame":
    """Value each row with its market's model. A row without one gets a status."""
    by_name = (
        models.models if isinstance(models, Markets) else {str(k): m for k, m in models.items()}
    )
    if not by_name:
        raise OptionError("There are no models to score with. See the `failures` of the fit.")
    return _score_rows(
        by_name,
        parcels,
        market,
        options | {"keep": name_list([market, *name_list(options.get("keep"))])},
    )


_KEY = "_hedonica_market"


def _with_market(table: "DataFrame", market: str | None) -> "DataFrame":
    from pyspark.sql import functions

    if market is None:
        return table.withColumn(_KEY, functions.lit(""))
    name = find_columns(table.columns, [market], (), "the table")[market]
    return table.withColumn(_KEY, table[f"`{name}`"].cast("string"))


def _score_rows(
    models: Mapping[str, ParcelModel],
    parcels: "DataFrame",
    market: str | None,
    options: dict[str, Any],
) -> "DataFrame":
    from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

    options = {"threads": 1} | options
    wanted = [name for model in models.values() for name in model._fitted.recipe.columns]
    found = find_columns(
        parcels.columns, name_list(options.get("keep")), name_list(wanted), "the table"
    )
    keyed = _with_market(parcels, market).select(
        _KEY, *(f"`{name}`" for name in name_list(found.values()))
    )
    # A trial on no rows refuses bad options and absent columns, and gives the result's columns.
    nothing = to_arrow_schema(keyed.schema).empty_table()
    schema = pa.unify_schemas(
        [model.predict(nothing, **options).schema for model in models.values()]
    )
    shared = parcels.sparkSession.sparkContext.broadcast(dict(models))

    def score_batches(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            coded = batch[_KEY].dictionary_encode(null_encoding="encode")
            codes, parts = coded.indices.to_numpy(), []
            for code, name in enumerate(coded.dictionary.to_pylist()):
                rows = pa.Table.from_batches([batch.filter(codes == code)])
                if name in shared.value:
                    parts.append(shared.value[name].predict(rows, **options))
                else:
                    copied = {key: rows[own] for key, own in found.items() if key in schema.names}
                    parts.append(
                        pa.table(copied | {"status": ["no model for the market"] * len(rows)})
                    )
            joined = pa.concat_tables([schema.empty_table(), *parts], promote_options="default")
            yield from joined.take(np.argsort(np.argsort(codes, kind="stable"))).to_batches()

    return keyed.mapInArrow(score_batches, from_arrow_schema(schema))

"""Tables in and out of the core's search for comparable sales."""

from typing import Any

import pyarrow as pa
from numpy.typing import ArrayLike

from .._base.options import DateLike, day_number, thread_count, whole_number
from .._base.progress import progress
from .._scoring.parcel_model import ParcelModel
from .._tables.reader import Reading
from .._tables.source import Source


def find_comparables(
    model: ParcelModel,
    parcels: Any,
    sales: Any,
    count: int,
    as_of: DateLike | None,
    earlier: bool,
    threads: int | None,
    reading: Reading,
) -> Any:
    recipe, required = model._fitted.recipe, model._scorer.required_columns
    parcel, date = recipe.sources(recipe.parcel), recipe.sources(recipe.date)
    source = Source(parcels, reading, model._centre)
    subjects = source.read(required, parcel + date)
    price = recipe.columns[recipe.price]
    sold = Source(sales, reading, model._centre).read([price, *date, *required], parcel)
    table = comparables_table(model, subjects, sold, count, as_of, earlier, threads)
    return source.wrap(table, aligned=False)


def comparables_table(
    model: ParcelModel,
    subjects: pa.RecordBatch,
    sold: pa.RecordBatch,
    count: int,
    as_of: DateLike | None,
    earlier: bool,
    threads: int | None,
) -> pa.Table:
    day, workers = day_number("as_of", as_of), thread_count(threads)
    count = whole_number("count", count, 1, 100)
    recipe = model._fitted.recipe
    parcel, date = recipe.sources(recipe.parcel), recipe.sources(recipe.date)
    with progress() as show:
        chosen = model._scorer.comparables(
            subjects,
            sold,
            as_of=day,
            count=count,
            earlier=bool(earlier),
            threads=workers,
            observer=show,
        )

    def copied(
        label: str, batch: pa.RecordBatch, names: list[str], rows: ArrayLike
    ) -> dict[str, pa.Array]:
        return {
            label if len(names) == 1 else f"{label}_{name}": batch[name].take(rows)
            for name in names
            if name in batch.schema.names
        }

    columns = {
        "row": chosen.row + 1,
        **copied("parcel", subjects, parcel, chosen.row),
        "rank": chosen.rank + 1,
        "sale_row": chosen.sale_row + 1,
        **copied("sale_parcel", sold, parcel, chosen.sale_row),
        **copied("sale_date", sold, date, chosen.sale_row),
        **{
            name: pa.array(getattr(chosen, name), from_pandas=True)
            for name in ("price", "adjusted_price", "distance", "weight")
        },
    }
    return pa.table(columns)

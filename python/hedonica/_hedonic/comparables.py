"""Tables in and out of the core's search for comparable sales."""

from typing import Any

import pyarrow as pa

from .._base.native import core
from .._base.options import DateLike, day_number, thread_count, whole_number
from .._base.progress import progress
from .._scoring.run import sales_centre
from .._tables.reader import Reading
from .._tables.source import Source


def find_comparables(
    model: core.Model,
    scorer: core.Scorer,
    parcels: Any,
    sales: Any,
    count: int,
    as_of: DateLike | None,
    earlier: bool,
    threads: int | None,
    reading: Reading,
) -> Any:
    options = (
        day_number("as_of", as_of),
        whole_number("count", count, 1, 100),
        bool(earlier),
        thread_count(threads),
    )
    recipe = model.recipe
    price = recipe.columns[recipe.price]
    parcel, date = recipe.sources(recipe.parcel), recipe.sources(recipe.date)
    near = sales_centre(model)
    source = Source(parcels, reading, near)
    subjects = source.read(scorer.required_columns, parcel + date)
    sold = Source(sales, reading, near).read([price, *date, *scorer.required_columns], parcel)
    with progress() as show:
        found = scorer.comparables(subjects, sold, *options, show)

    def copied(label: str, batch: pa.RecordBatch, names: list[str], rows: str) -> dict[str, Any]:
        return {
            label if len(names) == 1 else f"{label}_{name}": batch[name].take(found[rows])
            for name in names
            if name in batch.schema.names
        }

    columns = {
        "row": found["row"] + 1,
        **copied("parcel", subjects, parcel, "row"),
        "rank": found["rank"] + 1,
        "sale_row": found["sale_row"] + 1,
        **copied("sale_parcel", sold, parcel, "sale_row"),
        **copied("sale_date", sold, date, "sale_row"),
        **{
            name: pa.array(found[name], from_pandas=True)
            for name in ("price", "adjusted_price", "distance", "weight")
        },
    }
    return source.wrap(pa.table(columns), aligned=False)

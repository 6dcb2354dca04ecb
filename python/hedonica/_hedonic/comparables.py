"""Tables in and out of the core's search for comparable sales."""

from typing import Any

import pyarrow as pa
from numpy.typing import ArrayLike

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
    day, workers = day_number("as_of", as_of), thread_count(threads)
    count = whole_number("count", count, 1, 100)
    recipe = model.recipe
    price = recipe.columns[recipe.price]
    parcel, date = recipe.sources(recipe.parcel), recipe.sources(recipe.date)
    near = sales_centre(model)
    source = Source(parcels, reading, near)
    subjects = source.read(scorer.required_columns, parcel + date)
    sold = Source(sales, reading, near).read([price, *date, *scorer.required_columns], parcel)
    with progress() as show:
        chosen = scorer.comparables(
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
    return source.wrap(pa.table(columns), aligned=False)

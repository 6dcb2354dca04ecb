"""The main job, run on the sales that come with Hedonica."""

import textwrap
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from .. import datasets
from .._base.errors import HedonicaWarning, OutputError
from .._base.native import core
from .._base.options import thread_count
from .._base.text import section, tabulate_records
from .._evaluation.ratio_study import ratio_study, side_by_side
from .._hedonic.fit import fit
from .._hedonic.model import HedonicModel
from .._report.demo import CAUTION, page
from .._scoring.accuracy import accuracy_of_values, in_words
from .._tables.writing import write_table

# Sales before the year of building are mostly bare lots, and those in it are new houses.
FORMULA = (
    "log(price) ~ log(living_area) + log(lot_size) + age(year_built) + I(age(year_built)**2)"
    " + I(age(year_built) < 0) + I(age(year_built) == 0) + beds + baths + half_baths + rooms"
    " + garage_area + stories + wall + garage"
)


def _fit(sales: pa.Table, threads: int | None) -> HedonicModel:
    with warnings.catch_warnings(action="ignore", category=HedonicaWarning):  # the summary has them
        return fit(
            FORMULA,
            sales,
            parcel="parcel",
            date="sale_date",
            xy=("x", "y"),
            trees=True,
            threads=threads,
        )


def run_demo(folder: Path, threads: int | None) -> Iterator[str]:
    """Yields what to tell the user, line by line, as the work goes on."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"Cannot create {folder}: {error.strerror}. Choose another.") from None
    sales = datasets.lucas()
    yield f"{sales.num_rows:,} house sales in Lucas County, Ohio (County Auditor, through spData)"
    yield f"Threads: {thread_count(threads)}. Vector instructions: {core.simd}."

    held_out = sales["fold"].to_numpy() == 0
    trial = _fit(sales.filter(~held_out), threads)
    measures = accuracy_of_values(
        trial.predict(sales.filter(held_out), keep="price", threads=threads)
    )

    start = time.perf_counter()
    model = _fit(sales, threads)
    fitted = time.perf_counter()
    last_period = model.index()["period"][-1].as_py()
    model.score(sales, folder / "values.csv", as_of=last_period, threads=threads)
    scored = time.perf_counter()
    model.save(folder / "lucas.hedonica")
    county = ratio_study(sales, value="assessed_value", price="price")
    studies = {"Hedonica": model.ratio_study().to_dict(), "the county": county.to_dict()}
    page(model, studies).write(folder / "report.html")
    write_table(model.index(), folder / "index.csv")

    yield ""
    yield model.summary()
    yield from section(
        f"Out of sample: fitted without {held_out.sum():,} of the sales, and tested on them",
        in_words(measures, "log(price)"),
    )
    yield from section(
        "Ratios to the sale price: leave-one-out values, and the county's assessed values",
        [*tabulate_records(side_by_side(studies)), *textwrap.wrap(CAUTION, 90)],
    )
    yield from section(
        f"Fitted in {fitted - start:.2f} s, and valued every parcel in {scored - fitted:.2f} s",
        [
            f"{folder / 'values.csv'}: each parcel's value and 90% interval in {last_period}",
            f"{folder / 'index.csv'}: the monthly price index",
            f"{folder / 'lucas.hedonica'}: the model, for `hedonica score`",
            f"{folder / 'report.html'}: open this report, with its maps and ratio study",
        ],
    )

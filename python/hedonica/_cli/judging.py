"""The commands that say how good sales, models and values are."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import click

from .._base.options import name_list
from .._base.text import tabulate_records
from .._evaluation.compare import compare
from .._evaluation.ratio_study import ratio_study
from .._evaluation.review import review
from .._evaluation.validate import validate, validated, with_ids
from .._hedonic.fit import fit
from .._hedonic.request import Request
from .._hedonic.screen import screened
from .._tables.layout import Layout, plan_table
from .._tables.writing import check_output, write_table
from . import flags
from .common import show
from .placing import place_flags, plan_rows


def _is_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def _layout(output: Path | None, request: Request, crs: str | None) -> Layout | None:
    """Of a table whose rows are sales."""
    if output is None:
        return None
    roles = request.options.roles
    ids = [*roles.parcel_columns, *name_list(roles.sale_id)]
    return plan_table(output, request.source, ids=ids, places=roles, crs=crs)


@click.command("screen")
@flags.sales
@flags.formula_or_price
@flags.table_output(maps=True)
@flags.as_json
@flags.twin_of(fit)
@flags.extra("crs")
def _screen(
    sales: Path, formula: str | None, output: Path | None, as_json: bool, **options: Any
) -> None:
    """Find outliers, duplicates and multi-parcel sales, as a fit does."""
    if output is not None:
        check_output(output, sales)
    crs = options.pop("crs")
    request = Request.of("screen", formula, sales, options)
    layout = _layout(output, request, crs)
    table = screened(request)
    if output and layout:
        write_table(layout.placed_whole(table), output, layout)
    tally = Counter(zip(table["outcome"].to_pylist(), table["reason"].to_pylist(), strict=True))
    counts = [{"outcome": o, "reason": r, "rows": n} for (o, r), n in tally.most_common()]
    if as_json:
        print(json.dumps({"rows": table.num_rows, "outcomes": counts}))
        return
    print("\n".join(tabulate_records([row | {"rows": f"{row['rows']:,}"} for row in counts])))
    print(
        f"\nWrote {table.num_rows:,} rows to {output}."
        if output
        else "\nFor each row, add -o NAME.csv."
    )


@click.command("validate")
@flags.sales
@flags.formula_or_price
@flags.output("OUT", f"A {flags.MAP_FORMATS} table of the held-out values.")
@flags.as_json
@flags.twin_of(validate, fit)
@flags.extra("crs")
def _validate(
    sales: Path, formula: str | None, output: Path | None, as_json: bool, **options: Any
) -> None:
    """Cross-validate: measure accuracy on held-out sales."""
    if output is not None:
        check_output(output, sales)
    crs = options.pop("crs")
    settings = {key: options.pop(key) for key in ("scheme", "folds", "level", "by", "statistic")}
    request = Request.of("validate", formula, sales, options)
    layout = _layout(output, request, crs)
    validation = validated(request, **settings)
    if output and layout:
        table = with_ids(validation.predictions, request)
        write_table(layout.placed_whole(table, table["row"]), output, layout)
    show(validation, as_json)


@click.command("compare")
@flags.sales
@flags.formula
@flags.output("OUT", "An .html report, or .json for `hedonica report`.")
@flags.as_json
@flags.twin_of(compare)
def _compare(sales: Path, formula: str, output: Path | None, as_json: bool, **options: Any) -> None:
    """Fit Francke and van de Minne's seven models and the default."""
    if output is not None:
        check_output(output, sales)
    comparison = compare(formula, sales, **options)
    if output is not None:
        (comparison.report if _is_page(output) else comparison.save)(output)
    show(comparison, as_json)


@click.command("ratios")
@flags.path("sales", "FILE")
@flags.output("OUT", f"An .html report, or a {flags.FORMATS} table.")
@flags.as_json
@flags.twin_of(ratio_study)
def _ratios(sales: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Run a sales ratio study: median ratio, COD, PRD, PRB and more.

    FILE has a row for each sale, with its value and its price.
    """
    if output is not None:
        check_output(output, sales)
        if not _is_page(output):
            plan_table(output)
    study = ratio_study(sales, **options)
    if output is not None:
        study.report(output) if _is_page(output) else write_table(study.table, output)
    show(study, as_json)


@click.command("review")
@flags.path("values", "VALUES")
@flags.output("OUT", f"An .html report, or a {flags.MAP_FORMATS} table of the parcels.")
@flags.as_json
@flags.twin_of(review)
@place_flags
def _review(values: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Compare a roll with the last one, and test it for sales chasing.

    VALUES has a row for each parcel, with its new and its prior value.
    """
    if output is not None:
        check_output(output, values)
    table = None if output is None or _is_page(output) else output
    layout = plan_rows(table, values, options["parcel"], options)
    study = review(values, **options)
    if table is not None:
        write_table(layout.placed_whole(study.table, study.table["row"]), table, layout)
    elif output is not None:
        study.report(output)
    show(study, as_json)

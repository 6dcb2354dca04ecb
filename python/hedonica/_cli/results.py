"""The commands that give a saved model's page or tables."""

import json
from pathlib import Path
from typing import Any

import click

from .._base.errors import OptionError
from .._base.text import tabulate_records
from .._gibbs.model import GibbsModel
from .._hedonic.comparables import Wanted
from .._hedonic.model import HedonicModel
from .._indices.price_index import price_index
from .._land.model import LandModel
from .._regional.model import RegionalModel
from .._scoring.load import load, load_for_report
from .._tables.layout import plan_table
from .._tables.reader import Reading
from .._tables.source import Source
from .._tables.writing import check_output, table_writer, write_table
from . import flags
from .common import member, show
from .placing import place_flags, plan_rows

_optional_sales = click.argument("sales", type=Path, metavar="[SALES]", required=False)


def _check(output: Path | None, model: Path) -> None:
    if output is not None:
        check_output(output, model)
        plan_table(output)


def _give_table(name: str, table: Any, output: Path | None, as_json: bool) -> None:
    if output is not None:
        write_table(table, output)
    if as_json:
        print(json.dumps({name: table.to_pylist()}))
    elif output is None:
        print("\n".join(tabulate_records(table.to_pylist())))
    else:
        print(f"Wrote {table.num_rows:,} rows to {output}.")


@click.command("report")
@flags.model
@flags.output("OUT", "An .html file.", required=True)
def _report(model: Path, output: Path) -> None:
    """Write a model's report as one HTML page.

    MODEL is a .hedonica file, or a saved comparison.
    """
    check_output(output, model)
    load_for_report(model).report(output)
    print(f"Wrote {output}.")


@click.command("appraise")
@flags.model
@flags.path("parcels", "PARCELS")
@_optional_sales
@flags.output("OUT", "An .html page.")
@flags.as_json
@flags.twin_of(HedonicModel.appraise)
def _appraise(
    model: Path,
    parcels: Path,
    sales: Path | None,
    output: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Explain one parcel's value, with its comparable sales.

    MODEL is from `hedonica fit`. PARCELS holds the parcel. The comparables are among the model's
    own sales, or else those in SALES.
    """
    if output is not None:
        check_output(output, model, parcels, sales, options["labels"])
    appraisal = member(model, "appraise")(parcels, sales, **options)
    if output is not None:
        appraisal.report(output)
    show(appraisal, as_json)


@click.command("comparables")
@flags.model
@flags.path("parcels", "PARCELS")
@_optional_sales
@flags.table_output(required=True)
@flags.twin_of(HedonicModel.comparables)
def _comparables(
    model: Path, parcels: Path, sales: Path | None, output: Path, **options: Any
) -> None:
    """Write each parcel's comparable sales, with prices adjusted to it.

    MODEL is from `hedonica fit`. The comparables are among its own sales, or else those in SALES.
    """
    check_output(output, model, parcels, sales)
    layout = plan_table(output)
    fitted = member(model, "comparables").__self__
    reading: Any = {name: options.pop(name) for name in Reading.__annotations__}
    source, wanted = Source(parcels, reading, fitted._centre), Wanted(**options)
    rows = served = 0
    with table_writer(output, layout=layout) as write:
        for batch in fitted._evidence(sales, reading, wanted.threads).batches(source, wanted):
            write(batch)
            rows += len(batch)
            served += int((batch["rank"].to_numpy() == 1).sum())
    print(f"Wrote {rows:,} comparables of {served:,} parcel{'s' * (served != 1)} to {output}.")


_INDICES = price_index, HedonicModel.index, LandModel.index


@click.command("index")
@flags.model
@flags.table_output()
@flags.as_json
@flags.twin_of(*_INDICES)
def _index(model: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Give a model's house price index, or make one from sales.

    MODEL is a .hedonica file. With --formula or --price, it is a file of sales instead.
    """
    _check(output, model)
    if options["formula"] is None and options["price"] is None:
        if model.suffix.lower() in (".csv", ".parquet", ".xlsx"):
            raise OptionError("An index from sales needs --formula, or --price for repeat sales.")
        index = member(model, "index")
        _give_table("index", index(**flags.only_for(index, options, *_INDICES)), output, as_json)
        return
    if (
        click.get_current_context().get_parameter_source("method")
        is click.core.ParameterSource.DEFAULT
    ):
        options["method"] = None
    made = price_index(model, **flags.only_for(price_index, options, *_INDICES))
    if output is not None:
        write_table(made.table, output)
    if as_json or output is None:
        show(made, as_json)
    else:
        print("\n".join([f"Wrote {made.table.num_rows:,} rows to {output}.", *made._quality()]))


@click.command("export")
@flags.model
@click.argument("name", metavar="TABLE")
@flags.table_output()
@flags.as_json
def _export(model: Path, name: str, output: Path | None, as_json: bool) -> None:
    """Give one of a model's tables, such as coefficients.

    TABLE is coefficients; for `fit` also residuals, and with --market table; for `land`
    shadow-prices; for `gibbs` imputations or draws; for `monotone` imputed-prices or residuals;
    for `regional` criteria, membership, regions, scaling or wald.
    """
    _check(output, model)
    fitted = load(model)
    if (table := name.replace("-", "_")) not in fitted._TABLES:
        names = ", ".join(own.replace("_", "-") for own in fitted._TABLES)
        raise OptionError(f"This model has no table '{name}'. Choose from {names}.")
    _give_table(table, fitted._table(table), output, as_json)


@click.command("complete")
@flags.model
@flags.sales
@flags.table_output(required=True, maps=True)
@flags.twin_of(GibbsModel.complete)
@place_flags
def _complete(model: Path, sales: Path, output: Path, **options: Any) -> None:
    """Write a Gibbs model's sales with one imputation filled in."""
    check_output(output, model, sales)
    complete = member(model, "complete")
    layout = plan_rows(output, sales, complete.__self__._id_columns or None, options)
    table = complete(sales, **options)
    write_table(layout.placed_whole(table), output, layout)
    print(f"Wrote {table.num_rows:,} rows to {output}.")


@click.command("forecast")
@flags.model
@flags.table_output()
@flags.as_json
@flags.twin_of(RegionalModel.forecast)
def _forecast(model: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Give a regional model's forecasts, or its responses to a shock."""
    _check(output, model)
    _give_table("forecast", member(model, "forecast")(**options), output, as_json)


@click.command("pretests")
@flags.model
@flags.table_output()
@flags.as_json
@flags.twin_of(RegionalModel.pretests)
def _pretests(model: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Test a regional model's panel for dependence and unit roots."""
    _check(output, model)
    _give_table("pretests", member(model, "pretests")(**options), output, as_json)

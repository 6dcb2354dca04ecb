"""The `hedonica` command. Each subcommand is a thin call to its Python twin."""

import json
import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from . import _flags as flags
from ._compare import compare
from ._comparison import Comparison
from ._errors import HedonicaError, HedonicaWarning, OptionError
from ._fit import fit
from ._gibbs.fit import fit_gibbs
from ._gibbs.model import GibbsModel
from ._hedonic import HedonicModel
from ._land.fit import fit_land
from ._land.model import LandModel
from ._load import load, load_for_report
from ._model import Model
from ._monotone.fit import fit_monotone
from ._parcel_model import ParcelModel
from ._ratios.study import RatioStudy, ratio_study
from ._regional.fit import fit_regional
from ._regional.model import RegionalModel
from ._text import tabulate_records
from ._validate import Validation, validate
from ._version import __version__
from ._writing import check_output, write_table

_HAS = {
    "score": "a model of parcels' prices",
    "index": "one from `hedonica fit` or `hedonica land`",
    "complete": "one from `hedonica gibbs`",
    "forecast": "one from `hedonica regional`",
    "pretests": "one from `hedonica regional`",
    "update": "one from `hedonica land`",
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hedonica {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Value every parcel from a file of property sales. Try `hedonica demo` first."""


@app.command("demo")
def _demo(
    output: Annotated[Path, flags.output("DIR", "The folder for the results.")] = Path(
        "hedonica-demo"
    ),
    threads: flags.Threads = None,
) -> None:
    """Fit, test and score the bundled sales of Lucas County, Ohio."""
    from ._demo import run_demo

    for line in run_demo(output, threads):
        print(line, flush=True)


@app.command("fit")
@flags.twin_of(fit)
def _fit(
    sales: flags.Sales,
    formula: flags.Formula,
    output: flags.ModelOutput = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Fit a spatial hedonic model to a file of sales."""
    _fit_and_save(lambda: fit(formula, sales, **options), output, as_json, sales)


@app.command("land")
@flags.twin_of(fit_land)
def _land(
    sales: flags.Sales,
    output: flags.ModelOutput = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Split prices into land and structure."""
    _fit_and_save(lambda: fit_land(sales, **options), output, as_json, sales)


@app.command("update")
@flags.twin_of(LandModel.update)
def _update(
    model: flags.ModelFile,
    sales: flags.Sales,
    output: flags.ModelOutput = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Add later sales to a land model, revising no earlier figure."""
    _fit_and_save(lambda: _member(model, "update")(sales, **options), output, as_json, sales)


@app.command("gibbs")
@flags.twin_of(fit_gibbs)
def _gibbs(
    sales: flags.Sales,
    formula: flags.Formula,
    output: flags.ModelOutput = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Fit sales with empty, censored or mismeasured cells."""
    _fit_and_save(lambda: fit_gibbs(formula, sales, **options), output, as_json, sales)


@app.command("complete")
@flags.twin_of(GibbsModel.complete)
def _complete(
    model: flags.ModelFile,
    sales: flags.Sales,
    output: Annotated[Path, flags.table_output],
    **options: Any,
) -> None:
    """Fill in the cells of the sales that a Gibbs model was fitted to."""
    _give_table("sales", _member(model, "complete")(sales, **options), output, False, model, sales)


@app.command("monotone")
@flags.twin_of(fit_monotone)
def _monotone(
    sales: flags.Sales,
    output: flags.ModelOutput = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Fit a price function in which more of a good thing never lowers a value."""
    _fit_and_save(lambda: fit_monotone(sales, **options), output, as_json, sales)


@app.command("regional")
@flags.twin_of(fit_regional)
def _regional(
    panel: Annotated[
        Path, typer.Argument(metavar="PANEL", help="A file with a row for each region and period.")
    ],
    output: flags.ModelOutput = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Find classes of regions whose prices move alike."""
    _fit_and_save(lambda: fit_regional(panel, **options), output, as_json, panel)


@app.command("forecast")
@flags.twin_of(RegionalModel.forecast)
def _forecast(
    model: flags.ModelFile,
    output: Annotated[Path | None, flags.table_output] = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Give a regional model's forecasts, or its responses to a shock."""
    _give_table("forecast", _member(model, "forecast")(**options), output, as_json, model)


@app.command("pretests")
@flags.twin_of(RegionalModel.pretests)
def _pretests(
    model: flags.ModelFile,
    output: Annotated[Path | None, flags.table_output] = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Test a regional model's panel for dependence and unit roots."""
    _give_table("pretests", _member(model, "pretests")(**options), output, as_json, model)


@app.command("compare")
@flags.twin_of(compare)
def _compare(
    sales: flags.Sales,
    formula: flags.Formula,
    output: Annotated[
        Path | None, flags.output("OUT", "An .html report, or .json for `hedonica report`.")
    ] = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Fit Francke and van de Minne's seven models and the default, side by side."""
    if output is not None:
        check_output(output, sales)
    comparison = compare(formula, sales, **options)
    if output is not None:
        (comparison.report if _is_page(output) else comparison.save)(output)
    _print(comparison, as_json)


@app.command("ratios")
@flags.twin_of(ratio_study)
def _ratios(
    sales: Annotated[Path, typer.Argument(metavar="FILE", help="A file of values and prices.")],
    output: Annotated[
        Path | None, flags.output("OUT", "An .html report, or a .csv or .parquet table.")
    ] = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Judge values against sale prices, by the IAAO's measures."""
    if output is not None:
        check_output(output, sales)
    study = ratio_study(sales, **options)
    if output is not None:
        study.report(output) if _is_page(output) else write_table(study.table, output)
    _print(study, as_json)


@app.command("report")
def _report(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A model, or a saved comparison.")],
    output: Annotated[Path, flags.output("OUT", "An .html file.")],
) -> None:
    """Write one page, to hand on, that explains a model."""
    check_output(output, model)
    load_for_report(model).report(output)
    print(f"Wrote {output}.")


@app.command("validate")
@flags.twin_of(validate, fit)
def _validate(
    sales: flags.Sales, formula: flags.Formula, as_json: flags.Json = False, **options: Any
) -> None:
    """Measure a model's accuracy on sales that it has not seen."""
    _print(validate(formula, sales, **options), as_json)


@app.command("score")
@flags.twin_of(ParcelModel.score)
def _score(
    model: flags.ModelFile,
    parcels: Annotated[
        Path, typer.Argument(metavar="PARCELS", help="A file or folder of parcels.")
    ],
    output: Annotated[
        Path, flags.output("OUT", "A .csv or .parquet file; or from a folder, a folder.")
    ],
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Write a value, an interval and a status for every parcel."""
    if not output.is_dir():
        check_output(output, model)
    statuses = _member(model, "score")(parcels, output, **options)
    rows = sum(statuses.values())
    if as_json:
        print(json.dumps({"rows": rows, "status": statuses}))
        return
    print(f"Wrote {rows:,} row{'' if rows == 1 else 's'} to {output}.")
    for status, count in statuses.items():
        print(f"  {count:>{len(f'{rows:,}')},}  {status}")


@app.command("index")
@flags.twin_of(HedonicModel.index, LandModel.index)
def _index(
    model: flags.ModelFile,
    output: Annotated[Path | None, flags.table_output] = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Give a model's price indices."""
    index = _member(model, "index")
    table = index(**flags.only_for(index, options, HedonicModel.index, LandModel.index))
    _give_table("index", table, output, as_json, model)


@app.command("export")
def _export(
    model: flags.ModelFile,
    name: Annotated[str, typer.Argument(metavar="TABLE", help="Such as coefficients.")],
    output: Annotated[Path | None, flags.table_output] = None,
    as_json: flags.Json = False,
) -> None:
    """Give one of a model's tables."""
    fitted = load(model)
    if (member := name.replace("-", "_")) not in fitted._TABLES:
        names = ", ".join(table.replace("_", "-") for table in fitted._TABLES)
        raise OptionError(f"This model has no table '{name}'. Choose from {names}.")
    _give_table(member, fitted._table(member), output, as_json, model)


def _is_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def _member(path: Path, name: str) -> Any:
    """A method of a saved model, which not every kind has."""
    model = load(path)
    if not hasattr(model, name):
        raise OptionError(
            f"{path} holds a {model._record['model']} model, which has no `{name}`. "
            f"Give {_HAS[name]}."
        )
    return getattr(model, name)


def _fit_and_save(
    fit_model: Callable[[], Model], output: Path | None, as_json: bool, *inputs: Path
) -> None:
    if output is not None:
        check_output(output, *inputs)
    model = fit_model()
    if output is not None:
        model.save(output)
    _print(model, as_json)
    if not as_json:
        print(f"\nSaved to {output}." if output else "\nTo save the model, add -o NAME.hedonica.")


def _give_table(name: str, table: Any, output: Path | None, as_json: bool, *inputs: Path) -> None:
    if output is not None:
        write_table(table, check_output(output, *inputs))
    if as_json:
        print(json.dumps({name: table.to_pylist()}))
    elif output is None:
        print("\n".join(tabulate_records(table.to_pylist())))
    else:
        print(f"Wrote {table.num_rows:,} rows to {output}.")


def _print(result: Model | Comparison | RatioStudy | Validation, as_json: bool) -> None:
    print(json.dumps(result.to_dict()) if as_json else result.summary())


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main() -> None:
    warnings.simplefilter("always", HedonicaWarning)
    warnings.showwarning = _show_warning
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # unwinding removes partial files
    try:
        app(prog_name="hedonica")
    except HedonicaError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: Out of memory. Use a smaller model, or a larger machine.", file=sys.stderr)
        sys.exit(2)

"""The `hedonica` command. Each subcommand is a thin call to its Python twin."""

import json
import signal
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from . import _flags as flags
from ._compare import compare
from ._comparison import Comparison
from ._errors import HedonicaError, HedonicaWarning
from ._fit import fit
from ._hedonic import HedonicModel
from ._load import load
from ._summary import tabulate_records
from ._validate import Validation, validate
from ._version import __version__
from ._writing import check_output, write_table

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
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")
    ] = Path("hedonica-demo"),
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
    if output is not None:
        check_output(output, sales)
    model = fit(formula, sales, **options)
    if output is not None:
        model.save(output)
    _print(model, as_json)
    if not as_json:
        print(f"\nSaved to {output}." if output else "\nTo save the model, add -o NAME.hedonica.")


@app.command("compare")
@flags.twin_of(compare)
def _compare(
    sales: flags.Sales, formula: flags.Formula, as_json: flags.Json = False, **options: Any
) -> None:
    """Fit Francke and van de Minne's seven models and the default, side by side."""
    _print(compare(formula, sales, **options), as_json)


@app.command("validate")
@flags.twin_of(validate, fit)
def _validate(
    sales: flags.Sales, formula: flags.Formula, as_json: flags.Json = False, **options: Any
) -> None:
    """Measure a model's accuracy on sales that it has not seen."""
    _print(validate(formula, sales, **options), as_json)


@app.command("score")
@flags.twin_of(HedonicModel.score)
def _score(
    model: flags.ModelFile,
    parcels: Annotated[Path, typer.Argument(metavar="PARCELS", help="A CSV or Parquet file.")],
    output: Annotated[Path, flags.table_output],
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Write a value, an interval and a status for every parcel."""
    check_output(output, model)
    statuses = load(model).score(parcels, output, **options)
    rows = sum(statuses.values())
    if as_json:
        print(json.dumps({"rows": rows, "status": statuses}))
        return
    print(f"Wrote {rows:,} row{'' if rows == 1 else 's'} to {output}.")
    for status, count in statuses.items():
        print(f"  {count:>{len(f'{rows:,}')},}  {status}")


@app.command("index")
@flags.twin_of(HedonicModel.index)
def _index(
    model: flags.ModelFile,
    output: Annotated[Path | None, flags.table_output] = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Give the model's price index, with a band."""
    table = load(model).index(**options)
    if output is not None:
        write_table(table, check_output(output, model))
    if as_json:
        print(json.dumps({"index": table.to_pylist()}))
    elif output is None:
        print("\n".join(tabulate_records(table.to_pylist())))
    else:
        print(f"Wrote {table.num_rows:,} rows to {output}.")


def _print(result: HedonicModel | Comparison | Validation, as_json: bool) -> None:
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

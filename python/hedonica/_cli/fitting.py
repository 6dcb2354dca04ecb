"""The commands that make a model."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from .._gibbs.fit import fit_gibbs
from .._hedonic.fit import fit
from .._land.fit import fit_land
from .._land.model import LandModel
from .._monotone.fit import fit_monotone
from .._regional.fit import fit_regional
from .._scoring.model import Model
from .._tables.writing import check_output
from . import flags
from .common import member, show


def _saving(twin: Callable[..., Model]) -> flags.Decorator:
    return lambda command: flags.model_output(flags.as_json(flags.twin_of(twin)(command)))


def _fit_and_save(
    fit_model: Callable[..., Model],
    sales: Path,
    /,
    output: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    if output is not None:
        check_output(output, sales)
    model = fit_model(sales, **options)
    if output is not None:
        model.save(output)
    show(model, as_json)
    if not as_json:
        print(f"\nSaved to {output}." if output else "\nTo save the model, add -o NAME.hedonica.")


@click.command("demo")
@flags.output("DIR", "The folder for the results.", default="hedonica-demo", show_default=True)
@click.option("--threads", type=int, metavar="N", help="By default, one for each core.")
def _demo(output: Path, threads: int | None) -> None:
    """Fit, test and score the bundled sales of Lucas County, Ohio."""
    from .demo import run_demo

    for line in run_demo(output, threads):
        print(line, flush=True)


@click.command("fit")
@flags.sales
@flags.formula_or_price
@_saving(fit)
def _fit(sales: Path, formula: str | None, **options: Any) -> None:
    """Fit the valuation model (a spatial hedonic AVM) to sales.

    SALES is a file or a folder. Give --formula, or only --price to have one chosen.
    """
    _fit_and_save(partial(fit, formula), sales, **options)


@click.command("land")
@flags.sales
@_saving(fit_land)
def _land(sales: Path, **options: Any) -> None:
    """Split prices into land value and structure value."""
    _fit_and_save(fit_land, sales, **options)


@click.command("update")
@flags.model
@flags.sales
@_saving(LandModel.update)
def _update(model: Path, sales: Path, **options: Any) -> None:
    """Add later sales to a land model, revising no earlier figure."""
    _fit_and_save(member(model, "update"), sales, **options)


@click.command("gibbs")
@flags.sales
@flags.formula
@_saving(fit_gibbs)
def _gibbs(sales: Path, formula: str, **options: Any) -> None:
    """Fit sales with missing, censored or mismeasured values."""
    _fit_and_save(partial(fit_gibbs, formula), sales, **options)


@click.command("monotone")
@flags.sales
@_saving(fit_monotone)
def _monotone(sales: Path, **options: Any) -> None:
    """Estimate implicit prices under monotonic constraints."""
    _fit_and_save(fit_monotone, sales, **options)


@click.command("regional")
@flags.path("panel", "PANEL")
@_saving(fit_regional)
def _regional(panel: Path, **options: Any) -> None:
    """Find classes of regions whose prices move alike.

    PANEL is a file with a row for each region and period.
    """
    _fit_and_save(fit_regional, panel, **options)

"""The command line's arguments and flags, each declared once for all the commands that share it."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


Sales = Annotated[Path, typer.Argument(metavar="SALES", help="A CSV or Parquet file of sales.")]
ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A .hedonica file.")]
ModelOutput = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="MODEL", help="Where to save the model.")
]
table_output = typer.Option("--output", "-o", metavar="OUT", help="A .csv or .parquet file.")

Formula = Annotated[
    str, _flag("--formula", "F", "For example 'log(price) ~ log(area) + baths + C(zone)'.")
]
Parcel = Annotated[str | None, _flag("--parcel", "COL", "The column of parcel ids.")]
Date = Annotated[str | None, _flag("--date", "COL", "The column of sale dates.")]
Period = Annotated[str, _flag("--period", "month|quarter|year", "The step of the price trend.")]
Lonlat = Annotated[
    tuple[str, str] | None, _flag("--lonlat", "LON LAT", "The coordinate columns, in degrees.")
]
Xy = Annotated[tuple[str, str] | None, _flag("--xy", "X Y", "The coordinate columns, in metres.")]

Spatial = Annotated[
    str | None,
    _flag("--spatial", "knn|besag|walk|none", "The location effect; knn given coordinates."),
]
ParcelEffect = Annotated[
    str | None,
    _flag(
        "--parcel-effect",
        "random|hybrid|none",
        "What a parcel's sales share; random given --parcel.",
    ),
]
Trend = Annotated[
    str | None, _flag("--trend", "smooth|dummies|none", "The price trend; smooth given --date.")
]

Radius = Annotated[
    float | None,
    _flag("--radius", "METRES", "Of besag's neighbours; else the least that gives each place one."),
]
Steps = Annotated[str | None, _flag("--steps", "equal|distance", "The variance of a walk's steps.")]
Tours = Annotated[int | None, _flag("--tours", "N", "How many routes a walk averages over.")]
Noise = Annotated[str, _flag("--noise", "normal|student", "student distrusts outlying sales.")]
Intervals = Annotated[
    str, _flag("--intervals", "calibrated|model", "Follow the leave-one-out errors, or the model.")
]
Flexible = Annotated[
    bool,
    typer.Option("--flexible", help="Add the curves and local slopes that the sales call for."),
]
Scheme = Annotated[
    list[str] | None,
    _flag("--scheme", "random|spatial|time", "How to hold sales out; else every way possible."),
]
Folds = Annotated[int, _flag("--folds", "N", "The number of fits in each scheme.")]
Inference = Annotated[
    str, _flag("--inference", "mode|inla", "Take the variances at their mode, or integrate.")
]
Prior = Annotated[str | None, _flag("--prior", "flat|pc", "For inla, on the standard deviations.")]
Location = Annotated[
    str | None, _flag("--location", "COL", "Zones, as fixed effects in the models with no field.")
]
Without = Annotated[
    list[str] | None,
    _flag("--without", "TERMS", "Also fit each model without these terms or columns."),
]

AsOf = Annotated[
    str | None,
    _flag("--as-of", "DATE", "The valuation date; else each row's own, else the last sale's."),
]
Explain = Annotated[bool, typer.Option("--explain", help="Add each term's part of the log value.")]
By = Annotated[str | None, _flag("--by", "COL", "A local index for each value of this column.")]
Base = Annotated[
    str | None, _flag("--base", "DATE", "The period in which the index is 100; else the first.")
]
Level = Annotated[float, _flag("--level", "SHARE", "The probability that an interval holds.")]
Keep = Annotated[
    list[str] | None, _flag("--keep", "COL", "A column to copy to the output; may be repeated.")
]
Statistic = Annotated[str, _flag("--statistic", "median|mean", "Which estimate `value` is.")]

Seed = Annotated[int, _flag("--seed", "N", "One seed gives one result.")]
Threads = Annotated[int | None, _flag("--threads", "N", "By default, one for each core.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]

# By the keyword that each stands for in Python.
_BY_KEYWORD = {
    "parcel": Parcel, "date": Date, "period": Period, "lonlat": Lonlat, "xy": Xy,
    "spatial": Spatial, "radius": Radius, "steps": Steps, "tours": Tours,
    "parcel_effect": ParcelEffect, "trend": Trend, "noise": Noise, "intervals": Intervals,
    "flexible": Flexible, "inference": Inference, "prior": Prior,
    "location": Location, "without": Without, "scheme": Scheme, "folds": Folds,
    "as_of": AsOf, "level": Level, "keep": Keep, "statistic": Statistic, "explain": Explain,
    "by": By, "base": Base, "seed": Seed, "threads": Threads,
}  # fmt: skip

Command = Callable[..., None]


def twin_of(*functions: Callable[..., Any]) -> Callable[[Command], Command]:
    """Gives a command's `**options` a flag for each keyword of these functions."""

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        keywords = {
            name: keyword.replace(
                annotation=_BY_KEYWORD[name],
                default=None if keyword.default == () else keyword.default,
            )
            for function in functions
            for name, keyword in inspect.signature(function).parameters.items()
            if keyword.kind is keyword.KEYWORD_ONLY
        }
        parameters = [*own, *keywords.values()]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return decorate

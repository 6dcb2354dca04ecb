"""The command line's arguments and flags, each declared once for all the commands that share it."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args, get_origin

import click

from .._base.errors import OptionError
from .._base.options import flag
from .._tables.reader import Reading

Command = Callable[..., None]
Decorator = Callable[[Command], Command]
Columns = object()  # the type of a flag that names one column or several


def path(name: str, metavar: str) -> Decorator:
    return click.argument(name, type=Path, metavar=metavar)


def output(metavar: str, text: str, **settings: Any) -> Decorator:
    return click.option("--output", "-o", type=Path, metavar=metavar, help=text, **settings)


FORMATS = ".csv, .parquet or .xlsx"
MAP_FORMATS = ".csv, .parquet, .xlsx, .gpkg, .geojson or .geoparquet"


def table_output(*, required: bool = False, maps: bool = False) -> Decorator:
    return output("OUT", f"A {MAP_FORMATS if maps else FORMATS} file.", required=required)


sales = path("sales", "SALES")
model = path("model", "MODEL")
model_output = output("MODEL", "Where to save the model.")
_FORMULA = "For example 'log(price) ~ log(area) + baths + C(zone)'."
formula = click.option("--formula", required=True, metavar="F", help=_FORMULA)
formula_or_price = click.option(
    "--formula", metavar="F", help=f"{_FORMULA} With only --price, one is chosen."
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of text."
)

# By the Python keyword that each stands for, after its command if it means something else there:
# its type, what it takes and its help.
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    # Columns' roles
    "price": (str, "COL", "The column of prices."),
    "parcel": (Columns, "COL", "The column of parcel ids, or several, as in block,lot."),
    "date": (Columns, "COL", "The column of dates, or several, as in year,month."),
    "period": (str, "month|quarter|year", "The time step of a trend or index."),
    "lonlat": (
        tuple[str, str],
        "LON [LAT]",
        "The coordinate columns in degrees, or one with both.",
    ),
    "xy": (tuple[str, str], "X [Y]", "The coordinate columns in metres, or one with both."),
    "crs": (str, "CRS", "For a map file, the system of x and y if unknown, such as EPSG:2285."),
    "where": (str, "CONDITION", "Use only the rows that meet this, such as \"kind == 'house'\"."),
    "market": (str, "COL", "Fit a model for each value of this column, such as the class."),
    "doubtful": (str, "exclude|keep", "Screen out multi-parcel sales, duplicates and outliers."),
    "findings": (str, "stop|warn", "What to do if the sales are wrong as a whole."),
    "sale_id": (str, "COL", "The column that names the deed, which several rows may share."),
    "share": (str, "COL", "The row's share of the property it describes, if that has several ids."),
    "seed": (int, "N", "The random seed. The same seed gives the same result."),
    "threads": (int, "N", "By default, one for each core."),
    # Reading a file
    "encoding": (str, "NAME", "A text file's encoding, such as cp1250; else detected."),
    "delimiter": (str, "SIGN", "The field separator, such as ';' or tab; else detected."),
    "decimal": (str, ".|,", "The decimal mark, where the cells do not show it."),
    "date_format": (str, "dmy|mdy|ymd", "How to read a date such as 04/02/2016; else detected."),
    "header_row": (int, "N", "The row that names the columns, from 1; else detected."),
    "sheet": (str, "NAME", "The sheet of a workbook, or the layer of a map file."),
    "names": (str, "A,B,...", "The columns' names, for a file with no header."),
    "unreadable": (str, "error|missing", "Whether a bad number or date is an error, or blank."),
    # join
    "buildings": (Path, "FILE", "A table with a row for each building."),
    "sum": (Columns, "COLS", "Its columns to add up; the rest are the largest's, by the first."),
    "card": (str, "COL", "Its column that tells a parcel's buildings apart."),
    "valid_from": (str, "COL", "The date from which a version of a parcel or card is in force."),
    "join.date": (str, "COL", "Take the versions in force on this date of the first table."),
    "join.as_of": (str, "DATE", "Or take those in force on one date, such as the lien date."),
    # fit, compare and validate
    "missing": (str, "impute|drop", "Impute missing characteristics, or leave such rows out."),
    "weights": (str, "COL", "A column of regression weights (inverse noise variances)."),
    "spatial": (str, "knn|besag|walk|none", "The location effect; knn given coordinates."),
    "radius": (
        float,
        "METRES",
        "besag's neighbour radius; else the least that leaves no site alone.",
    ),
    "steps": (str, "equal|distance", "The variance of a walk's steps; else equal."),
    "tours": (int, "N", "How many routes a walk averages over, up to 32; else 1."),
    "parcel_effect": (
        str,
        "random|hybrid|none",
        "The effect shared by a parcel's repeat sales; random given --parcel.",
    ),
    "trend": (str, "smooth|dummies|none", "The price trend; smooth given --date."),
    "noise": (str, "normal|student", "student is a robust fit, in which outliers count less."),
    "intervals": (str, "calibrated|model", "Calibrate prediction intervals on the errors, or not."),
    "flexible": (bool, None, "Add splines, interactions and local slopes, chosen from the sales."),
    "trees": (bool, None, "Add boosted trees, for the best accuracy."),
    "exact": (bool, None, "Take no shortcuts in a model with hundreds of knots. Slower."),
    "increasing": (Columns, "COLS", "Columns that must never lower a value, as in area,baths."),
    "decreasing": (Columns, "COLS", "Columns that must never raise a value."),
    "monotone.inference": (str, "robust|paper", "Intervals valid at zero, or the bootstrap's own."),
    "regional.inference": (str, "robust|paper", "Allow for correlated errors, or not."),
    "inference": (str, "mode|inla", "Estimate the variances by REML, or integrate over them."),
    "prior": (str, "flat|pc", "inla's prior on the standard deviations; else flat."),
    "location": (str, "COL", "Zones, as fixed effects in the non-spatial models."),
    "without": (list[str], "TERMS", "Also fit each model without these terms or columns."),
    "scheme": (
        list[str],
        "random|spatial|time",
        "How to hold out sales; else in every way possible.",
    ),
    "folds": (int, "N", "The number of fits in each scheme."),
    # land
    "land": (Columns, "TERMS", "What describes the land, such as 'lot_size + C(zone)'."),
    "structure": (Columns, "TERMS", "What describes the building, such as 'area + baths'."),
    "vacant": (str, "CONDITION", "A column of yes and no, or a condition, that marks vacant land."),
    "lot_area": (str, "COL", "The area in land_value_per_area; with a map, the first land term."),
    "land_share": (float, "SHARE", "Anchor the split: the land's known share of a typical value."),
    "building_cost": (float, "PRICE", "Or anchor the first structure term's latest unit price."),
    "filter": (
        str,
        "market|paper",
        "The Kalman filter; market, or paper given --select or --discounts.",
    ),
    "select": (
        str,
        "ahead|paper|land",
        "How the paper's filter chooses its discounts; else ahead.",
    ),
    "discounts": (tuple[float, float], "LAND STRUCTURE", "Fix the paper's discount factors."),
    "noise_sd": (float, "PRICE", "Fix the noise's standard deviation, in currency."),
    "start_periods": (int, "N", "How many first periods are pooled to start the filter."),
    "smooth": (bool, None, "Use later sales too. Such a model cannot be updated."),
    # gibbs and complete
    "at_least": (str, "COL", "A column of lower bounds on censored (empty) prices."),
    "at_most": (str, "COL", "A column of upper bounds on censored (empty) prices."),
    "berkson": (list[str], "COL=SD", "A Berkson measurement error; or 'log(COL)=SD'."),
    "classical": (list[str], "COL=SD", "A classical measurement error; or 'log(COL)=SD'."),
    "gibbs.noise": (str, "auto|normal|student", "auto has heavy tails if the sales call for them."),
    "cells": (str, "observed|normal", "The distribution from which a missing number is drawn."),
    "error_size": (str, "about|exact", "Whether a measurement error's sd is sampled, or as given."),
    "regressors": (str, "stochastic|fixed", "Impute a cell from the rest of its row, or not."),
    "chains": (int, "N", "How many independent chains to run."),
    "draws": (int, "N", "How many draws to keep, of each chain or forecast."),
    "burn_in": (int, "N", "How many sweeps to discard first."),
    "thin": (int, "N", "Sweeps for each draw kept; else as the diagnostics call for."),
    "imputations": (int, "N", "How many draws of each cell to keep, for `complete`."),
    "draw": (int, "N", "Which of the imputations to fill in."),
    # monotone
    "monotone.increasing": (
        Columns,
        "TERMS",
        "Terms that must never lower a value, such as 'log(area) + baths'.",
    ),
    "monotone.decreasing": (Columns, "TERMS", "Terms that must never raise a value."),
    "controls": (Columns, "TERMS", "Terms with free coefficients, such as 'C(zone)'."),
    "form": (
        str,
        "quadratic|linear|auto",
        "The functional form; auto also chooses levels or logs.",
    ),
    "domain": (str, "hull|box", "Monotone among the sales, or over their bounding box."),
    "bootstrap": (int, "N", "Replicates of the paper's wild bootstrap; else a quick one."),
    "partitions": (int, "N", "How many random splits compare it with least squares."),
    # regional, forecast and pretests
    "region": (str, "COL", "The column of regions' names."),
    "benchmark": (str, "NAME", "The leading region, from which price changes ripple out."),
    "gdp": (str, "COL", "A column of real output or income, national or regional."),
    "rate": (str, "COL", "A column of interest rates."),
    "log_rate": (bool, None, "Use the rate's log."),
    "deflator": (str, "COL", "A price deflator's column, for real prices."),
    "seasonal": (bool, None, "Seasonally adjust prices and output."),
    "classes": (int, "N", "How many classes; else the criterion chooses."),
    "max_classes": (int, "N", "The most classes to try; else five, or --classes."),
    "criterion": (str, "bic|aic|aic3|caic", "What chooses the number of classes."),
    "starts": (int, "N", "How many random starts for each number of classes."),
    "horizon": (int, "N", "How many periods ahead; else three years."),
    "shock": (str, "gdp|benchmark|rate", "Give the impulse response to this, not prices."),
    "size": (float, "SHARE", "The shock's size; else 0.1, or 1 in the unit of a rate in levels."),
    "lags": (int, "N", "The lags of each Dickey-Fuller regression; else chosen by BIC."),
    "deterministic": (str, "trend|intercept", "The deterministic terms of those regressions."),
    # score
    "as_of": (str, "DATE", "The valuation date; else each row's own, else the last sale's."),
    "level": (float, "SHARE", "The coverage of the intervals, such as 0.9 for 90%."),
    "keep": (list[str], "COL", "A column to copy to the output; may be repeated."),
    "statistic": (str, "median|mean|equitable", "Which estimate `value` is."),
    "explain": (bool, None, "Add each term's contribution to the value, as effect_ columns."),
    "contributions": (bool, None, "Split the value among the input columns, in currency."),
    "imputed_prices": (bool, None, "For a monotone model, add the price of each characteristic."),
    "confidence": (bool, None, "Add the forecast standard deviation and a confidence score."),
    "as_unsold": (bool, None, "Value each parcel without its own sales, to avoid sales chasing."),
    "score.findings": (str, "warn|stop", "stop exits with 2 at a warning that values are wrong."),
    "strict": (bool, None, "Exit with 2 if any row has no value."),
    "self_contained": (
        bool,
        None,
        "Keep an output folder's record inside it, and partition columns in its files.",
    ),
    # roll
    "apportion": (str, "COL", "Share out the total of each group in this column among its rows."),
    "roll.share": (str, "COL", "The column of each row's share of its group; else they are equal."),
    "roll.prior": (str, "COL", "The column of the last roll's values, for --cap."),
    "cap": (float, "SHARE", "The largest rise or fall from the prior value, such as 0.15."),
    "overrides": (str, "FILE", "Values set by hand: a table of ids, `value` and `reason`."),
    "round": (int, "N", "Round values to a multiple of this, such as 100."),
    "roll.crs": (str, "CRS", "The coordinate system of --xy, for a map file, such as EPSG:2285."),
    "roll.xy": (tuple[str, str], "X [Y]", "The coordinate columns in --crs, or one with both."),
    # serve
    "host": (str, "ADDRESS", "Where to listen. There is no log-in, so mind who can reach it."),
    "port": (int, "N", "The port to listen on; 0 takes any that is free."),
    "serve.prior": (str, "COL", "The column of the last roll's values, for a map of the change."),
    "area": (str, "COL", "The column for a map of value per area; else the model's floor area."),
    "tiles": (str, "URL", "A background map, such as 'https://tiles.example/{z}/{x}/{y}.png'."),
    "serve.crs": (str, "CRS", "For --tiles, the system of x and y if unknown, such as EPSG:2285."),
    # ratios
    "value": (str, "COL", "The column of values or assessments."),
    "trim": (float, "IQRS", "Leave out ratios this far outside the quartiles, such as 1.5 or 3."),
    "property_class": (str, "residential|income|vacant|COL", "Which IAAO range COD is judged by."),
    "assessment_level": (float, "SHARE", "The share of market value at which the law assesses."),
    "time_adjust": (str, "FILE", "Time-adjust each price to one date, by this model or index."),
    "ratios.by": (Columns, "COL", "Also study each value of this column; may be repeated."),
    "ratios.level": (float, "SHARE", "The coverage of the intervals shown. Verdicts use 90%."),
    "ratios.as_of": (str, "DATE", "The date for --time-adjust; else the index's last period."),
    # review and appraise
    "review.prior": (str, "COL", "The column of the last roll's values."),
    "review.price": (str, "COL", "The column of recent sale prices, empty for an unsold parcel."),
    "review.by": (list[str], "COL", "A column to summarise changes by; may be repeated."),
    "id": (str, "ID", "The id of the parcel to explain, if there are several."),
    "count": (int, "N", "How many comparable sales."),
    "earlier": (bool, None, "Cite only sales before the valuation date."),
    "comparables.as_unsold": (bool, None, "Cite none of a parcel's own sales."),
    "currency": (str, "TEXT", "The sign that goes with amounts, such as $ or EUR."),
    "labels": (str, "FILE", "Plain names for the columns: a table of two columns, or JSON."),
    # index
    "formula": (str, "F", "For an index from sales, such as 'log(price) ~ log(area) + C(zone)'."),
    "window": (int, "N", "The periods in a rolling regression; else a year's and one more."),
    "min_hold": (int, "MONTHS", "The least time between a pair of repeat sales."),
    "compare": (bool, None, "Measure each method's revision, volatility and accuracy."),
    "by": (Columns, "COL", "Give the result for each value, or if repeated each combination."),
    "reference": (int, "YEAR", "Instead of --base, the year whose mean is 100."),
    "base": (str, "DATE", "The period in which the index is 100; else the first."),
    "method": (
        str,
        "METHOD",
        "From sales: rolling (the default with --formula), imputation, repeat-sales (the default "
        "with --price), weighted or arithmetic. For imputation or a land model: fisher, laspeyres "
        "or paasche.",
    ),
    "index.weights": (
        str,
        "plutocratic|democratic",
        "For a land model, weight sales by price or equally.",
    ),
    "linking": (str, "chained|fixed", "From period to period, or each against the base."),
}


def _as_flag(keyword: inspect.Parameter, command: str) -> Decorator:
    kind, metavar, text = _FLAGS.get(f"{command}.{keyword.name}") or _FLAGS[keyword.name]
    settings: dict[str, Any] = {"metavar": metavar, "help": text}
    if kind is bool:
        settings["is_flag"] = True
    elif get_origin(kind) is list or kind is Columns:
        settings["multiple"] = True
    else:
        settings["type"] = get_args(kind) or kind
    if keyword.default is keyword.empty:
        settings["required"] = True
    elif keyword.default not in (None, ()):
        settings |= {"default": keyword.default, "show_default": True}
    if keyword.default is None:  # a repeatable flag that is absent is then not an empty list
        settings["callback"] = lambda _, __, value: None if value == () else value
    if kind is Columns:
        settings["callback"] = lambda _, __, value: value[0] if len(value) == 1 else value or None
    if get_origin(kind) is tuple:  # see `with_two_coordinates`
        settings["callback"] = lambda _, __, value: value and tuple(filter(None, value))
    return click.option(flag(keyword.name), **settings)


def _keywords(*functions: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    keywords = [p for f in functions for p in inspect.signature(f).parameters.values()]
    if any(keyword.name == "reading" for keyword in keywords):
        kind = inspect.Parameter.KEYWORD_ONLY
        keywords += [
            inspect.Parameter(name, kind, default=None) for name in Reading.__annotations__
        ]
    # Each command declares its own --output.
    return {p.name: p for p in keywords if p.kind is p.KEYWORD_ONLY and p.name != "output"}


def twin_of(*functions: Callable[..., Any]) -> Decorator:
    """Gives a command's `**options` a flag for each keyword of these functions."""

    def decorate(command: Command) -> Command:
        for keyword in reversed(_keywords(*functions).values()):
            command = _as_flag(keyword, command.__name__.lstrip("_"))(command)
        return command

    return decorate


def extra(*names: str) -> Decorator:
    """Flags for how a command writes its table, which its Python twin returns instead."""

    def decorate(command: Command) -> Command:
        for name in reversed(names):
            keyword = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
            command = _as_flag(keyword, "")(command)
        return command

    return decorate


def only_for(
    method: Callable[..., Any], options: dict[str, Any], *twins: Callable[..., Any]
) -> dict[str, Any]:
    """The options that one of a command's several twins takes. Setting any other is an error."""
    own, every = _keywords(method), _keywords(*twins)
    for name, value in options.items():
        if name not in own and value != every[name].default:
            raise OptionError(f"{flag(name)} does not apply to this kind of model. Remove it.")
    return {name: options[name] for name in own}

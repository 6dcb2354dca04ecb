"""Checks on the options that several commands share."""

import datetime
import math
import numbers
import os
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from .errors import OptionError
from .native import core

DateLike = str | int | datetime.date
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def sales_may_lead(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Lets `function(formula, sales)` be called as `function(sales, formula=...)` too."""

    @wraps(function)
    def call(*positional: Any, **keywords: Any) -> Result:
        if len(positional) == 1 and "formula" in keywords and "sales" not in keywords:
            positional = (keywords.pop("formula"), *positional)
        return function(*positional, **keywords)

    return call


def flag(keyword: str) -> str:
    """The command-line flag for a Python keyword."""
    return "--" + keyword.replace("_", "-")


def one_of(keyword: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"{flag(keyword)} is {value!r}. Choose from {', '.join(choices)}.")
    return value


def whole_number(keyword: str, value: object, least: int, most: int = 2**31 - 1) -> int:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise OptionError(
            f"{flag(keyword)} is {value!r}. Give a whole number from {least} to {most}."
        )
    return int(value)


def seed_number(seed: int) -> int:
    return whole_number("seed", seed, 0, 2**63 - 1)


def thread_count(threads: int | None) -> int:
    """By default, as many threads as this process may use cores."""
    if threads is not None:
        return whole_number("threads", threads, 1, 1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def interval_level(level: float) -> float:
    if not isinstance(level, numbers.Real) or not 0 < level < 1:
        raise OptionError(f"--level is {level!r}. Give a share between 0 and 1, such as 0.9.")
    return float(level)


def day_number(keyword: str, date: DateLike | None) -> int | None:
    """Days since 1970."""
    if date is None:
        return None
    day = core.parse_date(str(date).strip())
    if day is None:
        raise OptionError(
            f"{flag(keyword)} is {date!r}. Write a date like 2016-02-04, 2016-02, 2016Q1 or 2016."
        )
    return day


def name_list(names: str | Iterable[str] | None) -> list[str]:
    """One name or several, without repeats."""
    return [names] if isinstance(names, str) else list(dict.fromkeys(names or ()))


def choice(keyword: str, value: object, kind: Any) -> Any:
    """The member of one of the core's enumerations that an option names."""
    return kind.__members__[one_of(keyword, value, kind.__members__)]


def positive_number(keyword: str, value: object, most: float = math.inf) -> float:
    if not isinstance(value, numbers.Real) or not (
        0 < float(value) <= most and math.isfinite(value)
    ):
        limit = "" if most == math.inf else f", at most {most:g}"
        raise OptionError(f"{flag(keyword)} is {value!r}. Give a number above 0{limit}.")
    return float(value)


def column_name(keyword: str, value: object) -> str:
    if not isinstance(value, str) or not value or "`" in value:
        raise OptionError(f"{flag(keyword)} is {value!r}. Give the name of a column.")
    return value


MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


def period_number(day: int, period: str) -> int:
    """Of a day from 1970, counted from the year 0 as the core counts periods."""
    date = datetime.date(1970, 1, 1) + datetime.timedelta(day)
    return (12 * date.year + date.month - 1) // MONTHS_IN[period]

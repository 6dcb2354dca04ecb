"""Finds the id, the date and the coordinates, by their names and their contents."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.errors import OptionError
from .columns import Column

_SALE = r"\w*(sale|sold)\w*|trans\w*|tx|deed|clos\w+|contract|mutation|vente|venda|venta|\w*kauf\w*"
_NOT_SALE = r"\w*built|build\w*|constr\w*|renov\w*|remod\w*|list\w*|updat\w*|modif\w*|birth|lease"
_DATE = r"\w*date\w*|datum|data|fecha|dt"
_YEAR = r"\w*(year|yr)\w*|annee|ano|anno|jahr|rok"
_MONTH = r"\w*month\w*|mo|mon|mois|mes|mese|monat|quarter|qtr"
_PARCEL = r"parcel\w*|parid|pin\d*|apn|pid|folio|bbl|uprn|prop\w* ?(id|no|number)|account|cadast\w*"
ID = rf"id|no|nr|number|key|index|row|order|serial|uuid|unnamed|column 1|{_PARCEL}"
_LONGITUDE = r"lon|lng|long|longt?itud\w*"
_LATITUDE = r"lat|latt?itud\w*"
_EAST = r"x|east|easting|xcoord\w*|coordx"
_NORTH = r"y|north|northing|ycoord\w*|coordy"


def _one_of(
    matches: list[Column], what: str, remedy: str, *preferences: Callable[[Column], bool]
) -> Column | None:
    """The one match left after applying each preference that some meet. Several are an error."""
    for preferred in preferences:
        matches = list(filter(preferred, matches)) or matches
    if len(matches) > 1:
        names = " or ".join(f"'{column.name}'" for column in matches)
        raise OptionError(f"The {what} could be {names}. Name it with {remedy}.")
    return matches[0] if matches else None


def find_date(columns: list[Column]) -> list[str]:
    """One column, or a year and a month."""
    columns = [c for c in columns if c.is_named(_SALE) or not c.is_named(_NOT_SALE)]

    def is_date(column: Column) -> bool:
        spans = ((19e6, 21e6), (19e4, 21e4), (20_000, 60_000))  # 20160204, 201602, a serial number
        as_number = column.is_named(_DATE) and any(column.lies_within(*span) for span in spans)
        return column.kind == "date" or as_number

    def of_sale(column: Column) -> bool:
        return column.is_named(_SALE)

    remedy = "--date, or give --trend none"
    if date := _one_of(list(filter(is_date, columns)), "date of sale", remedy, of_sale):
        return [date.name]
    # A plain "year" that spans generations is the year of building.
    years = [
        c
        for c in columns
        if c.is_named(f"{_YEAR}|{_DATE}")
        and c.is_whole
        and c.lies_within(1900, 2100)
        and (of_sale(c) or (" " not in c.words and np.ptp(c.known) <= 30))
    ]
    if not (year := _one_of(years, "year of sale", remedy, of_sale)):
        return []
    months = [c for c in columns if c.is_named(_MONTH) and c.lies_within(1, 12) and c.is_whole]
    month = _one_of(months, "month of sale", "--date YEAR,MONTH", of_sale)
    return [year.name, month.name] if month else [year.name]


def _is_degrees(column: Column) -> bool:
    """A market spans a few degrees at most, and needs their decimals."""
    if not column.lies_within(-180, 360) or column.is_whole or len(column.labels) < 10:
        return False
    return bool(np.ptp(np.quantile(column.known[column.known != 0], [0.1, 0.9])) < 15)


def find_coordinates(columns: list[Column]) -> dict[str, Any]:
    """The two columns, under the keyword of `fit` that names them."""
    numbers = [c for c in columns if c.kind == "number" and len(c.labels) > 2]
    for keyword, patterns in (("lonlat", (_LONGITUDE, _LATITUDE)), ("xy", (_EAST, _NORTH))):
        usable = list(filter(_is_degrees, numbers)) if keyword == "lonlat" else numbers
        remedy = f"--{keyword}, or give --spatial none"
        east, north = (
            _one_of([c for c in usable if c.is_named(pattern)], "coordinate", remedy)
            for pattern in patterns
        )
        if east and north and east is not north:
            degrees = _is_degrees(east) and _is_degrees(north)
            return {"lonlat" if degrees else "xy": (east.name, north.name)}
    # Without such names, degrees are recognised by varying only in their decimals.
    likely = [
        c
        for c in filter(_is_degrees, numbers)
        if len(c.labels) > c.filled / 10
        and np.median(np.abs(c.known)) > 2 + 30 * np.ptp(np.quantile(c.known, [0.25, 0.75]))
        and np.mean(np.round(c.known, 3) != c.known) > 0.5
    ]
    if len(likely) != 2:
        return {}
    east, north = sorted(likely, key=lambda c: -abs(np.median(c.known)))
    if abs(np.median(east.known)) <= 90:
        raise OptionError(
            f"'{east.name}' and '{north.name}' look like degrees, and either could be the "
            "longitude. Name them with --lonlat, or give --spatial none."
        )
    return {"lonlat": (east.name, north.name)}


def find_parcel(columns: list[Column], coordinate: Column | None) -> str | None:
    def repeats_in_place(column: Column) -> bool:
        order = np.argsort(column.codes, kind="stable")
        again = (np.diff(column.codes[order]) == 0) & (column.codes[order][1:] >= 0)
        if coordinate is None or again.sum() < 10:
            return False
        return bool(np.mean(np.diff(coordinate.codes[order])[again] == 0) > 0.9)

    labels = [c for c in columns if c.kind == "text" or (c.kind == "number" and c.is_whole)]
    matches = [
        c
        for c in labels
        if len(c.labels) > c.filled / 5
        and not c.is_named(f"{_SALE}|list\\w*|area|size|sq\\w*|value")
        and (c.is_named(f"id|{_PARCEL}") or (c.kind == "text" and repeats_in_place(c)))
    ]
    chosen = _one_of(
        matches,
        "parcel's id",
        "--parcel, or give --parcel-effect none",
        lambda c: c.is_named(_PARCEL),
        lambda c: len(c.labels) < c.filled,
        lambda c: c.is_named("id"),
    )
    return chosen.name if chosen else None

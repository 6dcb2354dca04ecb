"""The columns that identify, date, locate and weigh a sale."""

from collections.abc import Sequence

from .._base.native import core
from .._tables.columns import plain_name
from .._tables.source import Source

Columns = str | Sequence[str] | None
Roles = core.Roles


def roles_of(source: Source, parcel: Columns, date: Columns, **others: object) -> Roles:
    """From the options as a user gives them."""
    present = set(map(plain_name, source.names))
    # A map layer gives its geometry as two columns.
    hidden = {"geometry", "geom", "wkb_geometry"} - present if source.mapped else ()
    if any(others.get("lonlat") in (name, (name,), [name]) for name in hidden):
        others["lonlat"] = ("longitude", "latitude")
    return Roles(lambda name: plain_name(name) in present, parcel=parcel, date=date, **others)


def on_map(roles: Roles, source: Source) -> Roles:
    """A map layer needs no coordinates named."""
    unnamed = source.mapped and not roles.coordinates
    return roles.replace(lonlat=("longitude", "latitude")) if unnamed else roles

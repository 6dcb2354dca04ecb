"""Starts the service and stops it."""

import ipaddress
import os
import signal
import socket
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Unpack

from .._base.errors import OptionError, warn
from .._base.options import DateLike, whole_number
from .._hedonic.labels import Labels
from .._scoring.load import load
from .._scoring.parcel_model import ParcelModel
from .._scoring.run import Request
from .._tables.reader import Reading, from_extra
from .projection import Placing

_LIBRARIES = ("fastapi", "uvicorn", "xstatic.pkg.leaflet")
_SECONDS_TO_FINISH = 5


def serve(
    model: Any,
    parcels: Any = None,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    as_of: DateLike | None = None,
    level: float = 0.9,
    statistic: str = "median",
    as_unsold: bool = False,
    prior: str | None = None,
    area: str | None = None,
    tiles: str | None = None,
    lonlat: Any = None,
    xy: Any = None,
    crs: str | None = None,
    currency: str | None = None,
    labels: Labels | None = None,
    **reading: Unpack[Reading],
) -> None:
    """Serve values over HTTP, and with `parcels` their map and evidence, until a signal comes.

    It prints its address, and needs the extra `serve`.

    Args:
        model: A model of parcels' prices, or the path of one.
        parcels: A path or a table, with the columns that the model uses.
        host: The address to listen on. There is no log-in, so any but the loopback gets a warning.
        port: With 0, any free port.
        as_of: As for `predict`. It holds for the map, for the evidence, and for a request that
            does not give its own.
        level: Likewise.
        statistic: Likewise.
        as_unsold: Likewise.
        prior: The parcels' column of the last roll's values, for a map of the change.
        area: The column for a map of value per area. By default, the model's floor area.
        tiles: The source of a background map, such as "https://tiles.example/{z}/{x}/{y}.png".
        lonlat: The parcels' coordinates, if the model has none.
        xy: The same in metres.
        crs: The system of x and y, which `tiles` needs unless the model knows it.
        currency: As for `appraise`.
        labels: As for `appraise`.
        reading: How to read a file, as for `read_table`.
    """
    _, uvicorn, _ = (from_extra(name, "serve", "values", "Serving") for name in _LIBRARIES)
    from .app import make_app, tile_origin
    from .parcels import Parcels

    model = load(model) if isinstance(model, str | os.PathLike) else model
    if not isinstance(model, ParcelModel):
        raise OptionError("This is no model of parcels' prices. Give one from `hedonica fit`.")
    request = Request(as_of, level, statistic=statistic, as_unsold=as_unsold)
    request.settled()
    tile_origin(tiles)
    of_map = {"prior": prior, "area": area, "tiles": tiles, "lonlat": lonlat, "xy": xy, "crs": crs}
    if parcels is None and (given := [name for name, value in of_map.items() if value]):
        raise OptionError(f"--{given[0]} is for the map. Give the parcels too.")
    with _listen(host, whole_number("port", port, 0, 65535)) as listener:
        address, port = listener.getsockname()[:2]
        roll = None
        if parcels is not None:
            placing = Placing(lonlat, xy, crs, on_earth=tiles is not None)
            roll = Parcels(model, parcels, reading, request, placing, prior, area, currency, labels)
        else:
            model._warn_of_run(Counter(), stops=False)  # of the model itself
        is_local = ipaddress.ip_address(address).is_loopback
        if not is_local:
            warn(
                f"The service has no log-in, and anyone who can reach {host} can read every value. "
                "Put it behind a proxy that has one, or leave out --host."
            )
        config = uvicorn.Config(
            make_app(model, request, roll, tiles, host, is_local),
            log_level="warning",
            access_log=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        )
        server = uvicorn.Server(config)
        with _stopped_by_signals(server):
            shown = f"[{address}]" if ":" in address else address
            print(f"Serving at http://{shown}:{port}/ until you press Ctrl-C.", flush=True)
            server.run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = min(
            socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        )
        listener = socket.create_server(address[:2], family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).split(" (")[0]
        raise OptionError(
            f"Cannot listen on {host}, port {port}: {cause}. Give another --host or --port."
        ) from None
    # asyncio sends small replies without delay only from a socket that names its protocol.
    return socket.socket(family, kind, protocol, listener.detach())


@contextmanager
def _stopped_by_signals(server: Any) -> Iterator[None]:
    """Uvicorn raises a signal again once it has stopped. Here that is the normal way to end."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = [signal.signal(n, lambda *_: setattr(server, "should_exit", True)) for n in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)

"""What every request must pass, and every reply carries."""

import ipaddress
import re
import socket
from functools import lru_cache

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")


class Guard:
    """Refuses a Host that is not this machine's. Else a web page could point its own name at this
    address, and read the roll through its visitor's browser."""

    def __init__(self, app: ASGIApp, host: str, is_local: bool, tile_origin: str) -> None:
        self._app, self._is_local = app, is_local
        self._names = {"localhost", host.lower(), *[socket.gethostname().lower()] * (not is_local)}
        self._allows = lru_cache(64)(self._is_ours)
        # The owner's page has its styles inline and its plots as data.
        policy = (
            "default-src 'none'; script-src 'self'; connect-src 'self'; "
            f"style-src 'self' 'unsafe-inline'; img-src 'self' data: {tile_origin}; "
            "base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
        )
        self._headers = [
            (b"content-security-policy", policy.encode()),
            (b"x-content-type-options", b"nosniff"),
        ]

    def _is_ours(self, header: bytes) -> bool:
        if not (match := _HOST.fullmatch(header.decode("latin-1").lower())):
            return False
        name = match[1] or match[2]
        try:
            return ipaddress.ip_address(name).is_loopback or not self._is_local
        except ValueError:
            return name in self._names

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *self._headers]
            await send(message)

        hosts = [value for name, value in scope["headers"] if name == b"host"]
        app = self._app
        if len(hosts) != 1 or not self._allows(hosts[0]):
            detail = "The Host header is not this service's. Send the address that it listens on."
            app = JSONResponse({"detail": detail}, 400)
        await app(scope, receive, send_guarded)

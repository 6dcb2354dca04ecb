"""`POST /values`."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal

import pydantic
from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool
from pydantic_core import from_json, to_json
from starlette.datastructures import QueryParams
from starlette.types import Receive, Scope, Send

from .._scoring.parcel_model import ParcelModel, stop_at
from .._scoring.records import RecordScorer
from .._scoring.run import Request
from .description import MOST_BYTES, MOST_RECORDS

_QUICK_BYTES = 4000  # so few records are valued sooner than another thread could take them up


class Options(pydantic.BaseModel, extra="forbid"):
    """Those of `predict`. The service's own options stand in for any that is absent."""

    as_of: str | None = None
    level: float | None = None
    statistic: Literal["median", "mean", "equitable"] | None = None
    as_unsold: bool | None = None
    where: str | None = None
    keep: list[str] = []
    explain: bool = False
    contributions: bool = False
    imputed_prices: bool = False
    confidence: bool = False
    findings: Literal["warn", "stop"] = "warn"
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    unreadable: Literal["error", "missing"] | None = None


class Values:
    """A plain ASGI endpoint, as a route of FastAPI's would take longer than valuing a parcel."""

    def __init__(self, model: ParcelModel, defaults: Request) -> None:
        self._model, self._defaults = model, defaults
        self._prepared = lru_cache(32)(self._prepare)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        scorer, stops = self._prepared(scope["query_string"])
        body = await _body(scope, receive)
        if len(body) <= _QUICK_BYTES:
            reply = self._value(scorer, stops, body)
        else:
            reply = await run_in_threadpool(self._value, scorer, stops, body)
        headers = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(reply))]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": reply})

    def _prepare(self, query: bytes) -> tuple[RecordScorer, bool]:
        """The scorer, and whether findings stop it."""
        given = QueryParams(query)
        try:
            options = Options.model_validate({**given, "keep": given.getlist("keep")})
        except pydantic.ValidationError as error:
            fault = error.errors()[0]
            known = f" Choose from {', '.join(Options.model_fields)}."
            detail = f"Parameter '{fault['loc'][0]}': {fault['msg']}."
            raise HTTPException(
                422, detail + known * (fault["type"] == "extra_forbidden")
            ) from None
        chosen = options.model_dump(exclude_none=True)
        chosen["keep"] = tuple(options.keep)
        stops = chosen.pop("findings") == "stop"
        reading = [chosen.pop(name, None) for name in ("decimal", "date_format", "unreadable")]
        return self._model._record_scorer(replace(self._defaults, **chosen), *reading), stops

    def _value(self, scorer: RecordScorer, stops: bool, body: bytes) -> bytes:
        try:
            records: Any = from_json(body.removeprefix(b"\xef\xbb\xbf"), cache_strings=False)
        except ValueError as error:
            raise HTTPException(400, f"The body is not JSON: {error}.") from None
        if not isinstance(records, list):
            raise HTTPException(422, 'The body must be a list of records, as in [{"area": 120}].')
        if len(records) > MOST_RECORDS:
            raise HTTPException(
                413, f"There are {len(records):,} records. Send at most {MOST_RECORDS:,} at a time."
            )
        valued = scorer.value(records)
        if stops:
            findings = self._model._scorer.warnings(valued.summary())
            stop_at([message for message, values_are_wrong in findings if values_are_wrong])
        return to_json(valued.results, inf_nan_mode="null")


async def _body(scope: Scope, receive: Receive) -> bytes:
    """One that is said to be too large is refused unread."""
    body, stated = bytearray(), int(dict(scope["headers"]).get(b"content-length", 0))
    while max(stated, len(body)) <= MOST_BYTES:
        message = await receive()
        body += message.get("body", b"")
        if not message.get("more_body") and len(body) <= MOST_BYTES:
            return bytes(body)
    raise HTTPException(
        413, f"The body has over {MOST_BYTES:,} bytes. Send fewer records at a time."
    )

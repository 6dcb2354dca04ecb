"""The service's routes."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

import fastapi
from fastapi import FastAPI, Header, HTTPException, Query, Response
from fastapi.responses import HTMLResponse
from pydantic_core import to_json
from starlette.routing import Route
from xstatic.pkg import leaflet

from .._base.errors import HedonicaError, OptionError
from .._base.native import core
from .._base.version import __version__
from .._scoring.parcel_model import ParcelModel
from .._scoring.run import Request
from .description import describe, openapi_of_values
from .guard import Guard
from .parcels import NoEvidence, Parcels
from .tiles import MOST_ZOOM
from .values import Options, Values

_HERE, _LEAFLET = Path(__file__).parent, Path(leaflet.BASE_DIR)
# These are read once, and no request names a file.
_FILES = {
    "/": (_HERE / "map.html", "text/html"),
    "/map/map.js": (_HERE / "map.js", "text/javascript"),
    "/map/leaflet.js": (_LEAFLET / "leaflet.js", "text/javascript"),
    "/map/leaflet.css": (_LEAFLET / "leaflet.css", "text/css"),
}
_JSON = "application/json"


def tile_origin(tiles: str | None) -> str:
    """The one other host from which the page may load images."""
    if tiles is None:
        return ""
    match = re.fullmatch(r"(https?://(?:\{s\}\.)?[\w.-]+(?::\d+)?)/.*", str(tiles), re.ASCII)
    fields = set(re.findall(r"\{-?(.*?)\}", str(tiles)))
    if not match or fields - {"s", "r"} != {"z", "x", "y"}:
        raise OptionError(
            f"--tiles is {tiles!r}. Give an address such as https://tiles.example/{{z}}/{{x}}/{{y}}.png."
        )
    return match[1].replace("{s}", "*")


def _json(content: Any, status: int = 200) -> Response:
    text = to_json(content, inf_nan_mode="null", serialize_unknown=True)
    return Response(text, status, media_type=_JSON)


def make_app(
    model: ParcelModel,
    defaults: Request,
    parcels: Parcels | None,
    tiles: str | None,
    host: str,
    is_local: bool,
) -> Guard:
    # FastAPI's own pages of documentation would load scripts from other hosts.
    app = FastAPI(title="Hedonica", version=__version__, openapi_url=None)
    app.router.redirect_slashes = False
    app.router.routes.insert(0, Route("/values", Values(model, defaults), methods=["POST"]))
    description = describe(model, defaults)

    @app.exception_handler(HedonicaError)
    async def refuse(_: fastapi.Request, error: HedonicaError) -> Response:
        return _json({"detail": core.with_keywords(str(error).encode(errors="replace"))}, 422)

    @app.get("/health", summary="An empty reply, while the service runs")
    async def health() -> Response:
        return Response()

    @app.get("/model", summary="The model's columns and fingerprint")
    async def get_model() -> Response:
        return _json(description)

    about = "No parcels are loaded. For a map, start with: hedonica serve MODEL PARCELS"
    overview = parcels.overview() if parcels else {"about": about, "colourings": []}
    overview |= {"tiles": tiles, "most_zoom": MOST_ZOOM}
    _add_content(app, "/map/overview", to_json(overview), _JSON)
    for route, (path, media_type) in _FILES.items():
        _add_content(app, route, path.read_bytes(), media_type)
    if parcels:
        _add_parcels(app, parcels)
    openapi = app.openapi()
    openapi["paths"]["/values"] = {
        "post": openapi_of_values(description, Options.model_json_schema())
    }
    _add_content(app, "/openapi.json", to_json(openapi), _JSON)
    return Guard(app, host, is_local, tile_origin(tiles))


def _add_content(app: FastAPI, route: str, content: bytes, media_type: str) -> None:
    @app.get(route, include_in_schema=False)
    async def get_content() -> Response:
        return Response(content, media_type=media_type)


def _add_parcels(app: FastAPI, parcels: Parcels) -> None:
    @app.get("/parcels/{id:path}", summary="A parcel's appraisal, as JSON or as the owner's page")
    def get_parcel(
        id: str,
        format: Literal["json", "html"] | None = None,
        row: Annotated[int, Query(description="From 1, to choose among rows with one id.")] = 0,
        accept: Annotated[str, Header(include_in_schema=False)] = "",
    ) -> Response:
        if (at := parcels.row_of(id, row - 1)) is None:
            raise HTTPException(404, f"No parcel has the id {id!r}.")
        try:
            if format == "html" or (format is None and "text/html" in accept):
                return HTMLResponse(parcels.page(at))
            return _json(parcels.appraisal(at).to_dict())
        except NoEvidence as reason:
            return _json(parcels.scores(at) | {"no_evidence": str(reason)})

    # These two give null for no parcel, which is no error of the page.
    @app.get("/map/search", include_in_schema=False)
    def search(id: str) -> Response:
        row = parcels.row_of(id)
        return _json(None if row is None else parcels.panel(row))

    @app.get("/map/click", include_in_schema=False)
    def click(x: float, y: float, zoom: Annotated[float, Query(ge=0, le=MOST_ZOOM)]) -> Response:
        row = parcels.dots.nearest(x, y, zoom)
        return _json(None if row is None else parcels.panel(row))

    @app.get("/map/tiles/{name}/{zoom}/{column}/{line}.png", include_in_schema=False)
    def tile(name: str, zoom: int, column: int, line: int) -> Response:
        is_on_map = 0 <= zoom <= MOST_ZOOM and 0 <= column < 2**zoom and 0 <= line < 2**zoom
        if name not in parcels.colourings or not is_on_map:
            raise HTTPException(404, "The map has no such tile.")
        image = parcels.dots.tile(parcels.colourings[name], zoom, column, line)
        return Response(image, media_type="image/png")

"""The routes. No request carries SQL: names and numbers are bound as values."""

import tempfile
import threading
from collections.abc import Awaitable, Callable, Sequence
from functools import cache
from http import HTTPStatus
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import psycopg
from fastapi import FastAPI, Query, Request, Response
from fastapi import Path as Part
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from gmdb.boreholes.plots import plot_borehole
from gmdb.core.db.connection import explain_error, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.read_pool import Readers
from gmdb.core.db.staleness import StoredProduct
from gmdb.core.db.watching import watch
from gmdb.core.printing import json_value
from gmdb.errors import GmdbError, UsageError
from gmdb.language import LANGUAGES, in_language, japanese, stored_japanese
from gmdb.publish.explain import explain_cell
from gmdb.publish.points.values import joined, values_at
from gmdb.publish.web import content, tiles
from gmdb.publish.web.area import area_at, area_with_code, with_people
from gmdb.publish.web.boundaries import BoundaryTiles, areas_version
from gmdb.publish.web.search import search
from gmdb.publish.web.wording import in_words
from gmdb.records.plots import plot_waveform
from gmdb.science.geo import mesh

Kind = Literal["site", "scenario", "suite", "calibration", "hazard"]
Zoom = Annotated[int, Part(ge=0, le=22)]
Number = Annotated[int, Part(ge=0, lt=2**31)]
Degrees = Annotated[float | None, Query(ge=-360, le=360)]
Code = Annotated[int | None, Query(ge=0, lt=10**12)]

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
_GSI = "https://cyberjapandata.gsi.go.jp"
_VECTOR_TILE = "application/vnd.mapbox-vector-tile"
_HEADERS = {
    "Content-Security-Policy": f"default-src 'self'; img-src 'self' data: blob: {_GSI}; "
    f"connect-src 'self' {_GSI}; worker-src blob:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
# matplotlib's settings are global, so one picture is drawn at a time.
_drawing = threading.Lock()


def _json(value: Any, status: int = 200) -> Response:
    return JSONResponse(json_value(value), status)


def _worded(value: Any) -> Response:
    return _json(in_words(value))


def _position(lon: float | None, lat: float | None, code: int | None) -> tuple[float, float]:
    """Of a point, or of the centre of a cell."""
    if code is not None and lon is None and lat is None:
        if not mesh.is_valid(np.array([code]))[0]:
            raise UsageError(mesh.why_invalid(code))
        lon, lat = (float(each[0]) for each in mesh.centre([code]))
    elif code is not None or lon is None or lat is None:
        raise UsageError("give lon and lat, or mesh_code")
    if cause := mesh.why_outside_japan(lon, lat):
        raise UsageError(cause)
    return lon, lat


def _reasons(stale: list[StoredProduct]) -> str | None:
    """Why an answer is stale; None if it is not."""
    return "; ".join(dict.fromkeys(str(product.reason) for product in stale)) or None


def _check_tile(z: int, x: int, y: int) -> None:
    if max(x, y) >= 2**z:
        raise UsageError(f"zoom {z} has no tile {x}, {y}")


def _guard(app: FastAPI, hosts: Sequence[str]) -> None:
    """Answer only to the names in `hosts`, and turn errors into JSON with a status."""

    @app.middleware("http")
    async def check_host(
        request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        """Another site could otherwise point its own name at this machine, and read the data."""
        name, colon, port = request.headers.get("host", "").lower().rpartition(":")
        if (name if colon and port.isdigit() else name + colon + port) not in hosts:
            return _json({"error": "unknown Host: start the server with --allow-host"}, 400)
        response = await answer(request)
        response.headers.update(_HEADERS)
        return response

    @app.exception_handler(GmdbError)
    def refused(_: Request, error: GmdbError) -> Response:
        if isinstance(error.__cause__ or error.__context__, psycopg.OperationalError):
            status = HTTPStatus.SERVICE_UNAVAILABLE
        elif isinstance(error, UsageError):
            status = HTTPStatus.BAD_REQUEST
        else:
            status = HTTPStatus.NOT_FOUND
        return _json({"error": str(error)}, status)

    @app.exception_handler(psycopg.Error)
    def failed(_: Request, error: psycopg.Error) -> Response:
        return _json(
            {"error": explain_error(error)}, 400 if isinstance(error, psycopg.DataError) else 503
        )


def _heed_language(app: FastAPI) -> None:
    """Word the page's own answers and pictures in the language that `lang` names."""

    @app.middleware("http")
    async def choose(
        request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        lang = request.query_params.get("lang") if request.url.path.startswith("/page/") else None
        if lang not in (None, *LANGUAGES):
            return _json({"error": f"lang is {' or '.join(LANGUAGES)}"}, 400)
        with in_language(lang):
            return await answer(request)


def _add_data(app: FastAPI, readers: Readers, gsi: bool) -> None:
    """Add the routes that read the database."""

    def read(function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function with a read-only connection, on one snapshot of the data."""
        with readers.one() as db, snapshot(db.conn):
            return function(db.conn, *arguments)

    def facts(function: Callable[..., Any], number: int) -> Response:
        """What is known of a hole or a station, and whether any of it is stale."""
        with readers.one() as db, snapshot(db.conn), watch(db.conn) as stale:
            return _worded(function(db.conn, number) | {"stale": _reasons(stale)})

    def picture(plot: Callable[[Database, int, Path], Path], number: int) -> Response:
        with _drawing, readers.one() as db, tempfile.TemporaryDirectory() as folder:
            return Response(
                plot(db, number, Path(folder, "a.png")).read_bytes(), media_type="image/png"
            )

    @app.get("/api/site")
    def site(
        lon: Degrees = None,
        lat: Degrees = None,
        mesh_code: Code = None,
        site_model: str = "default",
        hazard: str | None = None,
        scenario: str | None = None,
    ) -> Response:
        lon, lat = _position(lon, lat, mesh_code)
        with readers.one() as db, watch(db.conn) as stale:
            row = joined(values_at(db, lon, lat, site_model, scenario, hazard))
        if mesh_code is not None and len(str(row["mesh_code"])) > len(str(mesh_code)):
            raise GmdbError(f"{mesh_code} is split into smaller cells, such as {row['mesh_code']}")
        return _json(row | {"stale": _reasons(stale)})

    @app.get("/page/cell")
    def cell(
        kind: Kind, name: str, lon: Degrees = None, lat: Degrees = None, mesh_code: Code = None
    ) -> Response:
        """A click beside the cells is no error, so the cause comes as an answer."""
        try:
            lon, lat = _position(lon, lat, mesh_code)
            chosen = {{"site": "site_model", "suite": "scenario"}.get(kind, kind): name}
            with readers.one() as db:
                (found,) = explain_cell(db, int(mesh.mesh_code(lon, lat, 125)), **chosen)
        except GmdbError as error:
            position = False if isinstance(error, UsageError) else [lon, lat]
            return _worded({"missing": str(error), "position": position})
        bounds = [float(edge[0]) for edge in mesh.bounds([found["mesh_code"]])]
        found["japanese"] = read(content.in_japanese, found["values"])
        if kind == "hazard":
            found["curves"] = read(content.hazard_curves, name, found["mesh_code"])
        return _worded(found | {"bounds": bounds, "position": [lon, lat]})

    @app.get("/page/catalogue")
    def catalogue() -> Response:
        return _json(read(content.catalogue) | {"gsi": gsi})

    @app.get("/page/layer")
    def layer(kind: Kind, name: str) -> Response:
        return _worded(read(content.describe_layer, kind, name))

    @app.get("/page/state")
    def state(kind: Kind, name: str) -> Response:
        return _worded(read(content.layer_state, kind, name))

    @app.get("/page/faults")
    def faults() -> Response:
        return _json(read(content.faults))

    @app.get("/page/fault/{number}")
    def fault(number: Number) -> Response:
        return facts(content.fault, number)

    @app.get("/page/borehole/{number}")
    def borehole(number: Number) -> Response:
        return facts(content.borehole, number)

    @app.get("/page/borehole/{number}/log.png")
    def borehole_log(number: Number) -> Response:
        return picture(plot_borehole, number)

    @app.get("/page/station/{number}")
    def station(number: Number) -> Response:
        return facts(content.station, number)

    @app.get("/page/record/{number}/waveform.png")
    def waveform(number: Number) -> Response:
        return picture(plot_waveform, number)

    @app.get("/page/cells/{z}/{x}/{y}.png")
    def cell_tile(z: Zoom, x: Number, y: Number, kind: Kind, name: str, quantity: str) -> Response:
        _check_tile(z, x, y)
        return Response(
            read(tiles.cell_tile, tiles.requested_layer(kind, name, quantity), z, x, y),
            media_type="image/png",
        )

    @app.get("/page/points/{points}/{z}/{x}/{y}.mvt")
    def point_tile(
        points: Literal["boreholes", "flags", "stations"], z: Zoom, x: Number, y: Number
    ) -> Response:
        _check_tile(z, x, y)
        return Response(read(tiles.point_tile, points, z, x, y), media_type=_VECTOR_TILE)


def _add_places(app: FastAPI, readers: Readers) -> None:
    """Add the routes by which a person finds a place."""
    boundaries = BoundaryTiles()

    @app.get("/page/places")
    def places() -> Response:
        with readers.one() as db:
            return _json({"version": areas_version(db.conn)})

    @app.get("/page/places/{z}/{x}/{y}.mvt")
    def place_tile(z: Zoom, x: Number, y: Number) -> Response:
        _check_tile(z, x, y)
        with readers.one() as db, snapshot(db.conn):
            return Response(boundaries.tile(db.conn, z, x, y), media_type=_VECTOR_TILE)

    @app.get("/page/search")
    def find(q: Annotated[str, Query(max_length=200)]) -> Response:
        with readers.one() as db, snapshot(db.conn):
            return _json(search(db.conn, q))

    @app.get("/page/area")
    def one_area(
        code: str | None = None,
        lon: Degrees = None,
        lat: Degrees = None,
        kind: Kind | None = None,
        name: str | None = None,
    ) -> Response:
        with readers.one() as db, snapshot(db.conn), watch(db.conn) as stale:
            if code is None:
                found = area_at(db.conn, *_position(lon, lat, None))
            else:
                found = area_with_code(db.conn, code)
            found = found and with_people(db.conn, found, kind, name) | {"stale": _reasons(stale)}
        return _worded({"area": found})


def create_app(
    readers: Readers, hosts: Sequence[str] = LOOPBACK_NAMES, gsi: bool = False
) -> FastAPI:
    """/api/ is for programs, and keeps its shape. /page/ serves the map alone."""
    app = FastAPI(title="gmdb", docs_url=None, redoc_url=None, openapi_url=None)
    _heed_language(app)
    _guard(app, [host.lower() for host in hosts])
    _add_data(app, readers, gsi)
    _add_places(app, readers)
    land = cache(lambda: JSONResponse(content.land()).body)
    spec = find_spec("maplibre")
    library = Path(str(spec and spec.origin)).parent / "srcjs"

    @app.get("/page/land")
    def coast() -> Response:
        return Response(land(), media_type="application/json")

    @app.get("/page/words")
    def words() -> Response:
        return _json(stored_japanese() | japanese())

    @app.get("/maplibre-gl.{ending}")
    def maplibre(ending: Literal["js", "css"]) -> Response:
        return FileResponse(library / f"maplibre-gl.{ending}")

    app.mount("/", StaticFiles(directory=Path(__file__).parent / "static", html=True))
    return app

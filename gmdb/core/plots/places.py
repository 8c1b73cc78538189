"""The land, boundaries and names under a map, from the ingested areas and the shipped coast."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.core.formats import coast
from gmdb.language import tr, tr_stored
from gmdb.science.geo.tiles import Box

Row = dict[str, Any]
Shape = Any
"""A shapely geometry, in degrees."""

_PICTURE_PIXELS = 1300
"""Along the longer side of a saved map."""
_COAST_ERROR_DEG = 0.015
"""How far the shipped coast may lie from the true one."""
_WARD = re.compile(r"(.+市).+区")
_LEAST_WARD_PIXELS = 55
"""Where a city's wards are smaller than this across, the city is named in their place."""
_LEAST_TOWN_PIXELS = 8

_DRAWN = """
    gmdb.area AS own LEFT JOIN gmdb.source_file AS file ON file.id = own.file_id
    LEFT JOIN gmdb.dataset ON dataset.name = file.dataset
    WHERE (NOT own.synthetic
        OR NOT EXISTS (SELECT FROM gmdb.area WHERE NOT area.synthetic AND area.geom && own.geom))
"""
"""Synthetic areas give way to real ones."""
_ORIGIN = "own.synthetic, coalesce(dataset.credit, dataset.name) AS credit"
_BOX = "ST_MakeEnvelope(%(w)s, %(s)s, %(e)s, %(n)s, 6668)"
# Only a prefecture or a municipality is known to end at the shore. A user's district may not.
_AREAS = f"""
    SELECT own.code, own.name, own.prefecture, {_ORIGIN},
        own.code ~ '^[0-9]{{2}}([0-9]{{3}})?$' AND own.prefecture IS NOT NULL AND NOT own.synthetic
            AS is_land,
        ST_AsBinary(ST_Simplify(ST_RemoveRepeatedPoints(
            ST_ClipByBox2D(own.geom, ST_Expand({_BOX}, %(reach)s)), %(step)s / 2), %(step)s)) AS shape
    FROM {_DRAWN} AND own.geom && {_BOX}
    ORDER BY own.code
"""


class Named(NamedTuple):
    """A place to name. `shape` goes on beyond the map, for three times its width."""

    name: str
    shape: Shape


@dataclass(frozen=True)
class Places:
    """What lies in and around a box, as finely as its map can show."""

    land: Shape
    """With its lakes."""
    town_lines: Shape
    """The outline of every area, on the coast too."""
    prefecture_lines: Shape
    """Only those on land."""
    towns: list[Named]
    """Those to name first come first."""
    prefectures: list[Named]
    credits: list[str]
    synthetic: bool


def read_places(conn: Connection, box: Box, pixel_deg: float | None = None) -> Places | None:
    """The places for a map of a box, or None if no area is near it.

    `pixel_deg` is the side of a pixel, and by default that of a saved picture.
    """
    west, south, east, north = box
    pixel = pixel_deg or max(east - west, north - south) / _PICTURE_PIXELS
    # The cut edges must lie so far out that they change nothing inside the box.
    margin = 4 * max(_COAST_ERROR_DEG, 4 * pixel)
    around = (west - margin, south - margin, east + margin, north + margin)
    areas = fetch_dicts(
        conn,
        _AREAS,
        dict(zip("wsen", around, strict=True)) | {"step": pixel / 2, "reach": 3 * (east - west)},
    )
    for area in areas:
        area["shape"] = _polygons(shapely.make_valid(shapely.from_wkb(area["shape"])))
        area["part"] = _polygons(shapely.intersection(area["shape"], shapely.box(*around)))
    areas = [area for area in areas if not area["part"].is_empty]
    return _places(areas, around, pixel) if areas else None


def _places(areas: list[Row], box: Box, pixel: float) -> Places:
    groups = defaultdict(list)
    for area in areas:
        groups[area["prefecture"], area["is_land"]].append(area["part"])
    joined = {key: _joined(parts, pixel) for key, parts in groups.items()}
    covered = _joined([shape for (_, is_land), shape in joined.items() if is_land], pixel)
    land = _joined([covered, _land_beyond(covered, box, pixel)], pixel)
    prefectures = [Named(name, shape) for (name, _), shape in joined.items() if name]
    inland = land.buffer(-1.5 * pixel, quad_segs=1)
    borders = shapely.intersection(_outlines([shape for _, shape in prefectures]), inland)
    return Places(
        land=land,
        town_lines=_outlines([area["part"] for area in areas]),
        prefecture_lines=borders,
        towns=_towns([area for area in areas if area["name"] != area["prefecture"]], pixel),
        prefectures=prefectures,
        credits=_credits(areas),
        synthetic=any(area["synthetic"] for area in areas),
    )


def _land_beyond(covered: Shape, box: Box, pixel: float) -> Shape:
    """The shipped land outside the areas, less the slivers that its error leaves along their shore."""
    error = max(_COAST_ERROR_DEG, pixel)
    shipped = _polygons(shapely.make_valid(coast.land_in(box)))
    rest = _polygons(shapely.difference(shipped, covered))
    thick = rest.buffer(-error, quad_segs=2).buffer(2 * error, quad_segs=2)
    near = covered.simplify(error / 2).buffer(2 * error, quad_segs=2)
    # A sliver inland is a gap between prefectures that were simplified each on its own.
    inland = shipped.buffer(-2 * error, quad_segs=2)
    return _polygons(rest - (near - thick - inland))


def _towns(areas: list[Row], pixel: float) -> list[Named]:
    """Cities, then towns and villages, as the last three digits of JIS X 0402 order them."""
    shapes = defaultdict(list)
    for area in sorted(areas, key=lambda area: (area["code"][2:], area["code"])):
        ward = _WARD.fullmatch(area["name"])
        shapes[(ward[1], area["prefecture"]) if ward else area["code"]].append(area)
    towns = []
    for key, parts in shapes.items():
        sizes = np.sqrt([part["shape"].area for part in parts]) / pixel
        if isinstance(key, tuple) and np.median(sizes) < _LEAST_WARD_PIXELS:
            towns.append(Named(key[0], _joined([part["shape"] for part in parts], pixel)))
        else:
            large = (
                part for part, size in zip(parts, sizes, strict=True) if size >= _LEAST_TOWN_PIXELS
            )
            towns += [Named(part["name"], part["shape"]) for part in large]
    return towns


def label_point(shape: Shape) -> tuple[float, float]:
    """A point well inside the largest part of a shape that is not empty."""
    part = max(shapely.get_parts(shape), key=lambda part: part.area)
    core = part.simplify(0.02 * np.sqrt(part.area)).buffer(-0.2 * np.sqrt(part.area), quad_segs=2)
    if not core.is_empty:
        part = max(shapely.get_parts(core), key=lambda part: part.area)
    point = part.centroid if part.contains(part.centroid) else part.point_on_surface()
    return point.x, point.y


def part_in(shape: Shape, box: Box) -> Shape:
    """The polygons of a shape that lie in a box."""
    return _polygons(shapely.intersection(shape, shapely.box(*box)))


def area_credits(conn: Connection) -> tuple[list[str], bool]:
    """The credits of all the areas that maps draw, and whether any is synthetic."""
    origins = fetch_dicts(conn, f"SELECT DISTINCT {_ORIGIN} FROM {_DRAWN}")
    return _credits(origins), any(origin["synthetic"] for origin in origins)


def _credits(areas: list[Row]) -> list[str]:
    sources = sorted({area["credit"] for area in areas if area["credit"]})
    return [tr("boundaries from {source}", source=tr_stored(source)) for source in sources]


def _joined(shapes: list[Shape], pixel: float) -> Shape:
    """The union of neighbours, without the gaps that come of simplifying each on its own."""
    grown = shapely.geometrycollections(shapes).buffer(pixel / 2, join_style="mitre", mitre_limit=2)
    return _polygons(grown.buffer(-pixel / 2, join_style="mitre", mitre_limit=2))


def _polygons(shape: Shape) -> Shape:
    """The polygons in any geometry, or in None, as one MultiPolygon."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def _outlines(shapes: list[Shape]) -> Shape:
    rings = shapely.get_rings(shapely.get_parts(np.array(shapes, object)))
    return shapely.MultiLineString([shapely.get_coordinates(ring) for ring in rings])

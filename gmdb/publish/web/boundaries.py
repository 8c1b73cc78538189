"""Vector tiles of the land, the boundaries and the names, as the plots draw them."""

import math
import threading

import shapely

from gmdb.core.db.connection import Connection, scalar
from gmdb.core.formats import coast
from gmdb.core.plots.places import Named, Places, Shape, label_point, part_in, read_places
from gmdb.publish.web.tiles import PIXELS
from gmdb.science.geo.tiles import Box

Feature = tuple[str, str, Shape]
"""Its kind, its name or "", and its shape."""

_TOWN_ZOOM = 6
"""Further out, only prefectures are drawn."""
_NAME_IN_EACH_TILE_ZOOM = 8
"""From here on, a prefecture can be larger than the view."""
_NAME_AGAIN_PIXELS = 230
"""A place is also named in each tile where it has a square of this side, so that a close view has a name."""
_JAPAN = (122, 20, 154, 46)
_MOST_KEPT = 2000

# xmin changes with every edit of a row, whichever client makes it.
_VERSION = """
    SELECT md5(string_agg(concat_ws(' ', own.id, own.xmin, file.xmin, dataset.credit), ',' ORDER BY own.id))
    FROM gmdb.area_record AS own LEFT JOIN gmdb.source_file AS file ON file.id = own.file_id
    LEFT JOIN gmdb.dataset ON dataset.name = file.dataset
"""
_ENCODED = """
    SELECT ST_AsMVT(feature, 'places') FROM (
        SELECT kind, name, rank::int, ST_AsMVTGeom(
            ST_Transform(ST_GeomFromWKB(shape, 4326), 3857), ST_TileEnvelope(%s, %s, %s)) AS geom
        FROM unnest(%s::text[], %s::text[], %s::bytea[]) WITH ORDINALITY AS given (kind, name, shape, rank)
    ) AS feature WHERE geom IS NOT NULL
"""


def areas_version(conn: Connection) -> str | None:
    """A text that changes whenever the areas do. None if there are none."""
    return scalar(conn, _VERSION)


class BoundaryTiles:
    """Keeps its tiles until the areas change, since one far out has to simplify them all."""

    def __init__(self) -> None:
        self._tiles: dict[tuple[str | None, int, int, int], bytes] = {}
        self._prefectures: dict[str | None, list[Feature]] = {}
        self._naming = threading.Lock()

    def tile(self, conn: Connection, z: int, x: int, y: int) -> bytes:
        version = areas_version(conn)
        if (kept := self._tiles.get((version, z, x, y))) is not None:
            return kept
        box, pixel = _tile_box(z, x, y), 360 / 2**z / PIXELS
        places = read_places(conn, box, pixel)
        features = _ground(places, box, z)
        if places and z >= _TOWN_ZOOM:
            features += _names("town", places.towns, box, pixel)
        if places and z >= _NAME_IN_EACH_TILE_ZOOM:
            features += _names_of_large("prefecture", places.prefectures, box, pixel)
        elif places:
            names = self._prefecture_names(conn, version)
            features += [name for name in names if shapely.box(*box).contains(name[2])]
        kinds, texts, shapes = zip(*features, strict=True)
        values = [z, x, y, [*kinds], [*texts], [shape.wkb for shape in shapes]]
        if len(self._tiles) >= _MOST_KEPT:
            self._tiles.clear()
        self._tiles[version, z, x, y] = encoded = bytes(scalar(conn, _ENCODED, values))
        return encoded

    def _prefecture_names(self, conn: Connection, version: str | None) -> list[Feature]:
        """One for each prefecture, wherever the tiles cut it."""
        with self._naming:
            if version not in self._prefectures:
                places = read_places(conn, _JAPAN)
                names = (
                    [_name("prefecture", *each) for each in places.prefectures] if places else []
                )
                self._prefectures = {version: names}
            return self._prefectures[version]


def _tile_box(z: int, x: int, y: int) -> Box:
    west, east = (360 * each / 2**z - 180 for each in (x, x + 1))
    north, south = (
        math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * each / 2**z)))) for each in (y, y + 1)
    )
    return west, south, east, north


def _ground(places: Places | None, box: Box, z: int) -> list[Feature]:
    west, south, east, north = box
    margin = (east - west) / 16
    around = (west - margin, south - margin, east + margin, north + margin)
    land = places.land if places else coast.land_in(around)
    lakes = [shapely.Polygon(ring) for ring in coast.outlines(box, coast.LAKE) if len(ring) > 3]
    features = [("land", "", land), ("lake", "", shapely.MultiPolygon(lakes))]
    if places:
        features.append(("prefecture-line", "", places.prefecture_lines))
    if places and z >= _TOWN_ZOOM:
        features.append(("town-line", "", places.town_lines))
    return features


def _names(kind: str, places: list[Named], box: Box, pixel: float) -> list[Feature]:
    """A name in the tile that has a place's middle, and in any other that has much of it."""
    features = []
    for place in places:
        if shapely.box(*box).contains((name := _name(kind, *place))[2]):
            features.append(name)
        else:
            features += _names_of_large(kind, [place], box, pixel)
    return features


def _names_of_large(kind: str, places: list[Named], box: Box, pixel: float) -> list[Feature]:
    parts = [(name, part_in(shape, box)) for name, shape in places]
    return [
        _name(kind, name, part)
        for name, part in parts
        if part.area > (_NAME_AGAIN_PIXELS * pixel) ** 2
    ]


def _name(kind: str, name: str, shape: Shape) -> Feature:
    return kind, name, shapely.Point(label_point(shape))

"""Map tiles in Web Mercator: cells as pictures of their classes, and points as vector tiles."""

import io

import numpy as np
from matplotlib.colors import to_rgba_array
from PIL import Image

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, scalar
from gmdb.core.engine.overview import NO_VALUE, sample_by_km
from gmdb.core.engine.product import stored_tiles
from gmdb.core.plots.maps import NO_VALUE_COLOUR
from gmdb.errors import GmdbError
from gmdb.publish.layers import SUITE_MEASURES, Layer
from gmdb.science.arrays import Array, find
from gmdb.science.geo import mesh, tiles
from gmdb.science.measure import Measure
from gmdb.science.site.flags import Flag

PIXELS = 512
"""The side of a tile's picture."""
FINE_ZOOM = 9
"""From here on a tile shows the cells themselves. Further out, a 250 m cell is a pixel or less."""
MOST_ZOOM = 14

# A picture's palette: transparent, then the colour for no value, then the classes in order.
_EMPTY, _GAP, _FIRST_CLASS = 0, 1, 2

_VECTOR_EXTENT = 4096
"""The side of a vector tile in its own units: PostGIS's default."""
_POINT_GRID = 128
"""A tile holds one point at most in each of this many rows and columns."""
POINTS = {
    "boreholes": "SELECT id, geom FROM gmdb.borehole",
    "flags": "SELECT id, geom FROM gmdb.borehole WHERE id IN (SELECT borehole_id FROM gmdb.borehole_flag)",
    "stations": "SELECT id, geom FROM gmdb.station_record",
}


def requested_layer(kind: str, name: str, key: str) -> Layer:
    """The layer that a tile's address names. `key` is a `Measure.key`."""
    try:
        measure = Measure.parse(key)
    except ValueError as error:
        raise GmdbError(f"a {kind} has no quantity {key!r}: {error}") from None
    if kind == "suite" and measure.name in SUITE_MEASURES:
        return Layer(name, measure, of_suite=True)
    if measure.kind != kind:
        raise GmdbError(f"a {kind} has no quantity {key!r}")
    return Layer(name, measure)


def cell_tile(conn: Connection, layer: Layer, z: int, x: int, y: int) -> bytes:
    """A PNG in which each pixel has the class of the cell under its centre."""
    lon, lat = _pixel_centres(z, x, y)
    box = (lon.min(), lat.min(), lon.max(), lat.max())
    wanted = tiles.touching(stored_tiles(conn, layer.kind, layer.name), box)
    read = _every_cell if z >= FINE_ZOOM else _one_cell_a_km
    codes, values = read(conn, layer, wanted)
    _, colours = layer.classes(conn)
    # A palette has 256 entries, so classes of one colour, such as a suite's faults, share one.
    entry_of = {colour: _FIRST_CLASS + n for n, colour in enumerate(dict.fromkeys(colours))}
    of_class = np.array([entry_of[colour] for colour in colours])
    classes = layer.classify(conn, values)
    entries = np.where(np.isnan(values), _GAP, of_class.take(classes, mode="clip"))
    picture = Image.fromarray(_sample(codes, entries, lon, lat))
    rgb = to_rgba_array(["none", NO_VALUE_COLOUR, *entry_of])[:, :3]
    picture.putpalette((255 * rgb).round().astype(np.uint8).tobytes())
    out = io.BytesIO()
    picture.save(out, "PNG", transparency=_EMPTY, compress_level=3)
    return out.getvalue()


def _pixel_centres(z: int, x: int, y: int) -> tuple[Array, Array]:
    """The longitude of each column of a tile's pixels, and the latitude of each row from the top."""
    steps = (np.arange(PIXELS) + 0.5) / PIXELS
    lon = 360 * (x + steps) / 2**z - 180
    lat = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * (y + steps) / 2**z))))
    return lon, lat


def _every_cell(conn: Connection, layer: Layer, wanted: Array) -> tuple[Array, Array]:
    """The codes and the values of the cells on land. A missing value is NaN."""
    codes, values = [np.empty(0, np.int64)], [np.empty(0, np.float32)]
    for _, cells in layer.read(conn, wanted):
        land = cells["flags"] & Flag.WATER.value == 0
        codes.append(cells["mesh_code"][land])
        values.append(cells["value"][land])
    return np.concatenate(codes), np.concatenate(values)


def _one_cell_a_km(conn: Connection, layer: Layer, wanted: Array) -> tuple[Array, Array]:
    """The same for 1 km cells, from the stored overviews.

    An earlier release stored overviews of fewer measures, and a refresh replaces only some tiles.
    So each tile with no overview of this measure is sampled from its cells, by the same rule.
    """
    rows, arrays = bulk.fetch_arrays(
        conn,
        {"mesh_code": "int8"},
        ["value"],
        f"gmdb.{layer.kind}_overview "
        "WHERE (product, quantity) = (%s, %s) AND mesh_code = ANY (%s::int8[])",
        [layer.name, layer.measure.key, bulk.array_literal(wanted)],
    )
    stored, _lengths = arrays["value"]
    land = ~np.isnan(stored)
    codes = [mesh.children(rows["mesh_code"], mesh.TILE_LEVEL)[land]]
    values = [np.where(stored == NO_VALUE, np.nan, stored)[land]]
    for _, cells in layer.read(conn, np.setdiff1d(wanted, rows["mesh_code"])):
        km_codes, chosen = sample_by_km(cells["mesh_code"], cells["flags"])
        codes.append(km_codes)
        values.append(cells["value"][chosen])
    return np.concatenate(codes), np.concatenate(values)


def _sample(codes: Array, entries: Array, lon: Array, lat: Array) -> Array:
    """For each pixel, the palette entry of the cell under it."""
    image = np.full((len(lat), len(lon)), _EMPTY, np.uint8)
    pixel_x, pixel_y = mesh.grid_position(lon, lat)
    west, south, spans = mesh.decode(codes)
    for span in np.unique(spans):
        # Lay out, in a small grid, those cells of this size that some pixel falls in.
        across, column_of_pixel = np.unique(pixel_x // span, return_inverse=True)
        up, row_of_pixel = np.unique(pixel_y // span, return_inverse=True)
        column, row = find(across, west // span), find(up, south // span)
        seen = (spans == span) & (column >= 0) & (row >= 0)
        grid = np.full((len(up), len(across)), _EMPTY, np.uint8)
        grid[row[seen], column[seen]] = entries[seen]
        image = np.maximum(image, grid[np.ix_(row_of_pixel, column_of_pixel)])
    return image


def point_tile(conn: Connection, layer: str, z: int, x: int, y: int) -> bytes:
    """A Mapbox vector tile of the ids of one of `POINTS`, thinned where they crowd."""
    query = f"""
        SELECT ST_AsMVT(kept, 'points', {_VECTOR_EXTENT}, 'geom') FROM (
            SELECT DISTINCT ON (ST_SnapToGrid(geom, %(step)s)) id, geom FROM (
                SELECT id, ST_AsMVTGeom(ST_Transform(ST_SetSRID(geom, 4326), 3857), frame) AS geom
                FROM ({POINTS[layer]}) AS points, ST_TileEnvelope(%(z)s, %(x)s, %(y)s) AS frame
                WHERE geom && ST_SetSRID(ST_Transform(ST_TileEnvelope(%(z)s, %(x)s, %(y)s), 4326), 6668)
            ) AS placed WHERE geom IS NOT NULL ORDER BY ST_SnapToGrid(geom, %(step)s), id
        ) AS kept
    """
    return bytes(
        scalar(conn, query, {"z": z, "x": x, "y": y, "step": _VECTOR_EXTENT / _POINT_GRID})
    )

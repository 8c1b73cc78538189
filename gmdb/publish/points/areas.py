"""The area, such as a municipality, that a place lies in."""

from typing import TYPE_CHECKING

from gmdb.core.db.connection import Connection, fetch_dicts, scalar

if TYPE_CHECKING:
    from gmdb.science.arrays import Array

_NAMES = {"area_code": "code", "area_name": "name", "prefecture": "prefecture"}
_SELECT = f"""
    SELECT {", ".join(f"{column} AS {name}" for name, column in _NAMES.items())}, synthetic {{}}
    FROM gmdb.area WHERE {{}} ORDER BY synthetic, ST_Area(geom), code COLLATE "C"
"""
"""Where outlines overlap, the first has the place, as in the summaries by area."""

Area = dict[str, str | bool | None]


def no_area(conn: Connection) -> Area:
    """The values of a place outside every area. There are none if the database has no areas."""
    return dict.fromkeys(_NAMES) if scalar(conn, "SELECT EXISTS (SELECT FROM gmdb.area)") else {}


def area_at(conn: Connection, lon: float, lat: float) -> Area:
    query = _SELECT.format("", "ST_Intersects(geom, ST_SetSRID(ST_Point(%s, %s), 6668))")
    return next(iter(fetch_dicts(conn, query, [lon, lat])), None) or no_area(conn)


def areas_at(conn: Connection, lon: "Array", lat: "Array") -> list[Area]:
    """The same for many places, of which some may be NaN. Use it inside a transaction.

    Each outline is read once, where a join would unpack it again for each place.
    """
    import numpy as np
    import shapely

    areas = [no_area(conn)] * len(lon)
    if not (left := ~np.isnan(lon)).any():
        return areas
    box = [float(edge(values[left])) for edge in (min, max) for values in (lon, lat)]
    query = _SELECT.format(", ST_AsBinary(geom)", "geom && ST_MakeEnvelope(%s, %s, %s, %s, 6668)")
    with conn.cursor("areas", binary=True) as cursor:
        for *values, outline in cursor.execute(query, box):
            shape = shapely.from_wkb(outline)
            west, south, east, north = shape.bounds
            near = np.flatnonzero(
                left & (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
            )
            shapely.prepare(shape)
            inside = near[shapely.intersects_xy(shape, lon[near], lat[near])]
            left[inside] = False
            area = dict(zip([*_NAMES, "synthetic"], values, strict=True))
            for row in inside.tolist():
                areas[row] = area
    return areas

"""A scenario's rupture, drawn on a map."""

import json
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gmdb.core.db.connection import Connection, fetch_dicts, scalar
from gmdb.language import tr


def read_source(conn: Connection, name: str) -> dict[str, Any]:
    """A scenario's row, with what a map needs of its source.

    "lon" and "lat" are the epicentre's, or None. "rings" is an array of the outline of each plane,
    by plane, corner and coordinate. The first two corners are the ends of the top edge.
    """
    (row,) = fetch_dicts(
        conn,
        "SELECT scenario.*, period_s, longest_valid_s, ST_AsGeoJSON(geom) AS shape, "
        "ST_X(hypocentre) AS lon, ST_Y(hypocentre) AS lat "
        "FROM gmdb.scenario JOIN gmdb.scenario_source AS source ON source.scenario = name WHERE name = %s",
        [name],
    )
    polygons = json.loads(row["shape"])["coordinates"]
    return row | {"rings": np.array([outer_ring for outer_ring, *_ in polygons])}


def subfaults_match(conn: Connection, name: str) -> bool | None:
    """Whether the subfaults stored under a name are surely of the source of that scenario's maps.

    None unless there are both. An ingested fault or event can change between the two runs, so with
    one of those, both must be current.
    """
    query = """
        WITH pair AS (
            SELECT computed_definition -> 'source' AS source, state
            FROM gmdb.product JOIN gmdb.product_status USING (kind, name)
            WHERE kind IN ('scenario', 'fault-model') AND name = %s AND run_id IS NOT NULL)
        SELECT count(DISTINCT source) = 1 AND bool_and(
            state = 'current' OR coalesce(source ->> 'fault', source ->> 'event') IS NULL)
        FROM pair HAVING count(*) = 2
    """
    return scalar(conn, query, [name])


def draw_source(axes: Axes, source: dict[str, Any]) -> list[Line2D]:
    """Draw what `read_source` gave: each plane from above, its top edge heavy, and the epicentre.

    Returns the entries for a legend.
    """
    handles = []
    epicentre = None if source["lon"] is None else (source["lon"], source["lat"])
    for ring in source["rings"]:
        lon, lat, *_ = ring.T
        is_point = (ring == ring[0]).all()
        if not is_point:
            style: Any = {"color": "black", "zorder": 5}
            outline = axes.plot(lon, lat, lw=0.9, ls="--", label=tr("fault"), **style)
            top_edge = axes.plot(lon[:2], lat[:2], lw=2.2, label=tr("its top edge"), **style)
            # All planes look alike, so the legend needs the lines of only one.
            handles = outline + top_edge
        elif source["lon"] is None:
            epicentre = (lon[0], lat[0])
    if epicentre:
        handles += axes.plot(
            *epicentre, "*", ms=13, mfc="white", mec="black", label=tr("epicentre"), zorder=6
        )
    return handles

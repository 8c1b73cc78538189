"""Reading boreholes and their logs, for the products that are made from them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, fetch_dicts, scalar, scalars
from gmdb.core.engine.product import Input, as_dataclass
from gmdb.errors import GmdbError, suggest
from gmdb.science.arrays import Array, Columns, find, take
from gmdb.science.geo import mesh
from gmdb.science.geo.tiles import NOWHERE
from gmdb.science.site.joining import with_lent_logs
from gmdb.science.site.logs import GRAINS, SOIL_TYPES, Logs, NValueTerm

LOG_TABLES = ("borehole", "soil_layer", "spt", "ps_layer")
"""The tables that hold the holes as delivered."""

STATES = ("used", "duplicate", "excluded", "doubtful", "joined")
"""The values of hole_state.state. Only a hole that is used counts in derived values."""
USED, DUPLICATE, EXCLUDED, DOUBTFUL, JOINED = range(len(STATES))

LOG_SOURCES = {"soil": "soil_layer_from", "spt": "spt_from", "ps": "ps_layer_from"}
"""For each table of `Logs`, the column of hole_join that says which hole lends it."""

_MOST_IDS_LISTED = 8

VERTICAL_DEG = 10.0
"""Up to this inclination, depths along the hole are within 1.5 % of true ones."""

_TAKEN_AS_VERTICAL = """
    CASE WHEN abs(inclination_deg) = 90 AND strpos(coalesce(hole.name, ''), '水平') = 0
        THEN (SELECT count(blows) >= 2 FROM gmdb.spt WHERE spt.borehole_id = hole.id)
        ELSE false END::int::int2
"""
"""Some surveys count the angle from the horizontal. A penetration test drops its hammer, so a hole
at 90 degrees with a series of tests is vertical, unless its name says 水平 (horizontal).
"""


def index_in(column: str, names: tuple[str, ...]) -> str:
    """A column for `bulk.fetch`: the index of a text among names, or -1."""
    return f"array_position('{{{','.join(names)}}}'::text[], {column}) - 1::int2"


_DEPTHS = {"top_m": "float8", "bottom_m": "float8"}
_LOG_COLUMNS = {
    "soil_layer": _DEPTHS
    | {
        "soil_type": index_in("soil_type", SOIL_TYPES),
        "grain": index_in("grain", GRAINS),
        "diluvial": "(age = 'diluvial')::int::int2",
    },
    "spt": {"depth_m": "gmdb.test_depth(log)::float8"}
    | dict.fromkeys(("blows", "penetration_cm", "n_value"), "float8"),
    "ps_layer": _DEPTHS | dict.fromkeys(("vp", "vs", "density"), "float8"),
}
_HOLE_COLUMNS = {
    "id": "hole.id::int4",
    "lon": "ST_X(geom)::float8",
    "lat": "ST_Y(geom)::float8",
    "length_m": "float8",
    "inclination_deg": "float8",
    "taken_as_vertical": _TAKEN_AS_VERTICAL.strip(),
    "synthetic": "coalesce(file.synthetic, false)::int::int2",
    "state": index_in("state", STATES),
}
_HOLES = """
    gmdb.borehole AS hole LEFT JOIN gmdb.source_file AS file ON file.id = file_id
    LEFT JOIN gmdb.hole_state ON borehole_id = hole.id
"""


@dataclass(frozen=True)
class Holes:
    """Some holes with their logs, in the order of their ids."""

    columns: Columns
    """id, lon, lat, length_m, inclination_deg, taken_as_vertical, synthetic, and state (in `STATES`;
    -1 if unchecked).
    """
    logs: Logs
    """Their layers and tests. The `hole` of each is a row of `columns`."""

    def __len__(self) -> int:
        return len(self.logs)

    def keys(self) -> Columns:
        """The borehole_id and 250 m mesh_code of each hole; NOWHERE for one with no position."""
        lon, lat = self.columns["lon"], self.columns["lat"]
        placed = ~np.isnan(lon)
        codes = np.full(len(lon), NOWHERE)
        codes[placed] = mesh.mesh_code(lon[placed], lat[placed])
        return {"mesh_code": codes, "borehole_id": self.columns["id"]}

    def is_inclined(self) -> Array:
        stated_so = np.abs(self.columns["inclination_deg"]) > VERTICAL_DEG
        return stated_so & (self.columns["taken_as_vertical"] == 0)


def find_borehole(conn: Connection, hole: int | str) -> int:
    """The id of a hole that is given by its id, or by a name that only it and its copies have."""
    ids = boreholes_called(conn, hole)
    if len(ids) > 1:
        listed = ", ".join(map(str, ids[:_MOST_IDS_LISTED]))
        if len(ids) > _MOST_IDS_LISTED:
            listed += ", ..."
        raise GmdbError(f"{len(ids)} boreholes are named {hole!r}: give one's id ({listed})")
    return ids[0]


def boreholes_called(conn: Connection, hole: int | str, *, with_copies: bool = False) -> list[int]:
    """The ids of the holes that have an id or a name. Raises if there is none."""
    given = str(hole)
    by_id = "SELECT id FROM gmdb.borehole WHERE id = %s::int8"
    if re.fullmatch(r"[0-9]{1,12}", given) and (found := scalar(conn, by_id, [given])):
        return [found]
    named = """
        SELECT id FROM gmdb.borehole LEFT JOIN gmdb.hole_state ON borehole_id = id
        WHERE name = %s AND (%s OR duplicate_of IS NULL) ORDER BY id
    """
    ids = scalars(conn, named, [given, with_copies]) or scalars(conn, named, [given, True])
    if not ids:
        names = scalars(conn, "SELECT DISTINCT name FROM gmdb.borehole")
        remedy = "" if names else ": load some with `gmdb ingest boreholes`"
        if any(names) and not given.isdigit():
            remedy = f": {suggest(given, filter(None, names))}"
        raise GmdbError(f"there is no borehole with the id or name {hole!r}{remedy}")
    return ids


def log_inputs(reach_km: float | None) -> list[Input]:
    """The inputs of a product that reads the holes within `reach_km`, or with None all holes."""
    return [Input(table, reach_km=reach_km) for table in LOG_TABLES]


def hole_tiles(conn: Connection) -> Array:
    """Every tile that has a hole, sorted. Holes with no position are in the tile NOWHERE."""
    return np.array(scalars(conn, "SELECT DISTINCT tile FROM gmdb.borehole ORDER BY 1"), np.int64)


def in_tiles(tiles: Array) -> tuple[str, dict[str, Any]]:
    """The condition and parameters of `read_holes` for the holes of some tiles."""
    return "hole.tile = ANY (%(tiles)s::int[])", {"tiles": bulk.array_literal(tiles)}


def read_holes(
    conn: Connection, condition: str, params: dict[str, Any], more: Columns | None = None
) -> Holes:
    """As `read_deliveries`, but a hole that came in several files has the logs of them all."""
    holes = read_deliveries(conn, condition, params, more)
    joins = bulk.fetch(
        conn,
        dict.fromkeys(("borehole_id", *LOG_SOURCES.values()), "int4"),
        "gmdb.hole_join WHERE borehole_id = ANY (%s::int[])",
        [bulk.array_literal(holes.columns["id"])],
    )
    if not len(joins["borehole_id"]):
        return holes
    lender_ids = bulk.array_literal(np.concatenate([joins[name] for name in LOG_SOURCES.values()]))
    lenders = read_deliveries(conn, "hole.id = ANY (%(ids)s::int[])", {"ids": lender_ids})
    takers = find(holes.columns["id"], joins["borehole_id"])
    sources = {log: find(lenders.columns["id"], joins[name]) for log, name in LOG_SOURCES.items()}
    return Holes(holes.columns, with_lent_logs(holes.logs, takers, lenders.logs, sources))


def read_deliveries(
    conn: Connection, condition: str, params: dict[str, Any], more: Columns | None = None
) -> Holes:
    """Fetch the holes that meet an SQL condition, each with its own file's logs, sorted by depth.

    The condition may use the table borehole as `hole`, and the column `state`. `more` names further
    numeric columns, as `bulk.fetch` takes them.
    """
    holes = bulk.fetch(conn, _HOLE_COLUMNS | (more or {}), f"{_HOLES} WHERE {condition}", params)
    holes = take(holes, np.argsort(holes["id"]))
    logs = {}
    for table, columns in _LOG_COLUMNS.items():
        rows = bulk.fetch(
            conn,
            {"hole": "borehole_id::int4", "number": "int4"} | columns,
            f"gmdb.{table} AS log WHERE borehole_id = ANY (%s::int[])",
            [bulk.array_literal(holes["id"])],
        )
        rows["hole"] = find(holes["id"], rows["hole"])
        depths = [rows[name] for name in ("bottom_m", "top_m", "depth_m") if name in rows]
        # The last key sorts first: by hole, then top, then bottom, then place in the file.
        logs[table] = take(rows, np.lexsort((rows.pop("number"), *depths, rows["hole"])))
    return Holes(
        holes,
        Logs(holes["length_m"], soil=logs["soil_layer"], spt=logs["spt"], ps=logs["ps_layer"]),
    )


def load_n_relations(conn: Connection) -> dict[str, list[NValueTerm]]:
    """The terms of every relation from N values to Vs, by the relation's name."""
    relations: dict[str, list[NValueTerm]] = {}
    for row in fetch_dicts(
        conn, "SELECT * FROM gmdb.n_value_relation ORDER BY name, soil_group, grain"
    ):
        relations.setdefault(row["name"], []).append(as_dataclass(NValueTerm, row))
    return relations

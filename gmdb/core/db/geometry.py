"""Keeping mesh_geometry, the one spatial index that all per-cell results share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from psycopg import sql
from sqlalchemy import (
    BigInteger,
    Index,
    Integer,
    SmallInteger,
    Table,
    text,
)

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, Lock, fetch_dicts, scalar, try_exclusive
from gmdb.core.db.declare import SRID, column, key, table
from gmdb.science.arrays import Array, distinct, find
from gmdb.science.geo import mesh
from gmdb.science.geo.tiles import tile_of

mesh_geometry = table(
    "mesh_geometry",
    "The spatial index of every cell ever used, shared by all results. Rows are only added.",
    key("mesh_code", BigInteger, "JIS X 0410 code."),
    column("x", Integer, "West edge, in 1/640 degrees from 100 E."),
    column("y", Integer, "South edge, in 1/960 degrees from the equator."),
    column("span", SmallInteger, "Side, in those steps."),
    Index(
        "mesh_geometry_geom",
        text("(gmdb.grid_polygon(x, y, span)::geometry(Polygon, 6668))"),
        postgresql_using="gist",
    ),
)


_LOOKUP_CELLS = 1_000_000
_COPY_CELLS = 125_000
"""How many cells are looked up, and stored, at a time. Both only bound the memory used."""
_BULK_ROWS = 20_000
"""A smaller load never pays for rebuilding an index."""
_BYTES_PER_ROW = 50
"""A rough size of a stored row, to judge a table's length without counting."""


def known_cells(conn: Connection, tiles: Array) -> Array:
    """The sorted codes in some tiles that have geometry."""
    source = bulk.in_tiles("gmdb.mesh_geometry")
    return distinct(
        bulk.fetch(conn, {"mesh_code": "int8"}, source, bulk.tile_params(tiles))["mesh_code"]
    )


def without_geometry(conn: Connection, codes: Array) -> Array:
    """Those of the sorted, distinct codes that have no geometry yet."""
    if not scalar(conn, "SELECT EXISTS (SELECT FROM gmdb.mesh_geometry)"):
        return codes
    lacking = [codes[:0]]
    for start in range(0, len(codes), _LOOKUP_CELLS):
        part = codes[start : start + _LOOKUP_CELLS]
        lacking.append(part[find(known_cells(conn, distinct(tile_of(part))), part) < 0])
    return np.concatenate(lacking)


def add_geometry(conn: Connection, codes: Array) -> None:
    """Give geometry to sorted, distinct codes that may lack it, and commit that."""
    if not len(codes):
        return
    with conn.transaction():
        conn.execute("SELECT pg_advisory_xact_lock(%s, 0)", [Lock.GEOMETRY])
        codes = without_geometry(conn, codes)
        freeze = len(codes) > _BULK_ROWS and _begin_anew(conn)
        # A sorted build of the spatial index is about six times as fast, per row, as insertion.
        with indexed_afterwards(conn, mesh_geometry, len(codes), share=0.2):
            for start in range(0, len(codes), _COPY_CELLS):
                part = codes[start : start + _COPY_CELLS]
                x, y, span = mesh.decode(part)
                rows = bulk.pack(mesh_geometry, {"mesh_code": part, "x": x, "y": y, "span": span})
                bulk.copy(conn, bulk.identifier(mesh_geometry), rows, freeze)


def _begin_anew(conn: Connection) -> bool:
    """Give mesh_geometry a new file if it is empty, and say whether that was done.

    Rows in a file that is new to their transaction need no vacuuming, and on the private cluster no
    write-ahead log. The caller holds `Lock.GEOMETRY`, so nobody is adding any.
    """
    allowed = """
        SELECT pg_relation_size(oid) = 0 AND pg_has_role(relowner, 'USAGE')
            AND NOT EXISTS (SELECT FROM pg_constraint WHERE confrelid = pg_class.oid)
        FROM pg_class WHERE oid = 'gmdb.mesh_geometry'::regclass
    """
    if not (scalar(conn, allowed) and try_exclusive(conn, bulk.identifier(mesh_geometry))):
        return False
    conn.execute("TRUNCATE gmdb.mesh_geometry")
    return True


@contextmanager
def indexed_afterwards(
    conn: Connection, table: Table, new_rows: int, share: float, triggers: Sequence[str] = ()
) -> Iterator[bool]:
    """Drop a table's indexes for a large load, and build them again after it. Use it in a transaction.

    A load is large if `new_rows` is more than `share` of the rows that the table has. Readers of the
    table wait meanwhile, so the indexes stay if one is reading now.

    The named `triggers` are dropped with the indexes, since even an idle one slows COPY. The block is
    told whether they were, and must then do their work itself.
    """
    name = bulk.identifier(table)
    relation = f"gmdb.{table.name}"
    old_rows, owned = conn.execute(
        "SELECT pg_relation_size(oid) / %s, pg_has_role(relowner, 'USAGE') FROM pg_class "
        "WHERE oid = %s::regclass",
        [_BYTES_PER_ROW, relation],
    ).fetchall()[0]
    indexes, dropped = [], {}
    if new_rows > max(_BULK_ROWS, share * old_rows) and owned and try_exclusive(conn, name):
        indexes = fetch_dicts(
            conn,
            """
            SELECT relname AS name, indisprimary AS is_key, pg_get_indexdef(indexrelid) AS statement
            FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid
            WHERE indrelid = %s::regclass AND relname = ANY (%s) AND NOT EXISTS (
                SELECT FROM pg_constraint WHERE conindid = indexrelid AND contype = 'f')
            """,
            [relation, [f"{table.name}_pkey", *(index.name for index in table.indexes)]],
        )
        query = (
            "SELECT tgname, pg_get_triggerdef(oid) FROM pg_trigger "
            "WHERE tgrelid = %s::regclass AND tgname = ANY (%s)"
        )
        dropped = dict(conn.execute(query, [relation, list(triggers)]).fetchall())
    for trigger in dropped:
        conn.execute(sql.SQL("DROP TRIGGER {} ON {}").format(sql.Identifier(trigger), name))
    for index in indexes:
        drop = "DROP INDEX gmdb.{index}"
        if index["is_key"]:
            drop = "ALTER TABLE {table} DROP CONSTRAINT {index}"
        conn.execute(sql.SQL(drop).format(table=name, index=sql.Identifier(index["name"])))
    yield bool(dropped)
    for statement in dropped.values():
        conn.execute(statement)
    for index in indexes:
        # The rows came sorted, so parallel workers would only add the work of merging.
        conn.execute("SET LOCAL max_parallel_maintenance_workers = 0")
        conn.execute(index["statement"])
        if index["is_key"]:
            attach = sql.SQL("ALTER TABLE {} ADD PRIMARY KEY USING INDEX {}")
            conn.execute(attach.format(name, sql.Identifier(index["name"])))
    if indexes:
        conn.execute(sql.SQL("ANALYZE {}").format(name))


def point_text(*position: float | None) -> str | None:
    """A longitude, latitude and perhaps depth as text that a geometry column takes."""
    return None if None in position else f"SRID={SRID};POINT({_coordinates(position)})"


def quads_text(quads: Any) -> str:
    """A rupture's quadrilaterals, each four corners, as text that a geometry column takes."""
    rings = (",".join(map(_coordinates, (*quad, quad[0]))) for quad in quads)
    return f"SRID={SRID};MULTIPOLYGON Z({','.join(f'(({ring}))' for ring in rings)})"


def _coordinates(point: Any) -> str:
    return " ".join(str(float(value)) for value in point)

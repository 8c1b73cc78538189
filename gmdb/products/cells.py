"""Reading the mesh: the records of some tiles, and the cells that they merge into."""

from dataclasses import dataclass

import numpy as np

from gmdb.arrays import Array, Columns, distinct, find, lookup, present, take
from gmdb.db import bulk
from gmdb.db.connection import Connection, records, scalars
from gmdb.geo import mesh, tiles
from gmdb.products.base import Input, as_dataclass
from gmdb.site import cells, landform

MESH_INPUTS = [
    Input("mesh_record", reach_km=landform.FILL_REACH_KM),
    Input("landform"),
    Input("nlni_rule"),
]

_KEYS = {"mesh_code": "int8", "file_id": "int4"}
_COMMON = {"is_cell": "is_cell::int::int2", "landform": "int2", "vs30": "float4"}
_RARE = {
    "elevation_m": "float4",
    "river_distance_km": "float4",
    "region": "strpos('ECW', region) - 1::int2",
    "geologic_age": "int2",
    "nlni_main": "int2",
    "nlni_sub": "int2",
    "nlni_rock": "int2",
}
_HAS_RARE = " OR ".join(f"{name} IS NOT NULL" for name in _RARE)
_BY_HAND = 2**31 - 1


@dataclass(frozen=True)
class MeshRecords:
    """The records of some tiles, and of their neighbours if the coastal fill needs them."""

    tiles: Array
    common: Columns
    rare: Columns
    files: Columns


@dataclass(frozen=True)
class Mesh:
    """Reads and merges mesh records, under the database's crosswalks."""

    class_of: dict[int, int]
    rules: list[landform.NlniRule]

    @classmethod
    def load(cls, conn: Connection) -> "Mesh":
        classes = conn.execute("SELECT code, landform_class FROM gmdb.landform")
        rules = records(conn, "SELECT * FROM gmdb.nlni_rule ORDER BY priority")
        return cls(
            {code: landform.CLASSES.index(name) for code, name in classes},
            [as_dataclass(landform.NlniRule, rule) for rule in rules],
        )

    def read(self, conn: Connection, wanted: Array) -> MeshRecords:
        common, rare = _fetch(conn, wanted)
        if (rare["nlni_main"] == 0).any():
            common, rare = _fetch(conn, tiles.around(wanted, landform.FILL_REACH_KM))
        # Synthetic files rank below zero, and rows entered in SQL above all.
        rank = f"CASE WHEN synthetic THEN precedence - {_BY_HAND} ELSE precedence END::int4"
        source = "(SELECT * FROM gmdb.source_file WHERE kind = 'mesh' ORDER BY id) AS t"
        return MeshRecords(
            wanted, common, rare, bulk.fetch(conn, {"id": "int4", "rank": rank}, source)
        )

    def merge(self, found: MeshRecords) -> Columns:
        """The cells of the tiles, sorted by code, with every attribute."""
        ids = np.append(0, found.files["id"])
        ranks = np.append(_BY_HAND, found.files["rank"])
        stated = {}
        for rows in (found.common, found.rare):
            rank = lookup(ids, ranks, rows["file_id"])
            for name in sorted(rows.keys() - {*_KEYS, "is_cell"}):
                has = present(rows[name])
                stated[name] = cells.Stated(rows["mesh_code"][has], rows[name][has], rank[has])
        merged = cells.merge(found.common["mesh_code"][found.common["is_cell"] > 0], stated)
        landform.classify_nlni(merged, self.rules)
        if not (found.rare["nlni_main"] == 0).any():
            return merged
        landform.fill_coast(merged, self.class_of)
        return take(merged, find(found.tiles, tiles.tile_of(merged["mesh_code"])) >= 0)

    def at(self, conn: Connection, lon: Array, lat: Array) -> Columns:
        """The cell around each point in Japan. Where there is none, every column is missing."""
        points = mesh.mesh_code(lon, lat, 125)
        all_tiles = distinct(tiles.tile_of(points))
        found: Columns = {}
        for batch in np.array_split(all_tiles, 1 + len(all_tiles) // 128):
            merged = self.merge(self.read(conn, batch))
            rows = np.flatnonzero(find(batch, tiles.tile_of(points)) >= 0)
            cell = cells.cell_around(merged["mesh_code"], points[rows])
            for name, values in merged.items():
                column = found.setdefault(name, np.empty(len(points), values.dtype))
                column[rows] = lookup(np.arange(len(values)), values, cell)
        return found


def mesh_tiles(conn: Connection) -> Array:
    """Every tile that has a record. The query skips through the index from tile to tile."""
    query = """
        WITH RECURSIVE hop (code) AS (
            SELECT min(mesh_code) FROM gmdb.mesh_record
            UNION ALL
            SELECT (
                SELECT min(mesh_code) FROM gmdb.mesh_record
                WHERE mesh_code >= (gmdb.mesh_tile(code) + 1) * (10 ^ (length(code::text) - 6))::int8
            ) FROM hop WHERE code IS NOT NULL
        )
        SELECT DISTINCT gmdb.mesh_tile(code) FROM hop WHERE code IS NOT NULL ORDER BY 1
    """
    return np.array(scalars(conn, query), np.int64)


def _fetch(conn: Connection, wanted: Array) -> tuple[Columns, Columns]:
    """Most records have none of the rarer attributes, and reading their NULLs would cost most."""
    params = bulk.tile_params(wanted)
    columns = _KEYS | _COMMON | {"has_rare": f"({_HAS_RARE})::int::int2"}
    common = bulk.fetch(conn, columns, bulk.in_tiles("gmdb.mesh_record"), params)
    condition = f"({_HAS_RARE})" if common.pop("has_rare").any() else "false"
    return common, bulk.fetch(
        conn, _KEYS | _RARE, bulk.in_tiles("gmdb.mesh_record", condition), params
    )

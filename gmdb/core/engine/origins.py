"""The datasets that a result came from, for its credits and its label as synthetic.

Each run records the tables and the other runs that it read, and the last file that there was. So
the answer holds for a frozen or a stale result too, whatever was ingested or removed afterwards.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, fetch_dicts, scalars
from gmdb.core.db.reads import Reads
from gmdb.core.db.staleness import products_in
from gmdb.core.engine.product import last_run, stored_tiles
from gmdb.science.arrays import Array
from gmdb.science.geo import tiles

Row = dict[str, Any]

# The files that there were when a run began, or with no run those of today.
_FILES = """
    WITH file AS (
        SELECT id, dataset, kind, synthetic, credit, NULL::timestamptz AS kept_at
        FROM gmdb.source_file JOIN gmdb.dataset ON dataset.name = dataset
        UNION ALL
        SELECT id, file ->> 'dataset', file ->> 'kind', (file -> 'synthetic')::bool, credit, kept_at
        FROM gmdb.kept_file WHERE kept_at > %(began)s::timestamptz)
    SELECT * FROM file
    WHERE (%(began)s::timestamptz IS NULL OR id <= %(last_id)s::int) AND kind IN (
        SELECT kind FROM gmdb.file_part
        WHERE table_name = %(table)s AND (NOT shared OR table_name = 'record' OR %(shared)s))
"""
_FILES_OF_ALL_CELLS = f"""
    SELECT DISTINCT file_id FROM {bulk.in_tiles("gmdb.mesh_record", "file_id = ANY (%(files)s)")}
"""
_FILES_OF_FIRST_CELLS = """
    SELECT DISTINCT file_id FROM unnest(%(first)s::int8[], %(last)s::int8[]) AS span (first, last),
    LATERAL (
        SELECT file_id FROM gmdb.mesh_record WHERE mesh_code BETWEEN first AND last
        ORDER BY mesh_code LIMIT 1) AS cell
"""
# For a table of which a product reads one named thing, the files that describe that thing.
_FILES_NAMING = {
    "fault": "SELECT file_id FROM gmdb.fault WHERE code = %(key)s",
    "fault_plane": "SELECT file_id FROM gmdb.fault WHERE code = %(key)s",
    "event_record": """
        SELECT file_id FROM gmdb.event_record WHERE name = %(key)s
        UNION SELECT shared.file_id FROM gmdb.shared_row AS shared JOIN gmdb.event_record USING (id)
        WHERE table_name = 'event_record' AND name = %(key)s
    """,
    "long_period_coefficient": (
        "SELECT file_id FROM gmdb.long_period_coefficient WHERE relation = %(key)s"
    ),
    "long_period_site_term": (
        "SELECT file_id FROM gmdb.long_period_site_term WHERE relation = %(key)s"
    ),
}
# Inputs that are not themselves tables that files fill, and the table that stands for each.
_STANDS_FOR = {"station": "station_record"}
# The same for the input "source_file", whose key is a kind of file.
_MAIN_TABLE = {"deep-model": "deep_record"}
# A fit draws on the mesh wherever there are holes or stations, not only under the result.
_READ_MESH_EVERYWHERE = ("landform-fit", "vs30-fit", "pairs", "deep-model", "calibration")


def datasets_of_product(
    conn: Connection, kind: str, name: str, region: tiles.Box | None = None
) -> list[Row]:
    """The `dataset`, `kinds`, `files`, `synthetic` and `credit` of each that a product came from.

    A mesh counts only if it has cells in the product's tiles, or in those of them in `region`.
    """
    search = _Search(conn)
    search.add_product(kind, name, region)
    return search.datasets()


def datasets_of_query(conn: Connection, reads: Reads, region: tiles.Box | None = None) -> list[Row]:
    """The same for the results and the source tables that a query reads."""
    search = _Search(conn)
    for product in products_in(conn, reads):
        search.add_product(product.kind, product.name, region)
    for table in {scan.table for scan in reads.scans}:
        search.add_table(table)
    return search.datasets()


def has_synthetic_source(datasets: Iterable[Row]) -> bool:
    """Whether a made-up fault, earthquake or source is among some datasets. No flag of a cell says that."""
    return any(
        row["synthetic"] and {*row["kinds"].split(", ")} <= {"faults", "events", "sources"}
        for row in datasets
    )


def source_is_synthetic(conn: Connection, kind: str, name: str) -> bool:
    """The same for a product, without the work of finding which meshes lie under it."""
    search = _Search(conn)
    if run := last_run(conn, kind, name):
        search.add_run(run, None, set())
    return has_synthetic_source(search.datasets())


@dataclass
class _Search:
    conn: Connection
    files: dict[int, Row] = field(default_factory=dict)
    """Those found so far, by id."""

    def add_product(self, kind: str, name: str, region: tiles.Box | None) -> None:
        if run := last_run(self.conn, kind, name):
            place = stored_tiles(self.conn, kind, name)
            self.add_run(run, tiles.touching(place, region) if region else place, set())

    def add_run(self, run: Row, place: Array | None, seen: set[tuple[int, bool]]) -> None:
        """Add what a run read, and what the runs before it read. `place` is None for everywhere."""
        if run["kind"] in _READ_MESH_EVERYWHERE or (place is not None and not len(place)):
            place = None
        if (run["id"], place is None) in seen:
            return
        seen.add((run["id"], place is None))
        for read in run["inputs"].get("tables") or ():
            table, _, key = read.partition(" ")
            if table == "source_file":
                table, key = _MAIN_TABLE.get(key, table), ""
            self.add_table(_STANDS_FOR.get(table, table), key, run, place)
        # Built-in coefficients can come from data that no file holds. No file has a negative id.
        if credited := (run["coefficients"] or {}).get("credit"):
            self.files[-run["id"]] = credited | {"kind": "coefficients", "synthetic": False}
        upstream = [run_id for run_id in run["inputs"].get("runs", {}).values() if run_id]
        query = "SELECT * FROM gmdb.run WHERE id = ANY (%s::int[])"
        for earlier in fetch_dicts(self.conn, query, [upstream]):
            self.add_run(earlier, place, seen)

    def add_table(
        self, table: str, key: str = "", run: Row | None = None, place: Array | None = None
    ) -> None:
        """Add the files that fill a table. One that has since left is taken to have been read."""
        by_name = bool(key) and table in _FILES_NAMING
        params = {
            "table": table,
            "shared": by_name or run is None,
            "began": run and run["started_at"],
            "last_id": run and run["inputs"].get("last_file_id"),
        }
        files = [
            row for row in fetch_dicts(self.conn, _FILES, params) if row["id"] not in self.files
        ]
        if by_name:
            named = set(scalars(self.conn, _FILES_NAMING[table], {"key": key}))
            files = [row for row in files if row["kept_at"] or row["id"] in named]
        elif table == "mesh_record" and place is not None:
            there = self._with_cells({row["id"] for row in files if not row["kept_at"]}, place)
            files = [row for row in files if row["kept_at"] or row["id"] in there]
        self.files |= {row["id"]: row for row in files}

    def _with_cells(self, file_ids: set[int], place: Array) -> set[int]:
        """Those of some files that have cells in some tiles."""
        found: set[int] = set()
        # The first cell of each run of tiles shows most of them, and spares reading all the cells.
        for query in (_FILES_OF_FIRST_CELLS, _FILES_OF_ALL_CELLS):
            if rest := sorted(file_ids - found):
                params = bulk.tile_params(place) | {"files": rest}
                found.update(scalars(self.conn, query, params))
        return found

    def datasets(self) -> list[Row]:
        by_dataset: dict[str, list[Row]] = {}
        for file in self.files.values():
            by_dataset.setdefault(file["dataset"], []).append(file)
        return [
            {
                "dataset": name,
                "kinds": ", ".join(sorted({file["kind"] for file in files})),
                "files": len(files),
                "synthetic": any(file["synthetic"] for file in files),
                "credit": files[0]["credit"],
            }
            for name, files in sorted(by_dataset.items())
        ]

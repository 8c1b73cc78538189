"""Writing a product's rows: a whole new partition at once, or the differences in some tiles."""

import time

import psycopg
from psycopg import sql
from sqlalchemy import Table

from gmdb.core.db import bulk, sharing
from gmdb.core.db.connection import Connection, scalar, scalars, try_exclusive
from gmdb.science.arrays import Array

_SWAP_ATTEMPTS = 6
_SWAP_PAUSE_S = 0.1
"""Each attempt to lock out the readers waits this much longer first than the one before."""

# The steps of an update. pg_temp.differing pairs each old row that differs with its new one.
_DELETE_DIFFERING = """
    DELETE FROM {live} WHERE ctid = ANY (ARRAY(SELECT old_row FROM pg_temp.differing))
    RETURNING mesh_code
"""
# A row that is not keyed by its cell, such as a borehole's, may still stand in a tile that it has left.
_DELETE_MOVED = """
    DELETE FROM {live} AS old USING pg_temp.differing AS new WHERE {same_key} RETURNING old.mesh_code
"""
_INSERT_DIFFERING = """
    INSERT INTO {live} ({columns}) SELECT {columns} FROM pg_temp.differing WHERE mesh_code IS NOT NULL
    RETURNING mesh_code
"""


class Partition:
    """One product's part of a result table. Every method runs in the caller's transaction.

    Readers see the *live* table. A new version of all rows is loaded into a *draft* table: call
    `start_draft`, `add_to_draft`, `index_draft` and `publish_draft`. `update` changes the live one.
    """

    def __init__(self, conn: Connection, table: Table, product_id: int, product_name: str) -> None:
        self.conn = conn
        self.name = f"{table.name}_{product_id}"
        self.keys: list[str] = table.info["keys"]
        self.columns = [column.name for column in table.c if column.name != "product"]
        self.parts = {
            "parent": bulk.identifier(table),
            "live": sql.Identifier("gmdb", self.name),
            "live_name": sql.Identifier(self.name),
            "draft": sql.Identifier("gmdb", f"{self.name}_draft"),
            "product": sql.Literal(product_name),
            "keys": sql.SQL(", ").join(map(sql.Identifier, self.keys)),
        }

    def exists(self) -> bool:
        return scalar(self.conn, "SELECT to_regclass(%s)", [f"gmdb.{self.name}"]) is not None

    def start_draft(self) -> None:
        """Begin a new version of all rows, out of readers' sight and with no index to maintain."""
        self._run(
            "CREATE TABLE {draft} (LIKE {parent} INCLUDING CONSTRAINTS, CHECK (product = {product}))"
        )
        self._run("ALTER TABLE {draft} ALTER product SET DEFAULT {product}")
        # So that any member of the owning role can refresh it next.
        self._run(
            "ALTER TABLE {draft} OWNER TO {owner}",
            owner=sql.SQL(sharing.owner(self.conn) or "CURRENT_USER"),
        )

    def add_to_draft(self, rows: bulk.Packed) -> None:
        bulk.copy(self.conn, self.parts["draft"], rows, freeze=True)

    def copy_to_draft(self, other: "Partition") -> None:
        """Fill the draft with the rows of another product in the same table."""
        columns = sql.SQL(", ").join(map(sql.Identifier, self.columns))
        statement = "INSERT INTO {draft} ({columns}) SELECT {columns} FROM {other}"
        self._run(statement, columns=columns, other=other.parts["live"])

    def index_draft(self, run_id: int) -> None:
        """Give the draft its key. The run's id keeps that index's name apart from the live one's."""
        key = sql.Identifier(f"{self.name}_{run_id}_pkey")
        self._run("ALTER TABLE {draft} ADD CONSTRAINT {key} PRIMARY KEY ({keys})", key=key)
        if self.keys[0] != "mesh_code":
            # Without it, `bulk.in_tiles` would read the whole table for each run of tiles.
            by_cell = sql.Identifier(f"{self.name}_{run_id}_cells")
            self._run("CREATE INDEX {by_cell} ON {draft} (mesh_code)", by_cell=by_cell)
        self._run("ANALYZE {draft}")

    def publish_draft(self) -> None:
        """Swap the draft in. If a long query holds the old rows, replace them under it instead."""
        if not self.exists() or self._try_drop():
            self._run("ALTER TABLE {draft} RENAME TO {live_name}")
            self._run("ALTER TABLE {parent} ATTACH PARTITION {live} FOR VALUES IN ({product})")
        else:
            self._run("DELETE FROM {live}")
            self._run("INSERT INTO {live} TABLE {draft}")
            self._run("DROP TABLE {draft}")

    def drop(self) -> None:
        self._run("DROP TABLE IF EXISTS {live}")

    def update(self, tiles: Array, rows: bulk.Packed) -> set[int]:
        """Make the rows of some tiles equal to the given ones. Returns the tiles that changed."""
        any_old_row = sql.SQL("SELECT 1 FROM {live} LIMIT 1").format(**self.parts)
        if not rows.blocks and not scalar(self.conn, any_old_row):
            return set()
        # All columns count, since the old rows may have had values in those that the new ones lack.
        columns = sql.SQL(", ").join(map(sql.Identifier, self.columns))
        names = {
            "columns": columns,
            "old": sql.SQL(", ").join(sql.Identifier("old", name) for name in self.columns),
            "new": sql.SQL(", ").join(sql.Identifier("new", name) for name in self.columns),
            "same_key": sql.SQL(" AND ").join(
                sql.SQL("old.{0} = new.{0}").format(sql.Identifier(name)) for name in self.keys
            ),
            "in_tiles": sql.SQL(bulk.in_tiles("{0}").replace("SELECT *", "SELECT ctid, *")).format(
                self.parts["live"]
            ),
        }
        self._run("CREATE TEMP TABLE fresh AS SELECT {columns} FROM {live} LIMIT 0", **names)
        bulk.copy(self.conn, sql.Identifier("pg_temp", "fresh"), rows)
        statement = """
            CREATE TEMP TABLE differing AS
            SELECT old.ctid AS old_row, new.* FROM (SELECT t.* FROM {in_tiles}) AS old
            FULL JOIN pg_temp.fresh AS new ON {same_key}
            WHERE ({old}) IS DISTINCT FROM ({new})
        """
        self.conn.execute(sql.SQL(statement).format(**names), bulk.tile_params(tiles))
        steps = [_DELETE_DIFFERING]
        if "mesh_code" not in self.keys:
            steps.append(_DELETE_MOVED)
        steps.append(_INSERT_DIFFERING)
        changed: set[int] = set()
        for step in steps:
            query = f"WITH done AS ({step}) SELECT DISTINCT gmdb.mesh_tile(mesh_code) FROM done"
            changed.update(scalars(self.conn, sql.SQL(query).format(**self.parts, **names)))
        self._run("DROP TABLE pg_temp.fresh, pg_temp.differing")
        return changed

    def _try_drop(self) -> bool:
        """Drop the live table. False if a long query, or a user's view, holds on to it."""
        both = sql.SQL("ONLY {parent}, {live}").format(**self.parts)
        for attempt in range(_SWAP_ATTEMPTS):
            time.sleep(_SWAP_PAUSE_S * attempt)
            try:
                with self.conn.transaction():
                    if try_exclusive(self.conn, both):
                        self.drop()
                        return True
            except psycopg.errors.DependentObjectsStillExist:
                break
        return False

    def _run(self, statement: str, **more: sql.Composable) -> None:
        """Run a statement in which {live}, {draft} and the other `parts` are filled in."""
        self.conn.execute(sql.SQL(statement).format(**self.parts, **more))

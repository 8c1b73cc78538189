"""A run in progress: from a product's stale rows to stored results."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
from psycopg.types.json import Jsonb

from gmdb.core import progress
from gmdb.core.db import bulk
from gmdb.core.db.connection import (
    Connection,
    scalar,
    scalars,
    snapshot,
)
from gmdb.core.db.database import Database
from gmdb.core.engine import catalog
from gmdb.core.engine.batches import Batch, computed_batches
from gmdb.core.engine.partitions import Partition
from gmdb.core.engine.product import Tiled
from gmdb.core.engine.run import Run
from gmdb.core.history.recording import unrecorded
from gmdb.errors import GmdbError
from gmdb.science.arrays import Array
from gmdb.science.geo.tiles import NOWHERE

log = logging.getLogger("gmdb")

_REBUILD_SHARE = 0.3
"""With more of the tiles stale than this, loading a new partition beats updating the old one."""
_REBUILD_TILES = 32
"""Up to this many stale tiles are updated in place, however few the product has."""
_MOST_ANNOUNCED_TILES = 1500
"""A rebuild of more tiles tells its readers that everything changed, in one row instead of many."""
_WORK_WITH_INDEXING = 1.2
"""A rebuild's work over that of its tiles alone: a guess that only scales the progress bar."""
_EVERYWHERE = None
"""In place of a tile in the tables `change` and `stale`, it stands for all tiles."""


class Stale(NamedTuple):
    """A row of the table `stale`: work that a product still has to do."""

    id: int
    tile: int | None
    reason: str


class Running:
    """One run in progress. `stored` is the product's row, and `stale` the work that it takes on.

    Inputs are read only after the stale rows, so they hold every edit that those stand for.
    An edit that commits later leaves new rows in the queue, which this run does not touch.
    """

    def __init__(
        self, db: Database, conn: Connection, stored: dict[str, Any], stale: list[Stale]
    ) -> None:
        self.db, self.conn, self.stored, self.stale = db, conn, stored, stale
        self.product_id: int = stored["id"]
        self.tile_count = self.row_count = 0
        self.run_id: int | None = None

    def execute(self) -> Run:
        """Compute and store what is stale."""
        started = time.perf_counter()
        self.product = product = catalog.build(self.stored["kind"], self.stored["definition"])
        if self.stored["method_version"] > product.method_version:
            raise GmdbError(
                "a newer gmdb computed it, by a method that this one lacks: install that"
            )
        self.partitions = [
            Partition(self.conn, table, self.product_id, product.name) for table in product.tables
        ]
        self._record_start()
        with snapshot(self.conn):
            product.prepare(self.conn)
        if used := product.coefficients_used():
            query = "UPDATE gmdb.run SET coefficients = %s WHERE id = %s"
            self.conn.execute(query, [Jsonb(used), self.run_id])
        for warning in product.warnings:
            log.warning(f"{product.warns_as or product.kind} {product.name!r}: {warning}")
        product.precompute(self.conn)

        if isinstance(product, Tiled):
            self._compute_tiles(product)
        else:
            with self.conn.transaction():
                self._finish()
        seconds = time.perf_counter() - started
        return Run(product.kind, product.name, self.tile_count, self.row_count, seconds)

    def _compute_tiles(self, product: Tiled[Any]) -> None:
        """Update the stale tiles in place, or rebuild all tiles where that is quicker."""
        if product.resumable:
            self._update(product, self._queue_by_tile(product))
        elif any(row.tile is _EVERYWHERE for row in self.stale):
            self._rebuild(product)
        else:
            tiles = product.relevant(self._stale_tiles())
            query = "SELECT count(*) FROM gmdb.product_tile WHERE product_id = %s"
            stored_tiles = scalar(self.conn, query, [self.product_id])
            if len(tiles) > max(_REBUILD_TILES, _REBUILD_SHARE * stored_tiles):
                self._rebuild(product)
            else:
                self._update(product, tiles)

    def _stale_tiles(self) -> Array:
        return np.unique([row.tile for row in self.stale if row.tile is not None])

    def _rebuild(self, product: Tiled[Any]) -> None:
        """All tiles in one transaction: readers see the old product until it commits."""
        tiles = product.tiles(self.conn)
        with (
            progress.task(str(self.product), len(tiles) * _WORK_WITH_INDEXING) as advance,
            computed_batches(self.db, self.conn, product, tiles) as batches,
            self.conn.transaction(),
        ):
            query = "DELETE FROM gmdb.product_tile WHERE product_id = %s RETURNING tile"
            changed = set(scalars(self.conn, query, [self.product_id]))
            for partition in self.partitions:
                partition.start_draft()
            for batch in batches:
                for partition, rows in zip(self.partitions, batch.rows, strict=True):
                    partition.add_to_draft(rows)
                self._record_tiles(batch)
                changed.update(batch.tiles[batch.row_counts > 0].tolist())
                advance(len(batch.tiles))
            for partition in self.partitions:
                partition.index_draft(self.run_id or 0)
            # Not only the stale tiles: the others may have taken in an edit that is still queued,
            # which the next run would find to change nothing.
            self._announce(changed if len(changed) <= _MOST_ANNOUNCED_TILES else [_EVERYWHERE])
            self._finish()
            for partition in self.partitions:
                partition.publish_draft()

    def _queue_by_tile(self, product: Tiled[Any]) -> Array:
        """Replace a mark that the whole product is stale by one for each tile. Returns the stale tiles.

        Each can then be ticked off as it is stored, so a killed run goes on where it stopped.
        Rows of another definition are deleted first, since they must not be mixed with the new ones.
        """
        query = "SELECT tile FROM gmdb.product_tile WHERE product_id = %s"
        stored = np.array(scalars(self.conn, query, [self.product_id]), np.int64)
        if whole := [row for row in self.stale if row.tile is _EVERYWHERE]:
            wanted = product.tiles(self.conn)
            with self.conn.transaction():
                if self.stored["computed_definition"] != self.stored["definition"]:
                    self._clear()
                else:
                    wanted = np.union1d(wanted, stored)
                self._consume([row.id for row in whole])
                # With no tiles at all, one row still keeps the product stale until it finishes.
                added = self.conn.execute(
                    "INSERT INTO gmdb.stale (product_id, tile, reason) SELECT %s, unnest(%s::int[]), %s "
                    "RETURNING id, tile, reason",
                    [self.product_id, wanted.tolist() or [NOWHERE], whole[0].reason],
                ).fetchall()
            self.stale = [row for row in self.stale if row.tile is not _EVERYWHERE]
            self.stale += [Stale(*row) for row in added]
        tiles = self._stale_tiles()
        return np.union1d(product.relevant(tiles), np.intersect1d(tiles, stored))

    def _clear(self) -> None:
        """Delete all of the product's rows, and record that it has never been computed."""
        for partition in self.partitions:
            partition.start_draft()
            partition.index_draft(self.run_id or 0)
        with unrecorded(self.conn):
            self.product.forget(self.conn)
        self.conn.execute("DELETE FROM gmdb.product_tile WHERE product_id = %s", [self.product_id])
        query = "UPDATE gmdb.product SET computed_definition = NULL, run_id = NULL WHERE id = %s"
        self.conn.execute(query, [self.product_id])
        self._announce([_EVERYWHERE])
        for partition in self.partitions:
            partition.publish_draft()

    def _update(self, product: Tiled[Any], tiles: Array) -> None:
        """A transaction per batch: readers see each tile old or new, and finished tiles stay so."""
        stale_ids: dict[int | None, list[int]] = defaultdict(list)
        for row in self.stale:
            stale_ids[row.tile].append(row.id)
        with (
            progress.task(str(self.product), len(tiles)) as advance,
            computed_batches(self.db, self.conn, product, tiles) as batches,
        ):
            for batch in batches:
                with self.conn.transaction():
                    changed: set[int] = set()
                    for partition, rows in zip(self.partitions, batch.rows, strict=True):
                        changed |= partition.update(batch.tiles, rows)
                    self._announce(changed)
                    self.conn.execute(
                        "DELETE FROM gmdb.product_tile WHERE product_id = %s AND tile = ANY (%s)",
                        [self.product_id, batch.tiles.tolist()],
                    )
                    self._record_tiles(batch)
                    is_last_batch = batch.tiles[-1] == tiles[-1]
                    if is_last_batch:
                        self._finish()
                    else:
                        done = batch.tiles.tolist()
                        self._consume([each for tile in done for each in stale_ids[tile]])
                advance(len(batch.tiles))
        if not len(tiles):
            with self.conn.transaction():
                self._finish()

    def _announce(self, tiles: Iterable[int | None]) -> None:
        """Note that some tiles changed, which makes the products that read this one stale."""
        self.conn.execute(
            "INSERT INTO gmdb.change (source, key, tile) SELECT %s, %s, unnest(%s::int[])",
            [self.product.kind, self.product.name, list(tiles)],
        )

    def _consume(self, stale_ids: list[int]) -> None:
        """Take work that is done off the queue."""
        query = "DELETE FROM gmdb.stale WHERE id = ANY (%s::int8[])"
        self.conn.execute(query, [bulk.array_literal(stale_ids)])

    def _record_tiles(self, batch: Batch) -> None:
        """Note which of a batch's tiles have rows, and count them towards the run."""
        filled = batch.row_counts > 0
        self.conn.execute(
            "INSERT INTO gmdb.product_tile SELECT %s, tile, %s, n FROM unnest(%s::int[], %s::int[]) "
            "AS t (tile, n)",
            [
                self.product_id,
                self.run_id,
                batch.tiles[filled].tolist(),
                batch.row_counts[filled].tolist(),
            ],
        )
        self.tile_count += len(batch.tiles)
        self.row_count += int(batch.row_counts.sum())

    def _record_start(self) -> None:
        """Add the run to the table `run`, with its definition and the state of its inputs."""
        self.run_id = scalar(
            self.conn,
            """
            INSERT INTO gmdb.run (kind, name, definition, reason, code_version, method_version, inputs)
            SELECT %(kind)s, %(name)s, %(definition)s, %(reason)s, %(code)s, %(method)s,
                jsonb_build_object(
                    'datasets', (SELECT coalesce(jsonb_agg(name ORDER BY name), '[]') FROM gmdb.dataset),
                    'last_file_id', (SELECT max(id) FROM gmdb.source_file),
                    'tables', (SELECT jsonb_agg(concat_ws(' ', source, nullif(key, '')))
                        FROM gmdb.product_input WHERE product_id = %(id)s),
                    'runs', (SELECT coalesce(jsonb_object_agg(kind || ' ' || name, run_id), '{}')
                        FROM gmdb.product AS upstream JOIN gmdb.product_input
                            ON source = kind AND key IN ('', name) AND product_id = %(id)s))
            RETURNING id
            """,
            {
                "id": self.product_id,
                "kind": self.product.kind,
                "name": self.product.name,
                "definition": Jsonb(self.stored["definition"]),
                "reason": "; ".join(sorted({row.reason for row in self.stale})),
                "code": version("gmdb"),
                "method": self.product.method_version,
            },
        )

    def _finish(self) -> None:
        """Store the rows that have no tile, and mark the product and the run as complete."""
        with unrecorded(self.conn):
            self.product.finish(self.conn)
        self.row_count += self.product.untiled_rows
        self._consume([row.id for row in self.stale])
        self.conn.execute(
            "UPDATE gmdb.product SET computed_definition = %s, run_id = %s, error = NULL WHERE id = %s",
            [Jsonb(self.stored["definition"]), self.run_id, self.product_id],
        )
        self.conn.execute(
            "UPDATE gmdb.run SET finished_at = clock_timestamp(), tile_count = %s, row_count = %s "
            "WHERE id = %s",
            [self.tile_count, self.row_count, self.run_id],
        )

    def record_failure(self, cause: str) -> None:
        """Keep the cause for `gmdb status`. The stale rows stay, so the next refresh tries again."""
        self.conn.execute(
            "UPDATE gmdb.product SET error = %s WHERE id = %s", [cause, self.product_id]
        )
        self.conn.execute(
            "UPDATE gmdb.run SET finished_at = now(), error = %s WHERE id = %s",
            [cause, self.run_id],
        )

"""Reading and computing a product's tiles, several batches at a time."""

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from gmdb.core import parallel
from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, snapshot
from gmdb.core.db.database import Database, new_connection, scheduler_address
from gmdb.core.db.geometry import add_geometry
from gmdb.core.engine.product import Tiled
from gmdb.science.arrays import Array
from gmdb.science.geo.tiles import tile_of


@dataclass(frozen=True)
class Batch:
    """The computed rows of some tiles, ready to store."""

    tiles: Array
    row_counts: Array
    """How many rows each tile has in the product's first table."""
    rows: list[bulk.Packed]
    """The rows of each of the product's tables."""
    new_cells: Array
    """The codes among them that mesh_geometry lacks."""


def compute_batch(product: Tiled[Any], tiles: Array, data: object) -> Batch:
    """Compute and encode the rows of some tiles. It needs no database, so any worker can do it."""
    output = product.compute(data)
    first_table, *_ = output.rows
    tile_of_row = np.searchsorted(tiles, tile_of(first_table["mesh_code"]))
    row_counts = np.bincount(tile_of_row, minlength=len(tiles))
    packed = [
        bulk.pack(table, rows) for table, rows in zip(product.tables, output.rows, strict=True)
    ]
    return Batch(tiles, row_counts, packed, output.new_cells)


@contextmanager
def computed_batches(
    db: Database, conn: Connection, product: Tiled[Any], tiles: Array
) -> Iterator[Iterable[Batch]]:
    """Read and compute the tiles, and yield their batches in order.

    Each batch is read in one snapshot. It is computed on Dask's workers if there is a scheduler, in
    local processes if there are many batches, and otherwise here. Enter this before `conn` starts a
    transaction, since a single batch is read on `conn` itself.
    """
    with ExitStack() as stack:
        size, threads = product.batch_tiles, None
        call: parallel.Call = parallel.call_here
        if (address := scheduler_address(db)) and len(tiles):
            from gmdb.core.dask_workers import dask_workers

            call, threads = stack.enter_context(dask_workers(address))
            size = min(size, math.ceil(len(tiles) / threads))
        elif (
            not product.in_threads and math.ceil(len(tiles) / size) >= product.batches_for_processes
        ):
            call = parallel.call_in_process
        parts = [tiles[start : start + size] for start in range(0, len(tiles), size)]

        def work(reader: Connection, part: Array) -> Batch:
            with snapshot(reader):
                data = product.read(reader, part)
            batch = call(compute_batch, product, part, data)
            add_geometry(reader, batch.new_cells)
            return batch

        if len(parts) < 2:
            yield [work(conn, part) for part in parts]
            return

        # Each thread reads on a connection of its own, while `conn` stores what is ready.
        own = threading.local()
        readers = stack.enter_context(ExitStack())

        def work_beside(part: Array) -> Batch:
            if not hasattr(own, "conn"):
                own.conn = readers.enter_context(closing(new_connection(db)))
            return work(own.conn, part)

        threads = threads or parallel.worker_count()
        yield stack.enter_context(closing(parallel.ordered_map(work_beside, parts, threads)))

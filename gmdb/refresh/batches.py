"""Reading and computing a product's tiles, several batches at a time."""

import queue
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from gmdb import parallel
from gmdb.arrays import Array
from gmdb.db import bulk
from gmdb.db.connection import Connection, snapshot
from gmdb.db.database import Database, new_connection
from gmdb.db.geometry import add_geometry
from gmdb.geo.tiles import tile_of
from gmdb.products.base import Product

_WORTH_PROCESSES = 6
"""Fewer batches than this are done before a worker process would have started."""


@dataclass(frozen=True)
class Batch:
    """The computed rows of some tiles, ready to store."""

    tiles: Array
    row_counts: Array
    """Of the product's first table, for each tile."""
    rows: list[bulk.Packed]
    new_cells: Array


def compute_batch(product: Product, tiles: Array, data: object) -> Batch:
    """The part of the work that needs no database."""
    output = product.compute(data)
    position = np.searchsorted(tiles, tile_of(output.rows[0]["mesh_code"]))
    packed = [bulk.pack(*pair) for pair in zip(product.tables, output.rows, strict=True)]
    return Batch(tiles, np.bincount(position, minlength=len(tiles)), packed, output.new_cells)


def computed_batches(db: Database, product: Product, tiles: Array) -> Generator[Batch, None, None]:
    """The batches in order. Each is read in one snapshot, on a connection beside the writer's."""
    size = product.batch_tiles
    parts = [tiles[start : start + size] for start in range(0, len(tiles), size)]
    in_processes = len(parts) >= _WORTH_PROCESSES
    idle: queue.SimpleQueue[Connection] = queue.SimpleQueue()

    def work(part: Array) -> Batch:
        try:
            conn = idle.get_nowait()
        except queue.Empty:
            conn = new_connection(db)
        try:
            with snapshot(conn):
                data = product.read(conn, part)
            if in_processes:
                batch = parallel.call_in_process(compute_batch, product, part, data)
            else:
                batch = compute_batch(product, part, data)
            add_geometry(conn, batch.new_cells)
            return batch
        finally:
            idle.put(conn)

    try:
        if len(parts) < 2:
            yield from map(work, parts)
        else:
            yield from parallel.ordered_map(work, parts, parallel.worker_count())
    finally:
        while not idle.empty():
            idle.get().close()

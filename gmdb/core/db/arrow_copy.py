"""A query's rows as Arrow batches, by way of binary COPY, with no Python object for each value."""

import select
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import psycopg
import pyarrow as pa
from psycopg import pq, sql

from gmdb.core.db.connection import Connection
from gmdb.errors import GmdbError
from gmdb.science.arrays import Array

TYPES = {
    "bool": pa.bool_(),
    "int2": pa.int16(),
    "int4": pa.int32(),
    "int8": pa.int64(),
    "float4": pa.float32(),
    "float8": pa.float64(),
    "date": pa.date32(),
    "timestamptz": pa.timestamp("us", "UTC"),
    "bytea": pa.binary(),
    "text": pa.string(),
}
"""The types of PostgreSQL that can be read, and Arrow's for each."""

# The binary format is described under "COPY" in PostgreSQL's manual. The server sends a message for
# each row, with the header before the first, and then one with the trailer.
_HEADER_BYTES = 19
_TRAILER = b"\xff\xff"
_BATCH_BYTES = 12_000_000
_POLL_MS = 100
_SINCE_1970 = {pa.date32(): 10_957, TYPES["timestamptz"]: 10_957 * 86_400_000_000}
"""PostgreSQL counts days and microseconds from 2000, and Arrow from 1970."""


def copy_batches(
    conn: Connection, query: sql.Composable, schema: pa.Schema
) -> Generator[pa.RecordBatch, None, None]:
    """The query's columns must have the schema's types. Close this before using `conn` again.

    A thread receives the next batch meanwhile, so that the server never waits for the caller.
    """
    statement = sql.SQL("COPY ({}) TO STDOUT (FORMAT binary)").format(query)
    stop, skip = Event(), _HEADER_BYTES
    with conn.cursor().copy(statement), ThreadPoolExecutor(1) as thread:
        try:
            coming = thread.submit(_receive, conn.pgconn, stop)
            while True:
                data, ends, is_last = coming.result()
                if not is_last:
                    coming = thread.submit(_receive, conn.pgconn, stop)
                edges = np.array([skip, *ends])
                # Only the trailer has no room for the size of a value.
                starts = edges[:-1][np.diff(edges) > len(_TRAILER)]
                if len(starts):
                    yield _decode(data, starts, schema)
                if is_last:
                    return
                skip = 0
        finally:
            stop.set()


def _receive(pgconn: pq.abc.PGconn, stop: Event) -> tuple[bytearray, list[int], bool]:
    """About a batch of messages, where each ends, and whether they are the last.

    This asks libpq itself, since psycopg's own loop takes longer for a row than the server does.
    """
    data, ends = bytearray(), []
    poll, next_message, length = select.poll(), pgconn.get_copy_data, 0
    poll.register(pgconn.socket, select.POLLIN)
    while length < _BATCH_BYTES:
        size, message = next_message(1)
        if size > 0:
            data += message
            ends.append(length := length + size)
        elif size < 0:
            results = list(iter(pgconn.get_result, None))
            if results[0].status != pq.ExecStatus.COMMAND_OK:
                raise psycopg.errors.error_from_result(results[0])
            return data, ends, True
        elif stop.is_set():
            break
        elif poll.poll(_POLL_MS):
            pgconn.consume_input()
    return data, ends, False


def _decode(data: bytearray, starts: Array, schema: pa.Schema) -> pa.RecordBatch:
    """A row is the number of its values, then the size and the bytes of each. NULL's size is -1."""
    data += bytes(8)  # So that a number can be read even where the last value is NULL.

    def numbers(kind: str, places: Array) -> Array:
        at_every_byte = np.ndarray(len(data) - 7, f">{kind}", data, strides=(1,))
        return at_every_byte[places].astype(kind)

    columns, place, count = [], starts + 2, len(starts)
    for field in schema:
        sizes = numbers("i4", place)
        start, known = place + 4, sizes >= 0
        place = start + np.maximum(sizes, 0)
        if field.type in (pa.string(), pa.binary()):
            # Every second item of this array is a value, and the others are what lies between.
            offsets = pa.py_buffer(np.column_stack([start, place]).ravel())
            items = pa.Array.from_buffers(
                pa.large_binary(), 2 * count - 1, [None, offsets, pa.py_buffer(data)]
            )
            wanted = pa.array(np.arange(0, 2 * count, 2), mask=~known)
            columns.append(items.take(wanted).cast(pa.binary()).view(field.type))
        elif field.type == pa.bool_():
            columns.append(pa.array(numbers("u1", start) > 0, mask=~known))
        else:
            values = numbers(f"i{field.type.byte_width}", start)
            if shift := _SINCE_1970.get(field.type):
                limits = np.iinfo(values.dtype)
                if np.isin(values[known], (limits.min, limits.max)).any():
                    raise GmdbError(f"{field.name} has an infinite time: export it as text")
                values += shift
            columns.append(pa.array(values, mask=~known).view(field.type))
    return pa.record_batch(columns, schema=schema)

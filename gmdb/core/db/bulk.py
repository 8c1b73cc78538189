"""Moving whole columns between numpy and PostgreSQL, in binary, with no Python work per row."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike
from psycopg import sql
from sqlalchemy import Table

from gmdb.core.db.connection import Connection, Params
from gmdb.science.arrays import Array, Columns, present
from gmdb.science.geo.tiles import code_ranges

# The binary format of COPY is described under "COPY" in PostgreSQL's manual.
_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER = b"\xff\xff"
_NULL_SIZE = -1
"""The size that COPY gives a NULL. No bytes follow it."""
_OIDS = {"float32": 700, "float64": 701, "int64": 20}
"""The numbers of these types in pg_type."""
_ARRAY_HEADER_WORDS = 5
"""A binary array of one dimension starts with this many 4-byte words; see `_array_header`."""
_BLOCK_ROWS = 16_384
"""How many rows are encoded at a time, which bounds the memory that it takes."""
# numpy's big-endian type for each of SQLAlchemy's, and its type for each of PostgreSQL's.
_WIRE = {
    "BigInteger": ">i8",
    "Integer": ">i4",
    "SmallInteger": ">i2",
    "REAL": ">f4",
    "Double": ">f8",
    "Boolean": "?",
}
_SQL_TYPES = {"int2": "i2", "int4": "i4", "int8": "i8", "float4": "f4", "float8": "f8"}

# OFFSET 0 keeps the planner from merging the subquery, so each range is one scan of the index.
_IN_TILES = (
    "unnest(%(first)s::int8[], %(last)s::int8[]) AS span (first_code, last_code) "
    "CROSS JOIN LATERAL (SELECT * FROM {} WHERE mesh_code BETWEEN first_code AND last_code {} "
    "OFFSET 0) AS t"
)


@dataclass(frozen=True)
class Labels:
    """A text column of few distinct values: an index into `names` per row, -1 for NULL."""

    index: Array
    names: Sequence[str]

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, rows: Any) -> "Labels":
        return Labels(self.index[rows], self.names)


def labels(texts: Sequence[str | None]) -> Labels:
    """A text column from its values."""
    names = sorted({text for text in texts if text is not None})
    index = {name: i for i, name in enumerate(names)}
    return Labels(np.array([index.get(text, -1) for text in texts], np.int64), names)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Lists:
    """A column of arrays of any lengths: all their items in turn, and how many each row has."""

    items: Array
    counts: Array

    @classmethod
    def of_groups(cls, items: Array, row: Array, rows: int) -> "Lists":
        """From the row of each item, which must never fall."""
        return cls(items, np.bincount(row, minlength=rows))

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, rows: slice) -> "Lists":
        first = self.counts[: rows.start].sum()
        return Lists(self.items[first : first + self.counts[rows].sum()], self.counts[rows])

    def encoded(self) -> list[bytes]:
        """Each row as array_send lays it out, with items of the type that they have."""
        kind = self.items.dtype
        body = np.empty(len(self.items), _item_layout(kind))
        body["size"], body["value"] = kind.itemsize, self.items
        return [
            _array_header(kind, len(row)).tobytes() + row.tobytes()
            for row in np.split(body, np.cumsum(self.counts)[:-1])
        ]


@dataclass(frozen=True)
class Packed:
    """Rows in the binary format of COPY."""

    names: Sequence[str]
    blocks: Sequence[Any]


def array_items(sent: bytes, kind: str) -> Array:
    """The items, of a numpy type such as "f8", in what array_send gave for an array without NULLs."""
    return _items(memoryview(sent)[4 * _ARRAY_HEADER_WORDS :], kind)


def joined(values: Array, counts: Array) -> list[bytes]:
    """A column of bytea in which each row holds the bytes of its count of the values."""
    ends = np.cumsum(counts).tolist()
    return [values[start:end].tobytes() for start, end in zip([0, *ends], ends, strict=False)]


def in_tiles(table: str, condition: str = "") -> str:
    """A FROM item named `t`: those rows of a table that lie in some tiles and meet a condition.

    It uses the table's index on mesh_code. Pass `tile_params(tiles)` with the query.
    """
    return _IN_TILES.format(table, f"AND {condition}" if condition else "")


def tile_params(tiles: Array) -> dict[str, Any]:
    """The parameters of `in_tiles`, for sorted tiles."""
    first, last = code_ranges(tiles)
    return {"first": array_literal(first), "last": array_literal(last)}


def array_literal(numbers: Iterable[int]) -> str:
    """Integers as the text of an SQL array, which is quicker to send than a long list."""
    return "{" + ",".join(map(str, np.asarray(numbers).tolist())) + "}"


def fetch(
    conn: Connection, columns: Mapping[str, str], source: str, params: Params = None
) -> Columns:
    """Numeric columns of `SELECT ... FROM source`, NULL becoming NaN or -1.

    A column is its name and either a type ("int4") or an expression with a cast ("a + b::int4").
    The server joins all rows into one value, so ask for a few million at most.
    """
    row, layout = _encoding(columns)
    (data,) = conn.cursor(binary=True).execute(f"SELECT {row} FROM {source}", params).fetchall()[0]
    return _decode(data, layout)


def fetch_arrays(
    conn: Connection,
    columns: Mapping[str, str],
    arrays: Sequence[str],
    source: str,
    params: Params = None,
) -> tuple[Columns, dict[str, tuple[Array, Array]]]:
    """As `fetch`, and for each column of real[] all its items and the number in each row."""
    counts = {f"{name}_count": f"coalesce(cardinality({name}), 0)::int4" for name in arrays}
    row, layout = _encoding({**columns, **counts})
    after_header = 4 * _ARRAY_HEADER_WORDS + 1
    items = "".join(
        f", string_agg(substr(array_send({name}), {after_header}), '')" for name in arrays
    )
    data, *rest = (
        conn.cursor(binary=True).execute(f"SELECT {row}{items} FROM {source}", params).fetchall()[0]
    )
    found = _decode(data, layout)
    return found, {
        name: (_items(values or b"", "f4").astype("f4"), found.pop(f"{name}_count"))
        for name, values in zip(arrays, rest, strict=True)
    }


def _array_header(kind: DTypeLike, length: int) -> Array:
    """The words that begin a binary array of one dimension, as PostgreSQL's array_send writes them."""
    dimensions, has_nulls, first_index = 1, 0, 1
    return np.array([dimensions, has_nulls, _OIDS[np.dtype(kind).name], length, first_index], ">i4")


def _item_layout(kind: DTypeLike) -> np.dtype[Any]:
    """An item of a binary array is its size, and then its value."""
    return np.dtype([("size", ">i4"), ("value", np.dtype(kind).newbyteorder(">"))])


def _items(data: bytes | memoryview, kind: str) -> Array:
    """The values in binary arrays whose headers have been cut off."""
    return np.frombuffer(data, _item_layout(kind))["value"]


def _encoding(columns: Mapping[str, str]) -> tuple[str, list[tuple[str, str]]]:
    """The SQL that joins all rows into one binary value, and the numpy layout of one row in it."""
    parts, layout = [], []
    for name, spec in columns.items():
        expression, _, kind = spec.rpartition("::")
        empty = "'NaN'" if kind.startswith("float") else "'-1'"
        parts.append(f"{kind}send(coalesce(({expression or name})::{kind}, {empty}))")
        layout.append((name, ">" + _SQL_TYPES[kind]))
    return f"string_agg({' || '.join(parts)}, '')", layout


def _decode(data: bytes | None, layout: list[tuple[str, str]]) -> Columns:
    rows = np.frombuffer(data or b"", np.dtype(layout))
    return {name: rows[name].astype(kind.removeprefix(">")) for name, kind in layout}


def pack(table: Table, columns: Columns) -> Packed:
    """Encode columns of a table. NaN, and -1 in an integer column, become NULL.

    A column of two dimensions becomes real[], in which NaN stays. A list of bytes becomes bytea.
    """
    count = _row_count(columns)
    if not count:
        return Packed([column.name for column in table.c if column.name != "product"], [])
    blocks = [
        _pack_block(table, {name: v[start : start + _BLOCK_ROWS] for name, v in columns.items()})
        for start in range(0, count, _BLOCK_ROWS)
    ]
    return Packed(list(columns), blocks)


def copy(conn: Connection, target: sql.Composable, rows: Packed, freeze: bool = False) -> None:
    """Append packed rows. `freeze` spares later vacuuming, in a table new to this transaction."""
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary, FREEZE {})").format(
        target, sql.SQL(", ").join(map(sql.Identifier, rows.names)), sql.SQL(str(freeze))
    )
    with conn.cursor().copy(statement) as stream:
        stream.write(_HEADER)
        for block in rows.blocks:
            stream.write(block.data)
        stream.write(_TRAILER)


def copy_rows(conn: Connection, table: str, names: str, rows: Iterable[Sequence[Any]]) -> None:
    """Append ordinary Python rows, for tables of text or of modest size."""
    with conn.cursor().copy(f"COPY gmdb.{table} ({names}) FROM STDIN") as stream:
        for row in rows:
            stream.write_row(row)


def next_ids(conn: Connection, table: str, count: int) -> list[int]:
    """Reserve ids, so that rows and their children can be loaded without a round trip each."""
    sequence = "(SELECT pg_get_serial_sequence(%s, 'id')::regclass)"
    query = f"SELECT nextval({sequence}) FROM generate_series(1, %s)"
    return [row[0] for row in conn.execute(query, [f"gmdb.{table}", count])]


def identifier(table: Table) -> sql.Identifier:
    return sql.Identifier("gmdb", table.name)


def _real_arrays(values: Array) -> Array:
    """Each row as the bytes of one real[], laid out as PostgreSQL's array_send does."""
    count, width = values.shape
    words = np.empty((count, _ARRAY_HEADER_WORDS + 2 * width), ">i4")
    header, items = words[:, :_ARRAY_HEADER_WORDS], words[:, _ARRAY_HEADER_WORDS:]
    header[:] = _array_header("f4", width)
    item_sizes, item_values = items[:, 0::2], items[:, 1::2]
    item_sizes[:] = 4
    item_values[:] = values.astype(">f4").view(">i4")
    return words.view(f"V{words.shape[1] * 4}")[:, 0]


def _encode_column(table: Table, name: str, values: Any) -> tuple[Array, Any]:
    """A column's values at one width, and how many bytes of each count: per row, or one for all."""
    if isinstance(values, Labels):
        texts = [text.encode() for text in values.names]
        # The index of a NULL is -1, which picks the item that is added last.
        sizes = np.array([*map(len, texts), _NULL_SIZE], np.int32)[values.index]
        width = max(int(sizes.max()), 1)
        return np.array([*texts, b""], f"S{width}")[values.index], sizes
    if isinstance(values, Lists | list):
        encoded = values if isinstance(values, list) else values.encoded()
        return np.array(encoded, "S"), np.array([len(each) for each in encoded], np.int32)
    if values.ndim == 2:
        arrays = _real_arrays(values)
        return arrays, arrays.itemsize
    wire = np.dtype(_WIRE[type(table.c[name].type).__name__])
    known = present(values)
    size = wire.itemsize if known.all() else np.where(known, wire.itemsize, _NULL_SIZE)
    return values.astype(wire), size


def _pack_block(table: Table, columns: Columns) -> Array:
    """Lay the rows out at full width, then cut out the bytes that NULLs and short texts lack."""
    fields = [_encode_column(table, name, values) for name, values in columns.items()]
    layout: list[tuple[str, Any]] = [("count", ">i2")]
    for i, (values, size) in enumerate(fields):
        layout.append((f"size{i}", ">i4"))
        if np.max(size) > 0:
            layout.append((f"value{i}", values.dtype))
    rows = np.empty(_row_count(columns), layout)
    rows["count"] = len(fields)

    keep = None  # Which bytes of each row stay; None while all do.
    for i, (values, size) in enumerate(fields):
        rows[f"size{i}"] = size
        if np.max(size) <= 0:
            continue
        rows[f"value{i}"] = values
        if len(short := np.flatnonzero(size < values.itemsize)):
            if keep is None:
                keep = np.ones((len(rows), rows.itemsize), bool)
            _type, start = rows.dtype.fields[f"value{i}"]  # type: ignore[index, misc]
            inside = np.arange(values.itemsize) < size[short, None]
            keep[short, start : start + values.itemsize] = inside
    flat = rows.view(np.uint8)
    return flat if keep is None else flat[keep.ravel()]


def _row_count(columns: Columns) -> int:
    return len(next(iter(columns.values())))

"""The stored definitions of products, and the queue of what is stale."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any

from psycopg.types.json import Jsonb

from gmdb.db.connection import Connection, Lock, records, scalar, scalars
from gmdb.errors import GmdbError, suggest
from gmdb.products import product_class
from gmdb.products.base import Product
from gmdb.refresh import store


@dataclass(frozen=True)
class Entry:
    """A stored product, and the ids of the stored products that it reads."""

    id: int
    kind: str
    name: str
    upstream: list[int]


@contextmanager
def _queue_transaction(conn: Connection) -> Iterator[None]:
    """Handing out changes and altering who reads what must not interleave."""
    with conn.transaction():
        conn.execute("SELECT pg_advisory_xact_lock(%s, 0)", [Lock.QUEUE])
        yield


@contextmanager
def product_lock(conn: Connection, product_id: int) -> Iterator[None]:
    """One writer per product. Nobody holds two of these, so they cannot deadlock."""
    conn.execute("SELECT pg_advisory_lock(%s, %s::int)", [Lock.PRODUCT, product_id])
    try:
        yield
    finally:
        if not conn.closed:
            conn.execute("SELECT pg_advisory_unlock(%s, %s::int)", [Lock.PRODUCT, product_id])


def define(conn: Connection, product: Product) -> int:
    """Store a product's definition. A new or altered one is stale as a whole."""
    for required in product.requires():
        define(conn, stored_or(conn, required))
    definition = product.settings.model_dump(mode="json")
    with _queue_transaction(conn):
        query = "SELECT * FROM gmdb.product WHERE kind = %s AND name = %s"
        found = records(conn, query, [product.kind, product.name])
        if not found:
            reason = "not computed yet"
        elif product.settings_model.model_validate(found[0]["definition"]) != product.settings:
            reason = "definition changed"
        else:
            return found[0]["id"]
        product_id = scalar(
            conn,
            """
            INSERT INTO gmdb.product (kind, name, definition, method_version) VALUES (%s, %s, %s, %s)
            ON CONFLICT (kind, name) DO UPDATE SET definition = excluded.definition RETURNING id
            """,
            [product.kind, product.name, Jsonb(definition), product.method_version],
        )
        store_inputs(conn, product_id, product)
        mark_stale(conn, product_id, reason)
    return product_id


def stored_or(conn: Connection, default: Product) -> Product:
    """The product of that kind and name as the user defined it, or else the given one."""
    query = "SELECT definition FROM gmdb.product WHERE kind = %s AND name = %s"
    definition = scalar(conn, query, [default.kind, default.name])
    return default if definition is None else build(default.kind, definition)


def store_inputs(conn: Connection, product_id: int, product: Product) -> None:
    conn.execute("DELETE FROM gmdb.product_input WHERE product_id = %s", [product_id])
    conn.cursor().executemany(
        "INSERT INTO gmdb.product_input VALUES (%s, %s, %s, %s)",
        [(product_id, read.source, read.key, read.reach_km) for read in product.inputs()],
    )


def mark_stale(conn: Connection, product_id: int, reason: str) -> None:
    conn.execute(
        "INSERT INTO gmdb.stale (product_id, reason) VALUES (%s, %s)", [product_id, reason]
    )


def distribute_changes(conn: Connection) -> None:
    """Turn noted changes into stale tiles of the products that read what changed."""
    if not scalar(conn, "SELECT EXISTS (SELECT FROM gmdb.change)"):
        return
    with _queue_transaction(conn):
        conn.execute(
            """
            WITH taken AS (DELETE FROM gmdb.change RETURNING *)
            INSERT INTO gmdb.stale (product_id, tile, reason)
            SELECT DISTINCT work.* FROM (SELECT DISTINCT source, key, tile FROM taken) AS edit,
                gmdb.work_for(ROW(0, edit.source, edit.key, edit.tile)::gmdb.change) AS work
            """
        )


def entries(conn: Connection) -> list[Entry]:
    """Every stored product, each after those that it reads."""
    rows = conn.execute(
        """
        SELECT id, kind, name, ARRAY(
            SELECT upstream.id FROM gmdb.product_input AS input JOIN gmdb.product AS upstream
                ON input.source = upstream.kind AND input.key IN ('', upstream.name)
            WHERE input.product_id = product.id ORDER BY 1)
        FROM gmdb.product ORDER BY id
        """
    )
    by_id = {row[0]: Entry(*row) for row in rows}
    order = TopologicalSorter({entry.id: entry.upstream for entry in by_id.values()})
    return [by_id[product_id] for product_id in order.static_order()]


def find_id(conn: Connection, kind: str, name: str) -> int:
    """The id of a product that the user named."""
    found = scalar(conn, "SELECT id FROM gmdb.product WHERE kind = %s AND name = %s", [kind, name])
    if found is None:
        known = scalars(conn, "SELECT name FROM gmdb.product WHERE kind = %s", [kind])
        raise GmdbError(f"there is no {kind} named {name!r}: {suggest(name, known)}")
    return found


def build(kind: str, definition: dict[str, Any]) -> Product:
    cls = product_class(kind)
    return cls(cls.settings_model.model_validate(definition))


def remove(conn: Connection, kind: str, name: str) -> None:
    """Delete a product and its rows, unless another product reads it."""
    product_id = find_id(conn, kind, name)
    with product_lock(conn, product_id), _queue_transaction(conn):
        # A product that reads whichever fits there are can do without this one.
        readers = conn.execute(
            "SELECT kind, name FROM gmdb.product JOIN gmdb.product_input ON product_id = id "
            "WHERE source = %s AND (key = %s OR key = '' AND source NOT LIKE '%%-fit')",
            [kind, name],
        ).fetchall()
        if readers:
            names = ", ".join(f"{reader[0]} {reader[1]!r}" for reader in readers)
            raise GmdbError(f"{kind} {name!r} is read by {names}: remove that first")
        query = "DELETE FROM gmdb.product WHERE id = %s RETURNING definition"
        if (definition := scalar(conn, query, [product_id])) is not None:
            product = build(kind, definition)
            product.forget(conn)
            for table in product.tables:
                store.Partition(conn, table, product_id, name).drop()

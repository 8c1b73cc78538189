"""The stored definitions of products, and the queue of what is stale.

`gmdb status` and an idle refresh use this module, so it imports the products' code, and the
libraries behind that, only where it needs them.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from psycopg.types.json import Jsonb

from gmdb import registry
from gmdb.core.db.connection import Connection, Lock, fetch_dicts, scalar, scalars, session_lock
from gmdb.core.engine import stamps
from gmdb.core.history.recording import unrecorded
from gmdb.errors import GmdbError, suggest

if TYPE_CHECKING:
    from gmdb.core.engine.product import Product


@dataclass(frozen=True)
class Entry:
    """A stored product, and the ids of the stored products that it reads."""

    id: int
    kind: str
    name: str
    upstream: list[int]


@contextmanager
def _queue_transaction(conn: Connection) -> Iterator[None]:
    """A transaction that has the queue of changes to itself.

    Otherwise a change could be handed out just as a product starts to read its table, and be lost.
    """
    with conn.transaction():
        conn.execute("SELECT pg_advisory_xact_lock(%s, 0)", [Lock.QUEUE])
        yield


def product_lock(conn: Connection, product_id: int) -> AbstractContextManager[None]:
    """Be a product's only writer. Only a freeze holds two: a product's, and then a part's."""
    return session_lock(conn, Lock.PRODUCT, product_id)


def define(conn: Connection, product: Product) -> int:
    """Store a product's definition and return its id. A trigger makes a new or altered one stale."""
    query = "SELECT * FROM gmdb.product WHERE kind = %s AND name = %s"
    definition = product.settings.model_dump(mode="json")
    for required in product.requires():
        define(conn, stored_or(conn, required))
    with _queue_transaction(conn):
        check_name_is_free(conn, product.kind, product.name)
        stored = fetch_dicts(conn, query, [product.kind, product.name])
        if any(found["frozen_at"] for found in stored):
            raise GmdbError(f"{product} is frozen: choose another name, or remove it first")
        for part in product.parts():
            define(conn, part)
        for found in stored:
            # A stored definition that cannot be read is simply replaced.
            with suppress(GmdbError):
                if build(product.kind, found["definition"]).settings == product.settings:
                    return found["id"]
        product_id = scalar(
            conn,
            """
            INSERT INTO gmdb.product (kind, name, definition, method_version) VALUES (%s, %s, %s, %s)
            ON CONFLICT (kind, name) DO UPDATE SET definition = excluded.definition RETURNING id
            """,
            [product.kind, product.name, Jsonb(definition), product.method_version],
        )
        _store_inputs(conn, product_id, product)
    return product_id


def check_name_is_free(conn: Connection, kind: str, name: str) -> None:
    """Raise if a product of another kind has the name, and the two kinds share their names."""
    other = registry.PRODUCTS[kind].named_with if kind in registry.PRODUCTS else ""
    query = "SELECT 1 FROM gmdb.product WHERE kind = %s AND name = %s"
    if other and scalar(conn, query, [other, name]):
        raise GmdbError(
            f"there is a {other} named {name!r}, and a {kind} cannot share its name: "
            f"choose another, or remove that {other}"
        )


def stored_or(conn: Connection, default: Product) -> Product:
    """The product of that kind and name as the user defined it, or else the given one."""
    query = "SELECT definition FROM gmdb.product WHERE kind = %s AND name = %s"
    definition = scalar(conn, query, [default.kind, default.name])
    return default if definition is None else build(default.kind, definition)


def reconcile(conn: Connection) -> None:
    """Catch up with a newer method in this gmdb, a definition edited in SQL, and killed runs."""
    query = """
        SELECT id, kind, definition, method_version, checked_stamp, (
            SELECT coalesce(jsonb_agg(jsonb_build_array(source, key, reach_km) ORDER BY source, key), '[]')
            FROM gmdb.product_input WHERE product_id = id) AS inputs
        FROM gmdb.product WHERE frozen_at IS NULL
    """
    for stored in fetch_dicts(conn, query):
        if stamps.spares_an_import(stored):
            continue
        try:
            product = build(stored["kind"], stored["definition"])
            has_newer_method = stored["method_version"] < product.method_version
            inputs = {(read.source, read.key, read.reach_km) for read in product.inputs()}
            if has_newer_method or inputs != {tuple(row) for row in stored["inputs"]}:
                _adopt(conn, stored, product)
            else:
                stamps.keep(conn, stored)
        except GmdbError:
            continue  # Its own run reports that.
    close_killed_runs(conn)


def close_killed_runs(conn: Connection) -> None:
    """End the rows of `run` whose process has gone: a live run holds its product's lock."""
    conn.execute(
        """
        UPDATE gmdb.run SET finished_at = now(), error = 'stopped before it finished'
        WHERE finished_at IS NULL AND NOT EXISTS (
            SELECT FROM gmdb.product JOIN pg_locks ON objid = product.id::oid
            WHERE (product.kind, product.name) = (run.kind, run.name)
                AND locktype = 'advisory' AND classid = %s::oid AND granted AND pid <> pg_backend_pid()
                AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))
        """,
        [int(Lock.PRODUCT)],
    )


def _adopt(conn: Connection, stored: dict[str, Any], product: Product) -> None:
    """Store the method's version and the inputs that this gmdb's code gives a stored product."""
    for required in product.requires():
        define(conn, stored_or(conn, required))
    with _queue_transaction(conn):
        updated = conn.execute(
            "UPDATE gmdb.product SET method_version = greatest(method_version, %s) "
            "WHERE id = %s AND definition = %s",
            [product.method_version, stored["id"], Jsonb(stored["definition"])],
        )
        # No row is updated if someone has changed the definition since it was read.
        if updated.rowcount:
            _store_inputs(conn, stored["id"], product)
            # It may have missed changes to its new inputs. For a newer method, a trigger marks it.
            if stored["method_version"] >= product.method_version:
                mark_stale(conn, stored["id"], "definition changed")


def _store_inputs(conn: Connection, product_id: int, product: Product) -> None:
    conn.execute("DELETE FROM gmdb.product_input WHERE product_id = %s", [product_id])
    conn.cursor().executemany(
        "INSERT INTO gmdb.product_input VALUES (%s, %s, %s, %s)",
        [(product_id, read.source, read.key, read.reach_km) for read in product.inputs()],
    )


def mark_stale(conn: Connection, product_id: int, reason: str) -> None:
    """Queue a product to be recomputed as a whole. `gmdb status` shows the reason."""
    conn.execute(
        "INSERT INTO gmdb.stale (product_id, reason) SELECT id, %s FROM gmdb.product WHERE id = %s",
        [reason, product_id],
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
    """Every product that is not frozen, each after those that it reads."""
    rows = fetch_dicts(
        conn,
        """
        SELECT id, kind, name, ARRAY(
            SELECT upstream.id FROM gmdb.product_input AS input JOIN gmdb.product AS upstream
                ON input.source = upstream.kind AND input.key IN ('', upstream.name)
            WHERE input.product_id = product.id AND upstream.frozen_at IS NULL ORDER BY 1) AS upstream
        FROM gmdb.product WHERE frozen_at IS NULL ORDER BY id
        """,
    )
    by_id = {row["id"]: Entry(**row) for row in rows}
    order = TopologicalSorter({entry.id: entry.upstream for entry in by_id.values()})
    return [by_id[product_id] for product_id in order.static_order()]


_SHAKING = ("scenario", "suite", "hazard")
"""Kinds that are easily taken for each other."""


def find_id(conn: Connection, kind: str, name: str) -> int:
    """The id of a product that the user named."""
    found = scalar(conn, "SELECT id FROM gmdb.product WHERE kind = %s AND name = %s", [kind, name])
    if found is None:
        known = scalars(conn, "SELECT name FROM gmdb.product WHERE kind = %s", [kind])
        hint = suggest(name, known)
        # A similar name would be bad advice to someone who removes a suite as a scenario.
        query = "SELECT kind FROM gmdb.product WHERE name = %s AND kind = ANY (%s) ORDER BY id"
        if kind in _SHAKING and (others := scalars(conn, query, [name, list(_SHAKING)])):
            hint = f"that is a {others[0]}"
        raise GmdbError(f"there is no {kind} named {name!r}: {hint}")
    return found


def product_class(kind: str) -> type[Product]:
    """Import the class that the registry names for a kind of product."""
    if kind not in registry.PRODUCTS:
        raise GmdbError(f"this gmdb knows no product of the kind {kind!r}")
    return resolve_name(registry.PRODUCTS[kind].product)


def build(kind: str, definition: dict[str, Any]) -> Product:
    """The product that a stored definition describes."""
    from pydantic import ValidationError

    from gmdb.core.settings import describe

    cls = product_class(kind)
    try:
        return cls(cls.settings_model.model_validate(definition))
    except ValidationError as error:
        _location, cause = describe(error, cls.settings_model)
        raise GmdbError(f"the stored definition is wrong: {cause}") from error


def _readers(conn: Connection, kind: str, name: str) -> list[dict[str, Any]]:
    """The kind and name of each product that cannot do without the given one."""
    # An empty key reads all products of a kind. One that reads all fits can do without any of them.
    query = """
        SELECT kind, name FROM gmdb.product JOIN gmdb.product_input ON product_id = id
        WHERE source = %s AND (key = %s OR key = '' AND source NOT LIKE '%%-fit')
    """
    return fetch_dicts(conn, query, [kind, name])


def remove(conn: Connection, kind: str, name: str) -> None:
    """Delete a product and its rows. It is refused if another product reads it.

    If all its readers are `goes_with_inputs`, they are deleted first instead.
    """
    from gmdb.core.engine import partitions

    product_id = find_id(conn, kind, name)
    parts: list[Product] = []
    readers = _readers(conn, kind, name)
    if all(product_class(reader["kind"]).goes_with_inputs for reader in readers):
        for reader in readers:
            remove(conn, reader["kind"], reader["name"])
    with product_lock(conn, product_id), _queue_transaction(conn):
        if readers := _readers(conn, kind, name):
            own = [each for each in readers if not registry.PRODUCTS[each["kind"]].only_with]
            names = ", ".join(f"{reader['kind']} {reader['name']!r}" for reader in own or readers)
            raise GmdbError(f"{kind} {name!r} is read by {names}: remove that first")
        query = "DELETE FROM gmdb.product WHERE id = %s RETURNING coalesce(computed_definition, definition)"
        if (definition := scalar(conn, query, [product_id])) is not None:
            product = build(kind, definition)
            with unrecorded(conn):
                product.forget(conn)
            for table in product.tables:
                partitions.Partition(conn, table, product_id, name).drop()
            parts = product.parts()
    for part in reversed(parts):
        remove(conn, part.kind, part.name)

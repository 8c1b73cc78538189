"""Products that no user defines: the summaries that exist as long as there is something to sum.

`gmdb status` comes here, so a product's code is imported only if it has to be defined or removed.
"""

from contextlib import suppress
from typing import Any

from gmdb import registry
from gmdb.core.db.connection import Connection, scalar, scalars
from gmdb.core.engine import catalog
from gmdb.errors import GmdbError

# A summary's definition repeats the keys that say which places and periods its result covers.
_FOLLOWING = """
    SELECT DISTINCT ON (name) jsonb_build_object(
        'name', name, 'of', kind, 'region', definition -> 'region', 'years', definition -> 'years')
    FROM gmdb.product WHERE kind = ANY (%s) ORDER BY name, id
"""


def is_automatic(kind: str) -> bool:
    return kind in registry.PRODUCTS and bool(registry.PRODUCTS[kind].only_with)


def define_wanted(conn: Connection) -> None:
    """Define those that are wanted now, and remove those that no longer are."""
    kinds = {kind: entry for kind, entry in registry.PRODUCTS.items() if entry.only_with}
    query = "SELECT kind, name, definition FROM gmdb.product WHERE kind = ANY (%s) ORDER BY id DESC"
    stored = {(kind, name): found for kind, name, found in conn.execute(query, [list(kinds)])}
    tables = {table for entry in kinds.values() for table in entry.only_with}
    filled = {table for table in tables if scalar(conn, f"SELECT EXISTS (TABLE gmdb.{table})")}
    for kind, entry in kinds.items():
        for definition in _wanted(conn, entry) if filled.intersection(entry.only_with) else ():
            if stored.pop((kind, definition["name"]), None) != definition:
                with suppress(GmdbError):  # The result's own run reports a spoilt definition.
                    catalog.define(conn, catalog.build(kind, definition))
    for kind, name in stored:
        with suppress(GmdbError):  # It has gone already, with its input or in another session.
            catalog.remove(conn, kind, name)


def _wanted(conn: Connection, entry: registry.ProductKind) -> list[dict[str, Any]]:
    if entry.follows:
        return scalars(conn, _FOLLOWING, [list(entry.follows)])
    return [{"name": "default"}]

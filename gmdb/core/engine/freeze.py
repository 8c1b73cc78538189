"""Keeping a copy of a result that no refresh touches."""

import logging

from gmdb import registry
from gmdb.core.db.connection import Connection, fetch_dicts, scalar
from gmdb.core.db.database import Database
from gmdb.core.engine import catalog
from gmdb.core.engine.partitions import Partition
from gmdb.core.engine.refresh import summarise_new
from gmdb.core.settings import check_name
from gmdb.errors import GmdbError, UsageError

log = logging.getLogger("gmdb")


def freeze_product(db: Database, kind: str, name: str, frozen_name: str) -> int:
    """Copy a site model, a scenario, a suite or a hazard as it stands, under a new name.

    The copy can be queried, mapped and compared like any other, but is never recomputed.

    Parameters
    ----------
    db : Database
        The open database.
    kind : str
        "site", "scenario", "suite" or "hazard".
    name : str
        The product to copy. If it is stale, its stored rows are copied, with a warning.
    frozen_name : str
        The copy's name, which no product of that kind may have yet.

    Returns
    -------
    int
        The number of cells copied.

    Examples
    --------
    >>> cells = gmdb.freeze_product(db, "site", "default", "2026-plan")
    >>> text = "SELECT * FROM site_amplification WHERE site_model = '2026-plan'"
    >>> cells == len(gmdb.query(db, text)) > 0
    True
    """
    freezable = [each for each, entry in registry.PRODUCTS.items() if entry.freezable]
    if kind not in freezable:
        raise UsageError(f"only a {' or a '.join(freezable)} can be frozen")
    try:
        check_name(frozen_name)
    except ValueError as error:
        raise UsageError(str(error)) from error
    catalog.check_name_is_free(db.conn, kind, frozen_name)
    rows, reason = _freeze(db.conn, kind, name, frozen_name)
    if reason:
        log.warning(f"{kind} {name!r} is stale ({reason}), so the copy shows it before that change")
    summarise_new(db)
    return rows


def _freeze(conn: Connection, kind: str, name: str, frozen_name: str) -> tuple[int, str | None]:
    """Copy a product and its parts. Returns its number of rows, and why it is stale if it is."""
    original_id = catalog.find_id(conn, kind, name)
    with catalog.product_lock(conn, original_id), conn.transaction():
        query = """
            SELECT computed_definition, reason FROM gmdb.product
            JOIN gmdb.product_status USING (kind, name) WHERE id = %s AND run_id IS NOT NULL
        """
        if not (found := fetch_dicts(conn, query, [original_id])):
            raise GmdbError(f"{kind} {name!r} has no rows to freeze: run `gmdb refresh`")
        (original,) = found
        product = catalog.build(kind, original["computed_definition"])
        copy_id = scalar(
            conn,
            """
            INSERT INTO gmdb.product (
                kind, name, definition, computed_definition, method_version, run_id, frozen_at, frozen_from)
            SELECT product.kind, %(name)s, renamed, renamed, run.method_version, run_id, now(), product.name
            FROM gmdb.product JOIN gmdb.run ON run.id = run_id,
                jsonb_set(computed_definition, '{name}', to_jsonb(%(name)s::text)) AS renamed
            WHERE product.id = %(id)s ON CONFLICT DO NOTHING RETURNING id
            """,
            {"name": frozen_name, "id": original_id},
        )
        if copy_id is None:
            raise GmdbError(f"there is a {kind} named {frozen_name!r} already")
        for table in product.tables:
            copy = Partition(conn, table, copy_id, frozen_name)
            copy.start_draft()
            copy.copy_to_draft(Partition(conn, table, original_id, name))
            copy.index_draft(run_id=0)
            copy.publish_draft()
        product.copy_to(conn, frozen_name)
        for part in product.parts():
            _freeze(conn, part.kind, name, frozen_name)
        rows = scalar(
            conn,
            """
            WITH copied AS (
                INSERT INTO gmdb.product_tile
                SELECT %s, tile, run_id, row_count FROM gmdb.product_tile WHERE product_id = %s
                RETURNING row_count)
            SELECT coalesce(sum(row_count), 0) FROM copied
            """,
            [copy_id, original_id],
        )
    return rows, original["reason"]

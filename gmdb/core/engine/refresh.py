"""Bringing products up to date, each after those that it reads."""

import logging
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import psycopg

from gmdb.core.db.connection import fetch_dicts, scalar, scalars
from gmdb.core.db.database import Database
from gmdb.core.engine import automatic, catalog
from gmdb.core.engine.run import Run, describe_failure, run_product

if TYPE_CHECKING:
    from gmdb.core.engine.product import Product

log = logging.getLogger("gmdb")


def compute(db: Database, product: "Product") -> Run:
    """Define a product and bring it up to date, with all that it reads. Raises on any failure."""
    product.check(db.conn)
    return compute_checked(db, product)


def compute_checked(db: Database, product: "Product") -> Run:
    """As `compute`, for a product whose definition the caller has already checked."""
    product_id = catalog.define(db.conn, product)
    _reconcile(db)
    entries = catalog.entries(db.conn)
    # Backwards, each product comes before those that it reads, so one pass finds them all.
    needed = {product_id}
    for entry in reversed(entries):
        if entry.id in needed:
            needed.update(entry.upstream)
    runs = {entry.id: run_product(db, entry.id) for entry in entries if entry.id in needed}
    _update_summaries(db, entries, product_id)
    catalog.distribute_changes(db.conn)
    if any(runs.values()):
        # Wakes `gmdb watch`, to refresh the products that read these.
        db.conn.execute("NOTIFY gmdb_change")
    return runs.get(product_id) or Run(product.kind, product.name, tiles=0, rows=0, seconds=0.0)


def _reconcile(db: Database) -> None:
    automatic.define_wanted(db.conn)
    catalog.reconcile(db.conn)


def summarise_new(db: Database) -> None:
    """Define and compute the summaries of a result that has come without a run, as a frozen one."""
    known = {entry.id for entry in catalog.entries(db.conn)}
    automatic.define_wanted(db.conn)
    entries = catalog.entries(db.conn)
    for entry in entries:
        if entry.id not in known:
            _update_summaries(db, entries, entry.id)


def _update_summaries(db: Database, entries: list[catalog.Entry], product_id: int) -> None:
    """Compute the automatic products that read a product, but never a stale result for their sake."""
    summaries = [entry for entry in entries if automatic.is_automatic(entry.kind)]
    due = [entry for entry in summaries if product_id in (entry.id, *entry.upstream)]
    if not due:
        return
    query = "SELECT id FROM gmdb.product JOIN gmdb.product_status USING (kind, name) WHERE reason IS NOT NULL"
    stale_results = set(scalars(db.conn, query)) - {entry.id for entry in summaries}
    ready = [entry for entry in due if stale_results.isdisjoint(entry.upstream)]
    needed = {each for entry in ready for each in (entry.id, *entry.upstream)}
    for entry in summaries:
        if entry.id in needed:
            run_product(db, entry.id)


def refresh_products(db: Database, *, full: bool = False) -> list[Run]:
    """Recompute what is stale, each product after those that it reads.

    A product that fails raises nothing: its run has an `error`, and only the products that read it
    are left as they were.

    Parameters
    ----------
    db : Database
        The open database.
    full : bool
        Whether to recompute every product that is not frozen, stale or not.

    Returns
    -------
    list of Run
        One for each product that was computed or failed. It is empty if nothing was stale.

    Examples
    --------
    >>> _ = gmdb.query(db, "UPDATE gravity_point SET water_depth_m = 20", write=True)
    >>> [(run.kind, run.error) for run in gmdb.refresh_products(db)]
    [('gravity', None)]
    >>> gmdb.refresh_products(db)
    []
    """
    conn = db.conn
    _reconcile(db)
    entries = catalog.entries(conn)
    if full:
        with conn.transaction():
            for entry in entries:
                catalog.mark_stale(conn, entry.id, "full refresh")
    runs: list[Run] = []
    # For each product that could not be brought up to date, the failed product that is to blame.
    held_up: dict[int, str] = {}
    for entry in entries:
        subject = f"{entry.kind} {entry.name!r}"
        if causes := [held_up[upstream] for upstream in entry.upstream if upstream in held_up]:
            held_up[entry.id] = causes[0]
            log.warning(f"{subject} is left as it was, since {causes[0]} failed")
            continue
        try:
            if run := run_product(db, entry.id):
                runs.append(run)
        except Exception as error:
            if conn.closed:
                raise
            held_up[entry.id] = subject
            cause = describe_failure(error)
            runs.append(Run(entry.kind, entry.name, tiles=0, rows=0, seconds=0.0, error=cause))
    if not held_up:
        catalog.distribute_changes(conn)
    return runs


def status(db: Database) -> list[dict[str, Any]]:
    """Say of each product whether it is up to date, and if not, why.

    Parameters
    ----------
    db : Database
        The open database.

    Returns
    -------
    list of dict
        The rows of the view product_status, oldest product first. Among the keys are `kind`,
        `name`, `state`, `reason` (what changed; None if nothing did), `row_count` and `error`.

    Examples
    --------
    >>> {product["state"] for product in gmdb.status(db)}
    {'current'}
    >>> _ = gmdb.query(db, "UPDATE gravity_point SET water_depth_m = 20", write=True)
    >>> [product["kind"] for product in gmdb.status(db) if product["state"] == "stale"]
    ['gravity']
    """
    if scalar(db.conn, "SHOW transaction_read_only") == "off":
        with suppress(psycopg.errors.InsufficientPrivilege):
            _reconcile(db)
    return fetch_dicts(
        db.conn,
        "SELECT status.* FROM gmdb.product_status AS status "
        "JOIN gmdb.product USING (kind, name) ORDER BY product.id",
    )

"""Bringing products up to date, each after those that it reads."""

from gmdb.db.database import Database
from gmdb.products.base import Product
from gmdb.refresh import catalog
from gmdb.refresh.run import Run, describe_failure, run_product


def compute(db: Database, product: Product) -> Run:
    """Define a product and bring it up to date, with all that it reads. Raises on any failure."""
    product.check(db.conn)
    product_id = catalog.define(db.conn, product)
    entries = catalog.entries(db.conn)
    needed = {product_id}
    for entry in reversed(entries):
        if entry.id in needed:
            needed.update(entry.upstream)
    runs = {entry.id: run_product(db, entry.id) for entry in entries if entry.id in needed}
    return runs[product_id] or Run(product.kind, product.name, 0, 0, 0.0)


def refresh_products(db: Database, *, full: bool = False) -> list[Run]:
    """Recompute what is stale, or with `full` everything. Returns the runs that were needed.

    A product that fails gives a run with an `error`, and holds up only those that read it.
    """
    runs: list[Run] = []
    held_up: set[int] = set()
    for entry in catalog.entries(db.conn):
        if full:
            catalog.mark_stale(db.conn, entry.id, "full refresh")
        if held_up.intersection(entry.upstream):
            held_up.add(entry.id)
            continue
        try:
            if run := run_product(db, entry.id):
                runs.append(run)
        except Exception as error:
            held_up.add(entry.id)
            runs.append(Run(entry.kind, entry.name, 0, 0, 0.0, describe_failure(error)))
    catalog.distribute_changes(db.conn)
    return runs

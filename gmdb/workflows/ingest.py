"""Ingesting files, and deriving at once what users expect to come with them."""

import logging
from collections.abc import Sequence
from pathlib import Path

from gmdb.db.database import Database
from gmdb.ingest.files import IngestOptions, IngestReport, load_files
from gmdb.products import product_class
from gmdb.refresh.catalog import define, stored_or
from gmdb.refresh.engine import compute

log = logging.getLogger("gmdb")

_FOLLOWS = {
    "rivers": ("river-distance",),
    "boreholes": ("borehole-vs30",),
    "stations": ("borehole-vs30",),
}


def ingest_files(
    db: Database,
    kind: str,
    paths: str | Path | Sequence[str | Path],
    *,
    dataset: str | None = None,
    datum: str = "jgd2011",
    credit: str | None = None,
    synthetic: bool = False,
    dry_run: bool = False,
) -> IngestReport:
    """Load files, folders and archives of one kind.

    Each file loads whole or not at all. A bad one does not stop the others and raises nothing: it
    is listed in the report's `rejected`. A file whose bytes were ingested before adds nothing.
    `dataset` defaults to the name of each path, and `datum` applies where a file states none.
    """
    given = [paths] if isinstance(paths, str | Path) else paths
    options = IngestOptions(dataset, datum, credit, synthetic, dry_run)
    report = load_files(db, kind, [Path(path).expanduser() for path in given], options)
    if (report.files or report.unchanged) and not dry_run:
        derive_followers(db, kind)
    if kind == "boreholes" and report.files and not dry_run:
        names, layers = db.conn.execute(
            "SELECT count(*), sum(layers) FROM gmdb.unknown_soil_name"
        ).fetchall()[0]
        if names:
            log.info(
                f"soil names of unknown type: {names}, in {layers} layers (see the view unknown_soil_name)"
            )
    return report


def derive_followers(db: Database, kind: str) -> None:
    """Bring up to date the products that need no command of their own."""
    for product_kind in _FOLLOWS.get(kind, ()):
        compute(db, stored_or(db.conn, product_class(product_kind)()))


def define_followers(db: Database, kind: str) -> None:
    """The same, leaving the work to the next refresh."""
    for product_kind in _FOLLOWS.get(kind, ()):
        define(db.conn, stored_or(db.conn, product_class(product_kind)()))

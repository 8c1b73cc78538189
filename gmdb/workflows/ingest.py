"""Ingesting files, and deriving at once what users expect to come with them."""

from collections.abc import Sequence
from pathlib import Path

from gmdb.db.database import Database
from gmdb.ingest.files import IngestReport, load_files
from gmdb.products import product_class
from gmdb.refresh.engine import compute

_FOLLOWS = {"rivers": ("river-distance",)}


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
    report = load_files(
        db,
        kind,
        [Path(path).expanduser() for path in given],
        dataset=dataset,
        datum=datum,
        credit=credit,
        synthetic=synthetic,
        dry_run=dry_run,
    )
    if (report.files or report.unchanged) and not dry_run:
        for product_kind in _FOLLOWS.get(kind, ()):
            compute(db, product_class(product_kind)())
    return report

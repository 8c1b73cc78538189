"""The maps and the reports of a project, each made again only when it may have changed."""

import logging
from datetime import datetime
from pathlib import Path

from gmdb.boreholes.products.vs30 import BoreholeVs30
from gmdb.core.db.connection import scalar
from gmdb.core.db.database import Database
from gmdb.places.regions import find_region
from gmdb.workflows.project_file import MapSettings, ReportSettings

log = logging.getLogger("gmdb")


def draw_map(db: Database, project_file: Path, wanted: MapSettings) -> list[Path]:
    """Draw a map unless its file is up to date. Returns its path if it was drawn."""
    from gmdb.boreholes.plots import plot_coverage
    from gmdb.publish.layers import layer_for
    from gmdb.publish.maps import plot_map

    file = project_file.parent / Path(wanted.file).expanduser()
    kind, name = BoreholeVs30.kind, "default"
    options = wanted.model_dump(exclude={"quantity", "file", "region", "lang"})
    if wanted.quantity != "coverage":
        layer = layer_for(db.conn, wanted.quantity, **options)
        kind, name = layer.kind, layer.name
    query = "SELECT computed_at FROM gmdb.product_status WHERE kind = %s AND name = %s AND row_count > 0"
    if (computed := scalar(db.conn, query, [kind, name])) is None:
        log.warning(f"{file} is not drawn: {kind} {name!r} has no rows")
        return []
    if is_current(file, project_file, computed):
        return []
    region = find_region(db, wanted.region) if isinstance(wanted.region, str) else wanted.region
    if wanted.quantity == "coverage":
        return [plot_coverage(db, file, region=region, lang=wanted.lang)]
    return [plot_map(db, wanted.quantity, file, region=region, lang=wanted.lang, **options)]


def write_page(db: Database, project_file: Path, wanted: ReportSettings) -> list[Path]:
    """Write a report unless its file is up to date. Returns its path if it was written."""
    from gmdb.publish.report.api import write_report

    file = project_file.parent / Path(wanted.file).expanduser()
    if is_current(file, project_file, last_computed(db)):
        return []
    return [write_report(db, file, force=True, **wanted.model_dump(exclude={"file"}))]


def last_computed(db: Database) -> datetime | None:
    """When any result last changed. A report reads many, such as the summaries and the boreholes."""
    return scalar(db.conn, "SELECT max(computed_at) FROM gmdb.product_status")


def is_current(file: Path, project_file: Path, computed: datetime | None) -> bool:
    last_change = max(computed.timestamp() if computed else 0, project_file.stat().st_mtime)
    return file.exists() and file.stat().st_mtime > last_change

"""What goes with an exported file: its source, models, units, credits and warnings."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gmdb.core.atomic_write import check_free, drafted
from gmdb.core.db.connection import (
    Connection,
)
from gmdb.core.db.query import warn_of_stale_views
from gmdb.core.db.reads import tables_read
from gmdb.core.db.staleness import products_in
from gmdb.core.engine.origins import datasets_of_query
from gmdb.core.printing import credits_of
from gmdb.publish.export.hazard import hazard_notes
from gmdb.scenarios.describe import (
    describe_calibration,
    describe_ground,
    describe_method,
    describe_suite,
)
from gmdb.scenarios.suites.queries import suite_names
from gmdb.science.geo.tiles import Box


def about_query(
    conn: Connection, source: str, query: str, units: dict[str, str], region: Box | None = None
) -> dict[str, Any]:
    """The notes that go with every export: its source, units, credits and warnings.

    `source` says in the user's words what was exported, and `query` reads those rows.
    """
    reads = tables_read(conn, query)
    datasets = datasets_of_query(conn, reads, region)
    warnings = [f"{product} was stale" for product in warn_of_stale_views(conn, query)]
    warnings += [
        f"it may rest on SYNTHETIC data, in the dataset {row['dataset']!r}"
        for row in datasets
        if row["synthetic"]
    ]
    # A suite's exposure has its name.
    read = {each.name for each in products_in(conn, reads) if each.kind in ("suite", "exposure")}
    warnings += [
        f"the worst case of suite {name!r} is NO SINGLE EARTHQUAKE: each cell has that of its own fault"
        for name in suite_names(conn)
        if name in read
    ]
    return {
        "source": source,
        "made_by": f"gmdb {version('gmdb')}, {datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
        "units": units,
        "credits": credits_of(datasets),
        "warnings": warnings,
    } | hazard_notes(conn, reads)


@contextmanager
def drafted_with_notes(
    path: Path, about: dict[str, Any], notes_beside: bool, force: bool
) -> Iterator[Path]:
    """The draft of a file. If its format has no room for units and credits, they go beside it."""
    check_free(path, force)
    with ExitStack() as stack:
        beside, notes = path.with_name(f"{path.name}.about.json"), None
        if notes_beside:
            # gmdb's own notes on a file that has since been deleted are no loss.
            orphan = beside.is_file() and b'"made_by": "gmdb ' in beside.read_bytes()
            notes = stack.enter_context(drafted(beside, force=force or orphan))
        yield stack.enter_context(drafted(path, force=force))
        if notes:
            notes.write_text(json.dumps(about, ensure_ascii=False, indent=2) + "\n", "utf-8")


_DESCRIPTIONS: dict[str, Callable[[dict[str, Any]], str]] = {
    "site_model": describe_ground,
    "scenario": describe_method,
    "suite": describe_suite,
    "calibration": describe_calibration,
}


def described(conn: Connection, view: str, name: str | None) -> list[str]:
    """A line about one site model, scenario, suite or calibration, or with no `name` about each.

    `view` is a key of `_DESCRIPTIONS`, and lists them.
    """
    lines = []
    for each, definition in conn.execute(f"SELECT name, definition FROM gmdb.{view} ORDER BY 1"):
        if name in (None, each):
            line = f"{each}: {_DESCRIPTIONS[view](definition)}"
            lines.append(f"{line}. {definition['note']}" if definition.get("note") else line)
    return lines

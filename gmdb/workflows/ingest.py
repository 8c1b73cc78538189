"""Ingesting files, and deriving at once what users expect to come with them."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gmdb import registry
from gmdb.core.db.connection import scalar
from gmdb.core.db.database import Database
from gmdb.core.engine.catalog import define, product_class, stored_or
from gmdb.core.engine.refresh import compute
from gmdb.core.ingest.files import find_current
from gmdb.core.ingest.loader import loader_class
from gmdb.core.ingest.loop import default_dataset, load_files
from gmdb.core.ingest.options import IngestOptions, IngestReport
from gmdb.core.ingest.tokyo_shift import shifted_without_grid
from gmdb.core.printing import count
from gmdb.errors import UsageError
from gmdb.hazard.checks import doubtful_sources
from gmdb.records.hints import read_hints
from gmdb.workflows import demo_places

log = logging.getLogger("gmdb")


_MOST_WARNINGS = 20
"""So many doubtful records are named, about a screenful. The rest are only counted."""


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
    event: str | None = None,
    rupture: str | Path | None = None,
    unit: str | None = None,
    inventory: str | Path | None = None,
    name: str | None = None,
    layout: str | None = None,
    replaces: int | str | Path | None = None,
    add: bool = False,
    columns: str | None = None,
) -> IngestReport:
    """Load files, folders and archives of one kind.

    Each file loads whole or not at all. A bad one does not stop the others and raises nothing. A
    file whose bytes were ingested before adds nothing. A changed file at the path of an earlier one
    replaces it and takes over its edits, unless the two share no record.

    Parameters
    ----------
    db : Database
        The open database.
    kind : str
        What the files hold, such as "mesh", "boreholes" or "records". See docs/formats.md.
    paths : str, Path or a sequence of them
        Files, folders, and zip, tar or gz archives.
    dataset : str, optional
        The group that the files join. By default that of their earlier version, or each path's name.
    datum : str
        "jgd2011", "jgd2024", "jgd2000" or "tokyo", for files that state none.
    credit : str, optional
        Whom maps and reports should credit for the data.
    synthetic : bool
        Label the data, and all that is made from them, as synthetic.
    dry_run : bool
        Check the files and report, but store nothing.
    event : str, optional
        The name of the earthquake of records or observations.
    rupture : str or Path, optional
        That earthquake's ShakeMap rupture.json.
    unit : str, optional
        The unit of miniSEED or SAC samples: "gal", "m/s2", "g" or "nm/s2".
    inventory : str or Path, optional
        StationXML that gives their sensitivity instead.
    name : str, optional
        The name of the deep model or the long-period relation. By default `dataset`.
    layout : str, optional
        Not needed. "d0-top" and "d0-bottom" are accepted, and both mean the former.
    replaces : int, str or Path, optional
        The ingested file, folder or archive of which these are the next version, wherever it lay.
    add : bool
        Replace nothing, even at the path of an earlier file.
    columns : str, optional
        Columns that gmdb cannot guess: "code=KEY,name=TOWN" for areas, "buildings=棟数" for counts.

    Returns
    -------
    IngestReport
        The numbers of `files` and `rows` loaded, the errors of the files `rejected`, and for each
        file `replaced`, what was added, changed and withdrawn.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("stations.csv").write_text("station,lon,lat\\nST01,136.02,36.06\\n")
    >>> gmdb.ingest_files(db, "stations", "stations.csv").rows
    1
    >>> _ = Path("stations.csv").write_text("station,lon,lat\\nST01,136.03,36.06\\n")
    >>> print(*gmdb.ingest_files(db, "stations", "stations.csv").replaced)
    stations.csv: 0 added, 1 changed (ST01), 0 withdrawn
    """
    if add and replaces is not None:
        raise UsageError("give --add or --replaces, not both")
    given = [paths] if isinstance(paths, str | Path) else list(paths)
    if rupture:
        if kind not in ("observations", "events"):
            raise UsageError(f"{kind} files take no rupture")
        given.append(rupture)
        dataset = dataset or event or default_dataset(Path(given[0]))
    hints = read_hints(event, unit, Path(inventory) if inventory else None)
    name = name or (dataset if "name" in loader_class(kind).takes else None)
    hints = replace(hints, name=name, layout=layout, columns=columns)
    options = IngestOptions(dataset or event, datum, credit, synthetic, dry_run, hints=hints)
    earlier = [] if replaces is None else find_current(db.conn, replaces, kind)
    options = replace(options, replaces=tuple(file["id"] for file in earlier), add=add)
    report = load_files(db, kind, [Path(path).expanduser() for path in given], options)
    if dry_run:
        return report
    if report.files or report.unchanged:
        derive_followers(db, kind)
    if report.files:
        demo_places.warn_if_joined(db, kind)
    if kind == "datum-grid" and report.files:
        _mention_earlier_shifts(db)
    if kind == "boreholes" and report.files:
        _mention_unknown_soils(db)
    if kind == "records" and report.files:
        _warn_of_flags(db, report.hashes)
    if kind in ("observations", "stations") and report.files:
        _place_observations(db, new_stations=kind == "stations")
    if kind == "sources" and report.files:
        for finding in doubtful_sources(db.conn):
            log.warning(str(finding))
    return report


def _place_observations(db: Database, new_stations: bool) -> None:
    """Attend to the observations that leave their position to the station lists."""
    if not scalar(db.conn, "SELECT EXISTS (SELECT FROM gmdb.observation WHERE geom IS NULL)"):
        return
    if new_stations:
        derive_followers(db, "observations")
    query = (
        "SELECT count(*), sum(observations), min(station_code) FROM gmdb.station_without_position"
    )
    ((stations, observations, first),) = db.conn.execute(query)
    if stations:
        log.warning(
            f"no list gives the position of {count(stations, 'station')}, such as {first}, which "
            f"leaves {count(int(observations), 'observation')} unused: see the view "
            "station_without_position, and `gmdb ingest stations` (JMA's list is code_p.dat)"
        )


def _mention_earlier_shifts(db: Database) -> None:
    if files := sum(len(shifted_without_grid(db.conn, kind)) for kind in registry.INPUT_KINDS):
        log.warning(
            f"files that were shifted from the Tokyo datum without the grid: {files}. They stay as they "
            "are until they are ingested again, and `gmdb check` names them"
        )


def _mention_unknown_soils(db: Database) -> None:
    query = "SELECT count(*), sum(layers) FROM gmdb.unknown_soil_name"
    ((names, layers),) = db.conn.execute(query)
    if names:
        log.info(
            f"soil names of unknown type: {names}, in {layers} layers (see the view unknown_soil_name)"
        )


def _warn_of_flags(db: Database, hashes: list[str]) -> None:
    rows = db.conn.execute(
        """
        SELECT concat_ws(' ', station_code, nullif(sensor, 'surface'), 'of ' || event), record_id, detail
        FROM gmdb.record_flag WHERE flag <> 'header' AND record_id IN (
            SELECT record_id FROM gmdb.record_component JOIN gmdb.source_file AS file ON file.id = file_id
            WHERE kind = 'records' AND sha256 IN (SELECT unnest(%s::text[])))
        ORDER BY record_id, flag
        """,
        [hashes],
    ).fetchall()
    for name, record_id, detail in rows[:_MOST_WARNINGS]:
        log.warning(f"record {record_id}, {name}: {detail}")
    if len(rows) > _MOST_WARNINGS:
        log.warning(f"and {len(rows) - _MOST_WARNINGS} more: see the view record_flag")


def derive_followers(db: Database, kind: str) -> None:
    """Bring up to date the products that need no command of their own."""
    for product_kind in registry.INPUT_KINDS[kind].followers:
        compute(db, stored_or(db.conn, product_class(product_kind)()))


def define_followers(db: Database, kind: str) -> None:
    """The same, leaving the work to the next refresh."""
    for product_kind in registry.INPUT_KINDS[kind].followers:
        define(db.conn, stored_or(db.conn, product_class(product_kind)()))

"""Exports: a view or a query, or a waveform, as a file."""

import json
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
import psycopg
from psycopg import sql

from gmdb.core.atomic_write import check_free, drafted
from gmdb.core.db.connection import (
    Connection,
    explain_error,
    fetch_dicts,
    scalar,
    snapshot,
)
from gmdb.core.db.database import Database
from gmdb.core.db.query import choose, warn_of_stale_views
from gmdb.core.db.reads import tables_read
from gmdb.core.db.staleness import products_in
from gmdb.core.engine.origins import datasets_of_query
from gmdb.core.plots.figure import checked_region, credits_of
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.publish.export import waveform
from gmdb.publish.export.hazard import hazard_notes, narrowed
from gmdb.publish.export.job import Job
from gmdb.publish.export.openquake import basin_model
from gmdb.publish.export.selection import Selection, select, unit_of
from gmdb.records.api import read_record
from gmdb.registry import EXPORTS, ExportKind
from gmdb.scenarios.describe import (
    describe_calibration,
    describe_ground,
    describe_method,
    describe_suite,
)
from gmdb.scenarios.suites.queries import suite_names
from gmdb.science.geo.tiles import Box

log = logging.getLogger("gmdb")

_MOST_LISTED_PERIODS = 200


def _export_kind(path: Path, format: str | None, suitable: dict[str, ExportKind]) -> ExportKind:
    """The kind that `format` names, or else the file's ending."""
    wanted = (format or path.suffix[1:]).lower()
    if wanted == "excel" and path.suffix.lower() == ".xlsx":
        wanted = "xlsx"  # Excel refuses CSV under that ending.
    for name, kind in suitable.items():
        if wanted and wanted in (name, kind.alias):
            return kind
    raise UsageError(f"{path}: unknown format {wanted!r}: use one of {', '.join(suitable)}")


def _about(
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
    warnings += [
        f"the worst case of {product} is NO SINGLE EARTHQUAKE: each cell has that of its own fault"
        for product in products_in(conn, reads)
        if product.kind == "suite"
    ]
    return {
        "source": source,
        "made_by": f"gmdb {version('gmdb')}, {datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
        "units": units,
        "credits": credits_of(datasets),
        "warnings": warnings,
    } | hazard_notes(conn, reads)


@contextmanager
def _files(path: Path, kind: ExportKind, about: dict[str, Any], force: bool) -> Iterator[Path]:
    """The draft of a file. If its format has no room for units and credits, they go beside it."""
    check_free(path, force)
    with ExitStack() as stack:
        beside, notes = path.with_name(f"{path.name}.about.json"), None
        if kind.notes_beside:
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


def _narrow(
    rows: Selection, column: str, name: str | None, only_one: bool
) -> tuple[Selection, list[str]]:
    """The rows of one site model or scenario, and a line about each that they may hold.

    `column` is a key of `_DESCRIPTIONS`, which is also the view that lists them. With no `name`
    the rows are kept whole, unless the format can hold `only_one`.
    """
    if name is not None:
        rows.need(f"--{column.replace('_', '-')}", column)
    elif column not in rows.types:
        return rows, []
    known = dict(
        rows.conn.execute(f"SELECT name, definition FROM gmdb.{column} ORDER BY 1").fetchall()
    )
    if name is not None or only_one:
        usual = "default" if "default" in known else None
        name = choose(
            rows.conn,
            f"SELECT name FROM gmdb.{column}",
            name or usual,
            column.replace("_", " "),
            "compute one first",
        )
        rows = rows.where(sql.SQL("{} = {}").format(sql.Identifier(column), name))
        known = {name: known[name]}
    describe = _DESCRIPTIONS[column]
    lines = []
    for each, definition in known.items():
        line = f"{each}: {describe(definition)}"
        lines.append(f"{line}. {definition['note']}" if definition.get("note") else line)
    return rows, lines


def _at_period(rows: Selection, period_s: float) -> Selection:
    """The rows of one period of a spectrum."""
    rows.need("--period", "period_s")
    if not 0 < period_s < math.inf:
        raise UsageError("--period must be more than 0 s")
    # Periods are shown to six significant digits, and one that is typed so must be found.
    near = sql.SQL("abs(period_s - {0}::float8) <= 5e-6 * {0}").format(float(period_s))
    chosen = rows.where(near)
    if chosen.first(sql.Identifier("period_s")) is None:
        listed = ", ".join(f"{each:g}" for each in rows.distinct("period_s", _MOST_LISTED_PERIODS))
        raise GmdbError(f"no row has the period {period_s:g} s: they have {listed or 'none'}")
    return chosen


def _spectrum_warnings(rows: Selection) -> list[str]:
    """What scenario_spectrum says in columns for which a file of one column has no room."""
    meanings = {
        "on_bedrock": "some or all of the values are ON BEDROCK, not at the surface",
        "outside_range": "the period is OUTSIDE THE METHOD'S RANGE",
    }
    return [
        meaning
        for column, meaning in meanings.items()
        if rows.types.get(column) == "bool"
        and rows.where(sql.Identifier(column)).first(sql.Identifier(column))
    ]


def _with_deep_model(conn: Connection, query: str, deep_model: str) -> str:
    """A query that reads a deep model too, so that its credits and warnings join those of the rows."""
    cells = sql.SQL("SELECT FROM gmdb.deep_column WHERE deep_model = {}").format(deep_model)
    return f"SELECT rows.* FROM ({query}) AS rows, ({cells.as_string(conn)}) AS cells"


def export_rows(
    db: Database,
    what: str,
    file: str | Path,
    *,
    format: str | None = None,
    region: Box | None = None,
    site_model: str | None = None,
    scenario: str | None = None,
    column: str | None = None,
    period_s: float | None = None,
    force: bool = False,
    deep_model: str | None = None,
    calibration: str | None = None,
    hazard: str | None = None,
    years: int | None = None,
    probability: float | None = None,
) -> int:
    """Write a table, a view or a query into a file, with its units, credits and warnings.

    Parameters
    ----------
    db : Database
        An open database.
    what : str
        The name of a table or a view, or one SELECT statement.
    file : str or Path
        It appears only when it is whole. For CSV, the notes go into FILE.about.json.
    format : str, optional
        "csv", "excel", "xlsx", "gpkg", "geojson", "parquet", "tif", "jshis" or "openquake". By
        default, the file's ending.
    region : tuple of float, optional
        West, south, east and north, in degrees. A cell is in it if its centre is.
    site_model, scenario, calibration, hazard : str, optional
        Only the rows of this one. A suite is named as a `scenario`.
    column : str, optional
        The one that a GeoTIFF shows. By default, intensity, sv or vs30; of a hazard, p_6_lower,
        intensity or sa.
    period_s : float, optional
        Only the rows of this period of a spectrum, in s.
    force : bool
        Replace the file if it exists.
    deep_model : str, optional
        Gives an OpenQuake site model its basin depths. By default the only one, or "default".
    years : int, optional
        Only the rows of this period of a hazard.
    probability : float, optional
        Only a hazard's levels at this probability.

    Returns
    -------
    int
        The number of rows that were written.

    Examples
    --------
    >>> gmdb.export_rows(db, "SELECT code, name FROM landform WHERE code <= 3", "landforms.csv")
    4
    >>> cells = gmdb.export_rows(db, "scenario_spectrum", "sv.tif", scenario="slow", period_s=5)
    """
    path, region, conn = Path(file).expanduser(), checked_region(region), db.conn
    kind = _export_kind(path, format, {name: each for name, each in EXPORTS.items() if each.rows})
    if column and not kind.one_column:
        raise UsageError("--column is for GeoTIFF: choose other formats' columns in a query")
    if deep_model is not None and not kind.basin_depths:
        raise UsageError("--deep-model is for --format openquake")
    try:
        with snapshot(conn):
            conn.execute("SET LOCAL cursor_tuple_fraction = 1")
            rows, models = select(conn, what), []
            only_one = kind.one_row_a_cell and len(what.split()) == 1
            named = {"site_model": site_model, "scenario": scenario}
            if "suite" in rows.types:
                named["suite"] = named.pop("scenario")
            elif scenario in suite_names(conn):
                # Summaries list suites among the scenarios.
                rows.need("--scenario", "scenario")
                rows = rows.where(sql.SQL("scenario = {}").format(named.pop("scenario")))
                if rows.first(sql.Identifier("scenario")) is None:
                    raise GmdbError(f"no row is of the suite {scenario!r}: export suite_motion")
            if "observed_arv" in rows.types:
                named["calibration"] = calibration
            elif calibration is not None:
                # Residuals and terms are no map, and "none" is a value of theirs too.
                rows.need("--calibration", "calibration")
                rows = rows.where(sql.SQL("calibration = {}").format(calibration))
            for key, name in named.items():
                rows, described = _narrow(rows, key, name, only_one)
                models += described
            rows = narrowed(rows, hazard, years, probability, only_one)
            if period_s is not None:
                rows = _at_period(rows, period_s)
            if region:
                rows = rows.within(region)
            units = {name: unit for name in rows.types if (unit := unit_of(name))}
            reads = rows.as_query()
            if kind.basin_depths and (deep_model := basin_model(conn, deep_model)):
                reads = _with_deep_model(conn, reads, deep_model)
            about: dict[str, Any] = _about(conn, what, reads, units, region) | {
                "models": models,
                "region": region and ", ".join(map(str, region)),
            }
            chosen = {"period_s": period_s, "years": years, "probability": probability}
            about |= {key: value for key, value in chosen.items() if value is not None}
            if kind.one_column:
                for warning in _spectrum_warnings(rows):
                    log.warning(warning)
                    about["warnings"].append(warning)
            with _files(path, kind, about, force) as draft:
                job = Job(rows, draft, about, column, deep_model)
                resolve_name(kind.rows)(job)
    except psycopg.Error as error:
        raise GmdbError(explain_error(error)) from error
    return job.count


def _simulated(conn: Connection, name: str, site: str, level: str | None) -> waveform.Motion:
    """The motion of a scenario's first seed at a named site: by default at the surface, if any."""
    query = """
        SELECT * FROM gmdb.site_waveform WHERE scenario = %(name)s
            AND seed = (SELECT min(seed) FROM gmdb.site_waveform WHERE scenario = %(name)s)
        ORDER BY component = 'UD', component <> 'NS'
    """
    rows = fetch_dicts(conn, query, {"name": name})
    for key, wanted in (("site", site), ("level", level)):
        known = {row[key] for row in rows}
        wanted = wanted or ("surface" if "surface" in known else "bedrock")
        if wanted not in known:
            raise GmdbError(
                f"the scenario {name!r} has no {key} {wanted!r} there: {suggest(wanted, known)}"
            )
        rows = [row for row in rows if row[key] == wanted]
    traces = [
        waveform.Trace(row["component"], row["start_s"], row["dt_s"], np.array(row["acceleration"]))
        for row in rows
    ]
    assumed = scalar(
        conn,
        "SELECT assumptions FROM gmdb.scenario_site WHERE (scenario, site) = (%s, %s)",
        [name, site],
    )
    source = f"SIMULATED: scenario {name}, site {site}, {rows[0]['level']}, seed {rows[0]['seed']}"
    if assumed:
        source += f"; {assumed}"
    return waveform.Motion(source, site, None, traces)


def export_waveform(
    db: Database,
    what: int | str,
    file: str | Path,
    *,
    event: str | None = None,
    sensor: str = "surface",
    scenario: str | None = None,
    level: str | None = None,
    format: str | None = None,
    force: bool = False,
) -> int:
    """Write the acceleration of a record, or of a scenario's named site, in cm/s2.

    Parameters
    ----------
    db : Database
        An open database.
    what : int or str
        A record's id or its station's code; or, with `scenario` or `level`, a site's name.
    file : str or Path
        Its units and credits go beside it, into FILE.about.json.
    event : str, optional
        Chooses among a station's records.
    sensor : str
        Chooses among a station's sensors.
    scenario : str, optional
        The scenario that has the site. Its first seed is written.
    level : str, optional
        Of a site: "surface", "bedrock", "long" or "short". By default the surface, if it has one.
    format : str, optional
        "csv", "excel" or "mseed". By default, the file's ending.
    force : bool
        Replace the file if it exists.

    Returns
    -------
    int
        The number of samples in the longest component.

    Examples
    --------
    Ten seconds at 100 samples a second:

    >>> gmdb.export_waveform(db, 1, "record.csv")
    1000
    """
    path = Path(file).expanduser()
    suitable = {name: each for name, each in EXPORTS.items() if each.waveform}
    kind = _export_kind(path, format, suitable)
    if scenario or level:
        names = "SELECT scenario FROM gmdb.scenario_site"
        name = choose(db.conn, names, scenario, "scenario with sites", "give one [[sites]]")
        motion = _simulated(db.conn, name, str(what), level)
        read = sql.SQL("SELECT * FROM gmdb.site_waveform WHERE scenario = {}").format(name)
    else:
        record = read_record(db, what, event=event, sensor=sensor)
        traces = [
            waveform.Trace(name, record.delay_s[name], record.dt[name], values)
            for name, values in record.acceleration.items()
        ]
        source = f"record {record.id}: {record.station_code}, {record.sensor}, event {record.event}"
        motion = waveform.Motion(
            source, record.station_code, record.start_time, traces, record.sensor
        )
        read = sql.SQL("SELECT * FROM gmdb.record_component WHERE record_id = {}").format(record.id)
    units = {"time_s": "s"} | {trace.name: "cm/s2" for trace in motion.traces}
    about = _about(db.conn, motion.source, read.as_string(db.conn), units) | {
        "time_zero": motion.zero and motion.zero.isoformat()
    }
    with _files(path, kind, about, force) as draft:
        resolve_name(kind.waveform)(motion, draft)
    return max(len(trace.samples) for trace in motion.traces)

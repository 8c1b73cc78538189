"""Exports: a view or a query, or a waveform, as a file."""

import logging
import math
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
import psycopg
from psycopg import sql

from gmdb.core.db.connection import (
    Connection,
    explain_error,
    fetch_dicts,
    scalar,
    snapshot,
)
from gmdb.core.db.database import Database
from gmdb.core.db.query import choose
from gmdb.core.settings import checked_region
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.publish.export import waveform
from gmdb.publish.export.hazard import narrowed
from gmdb.publish.export.job import Job
from gmdb.publish.export.notes import about_query, described, drafted_with_notes
from gmdb.publish.export.openquake import basin_model
from gmdb.publish.export.selection import Selection, select, unit_of
from gmdb.records.api import read_record
from gmdb.registry import EXPORTS, ExportKind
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


def _narrow(
    rows: Selection, column: str, name: str | None, only_one: bool
) -> tuple[Selection, list[str]]:
    """The rows of one site model or scenario, and a line about each that they may hold.

    `column` is also the view that lists them. With no `name`
    the rows are kept whole, unless the format can hold `only_one`.
    """
    if name is not None:
        rows.need(f"--{column.replace('_', '-')}", column)
    elif column not in rows.types:
        return rows, []
    if name is not None or only_one:
        usual = scalar(rows.conn, f"SELECT name FROM gmdb.{column} WHERE name = 'default'")
        name = choose(
            rows.conn,
            f"SELECT name FROM gmdb.{column}",
            name or usual,
            column.replace("_", " "),
            "compute one first",
        )
        rows = rows.where(sql.SQL("{} = {}").format(sql.Identifier(column), name))
    return rows, described(rows.conn, column, name)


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
        The one that a GeoTIFF shows, or that colours a GeoPackage. By default, intensity, sv or
        vs30; of a hazard, p_6_lower, intensity or sa.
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
    if column and not (kind.one_column or kind.styled):
        raise UsageError(
            "--column is for GeoTIFF and GeoPackage: choose other formats' columns in a query"
        )
    if deep_model is not None and not kind.basin_depths:
        raise UsageError("--deep-model is for --format openquake")
    try:
        with snapshot(conn):
            conn.execute("SET LOCAL cursor_tuple_fraction = 1")
            rows, models = select(conn, what), []
            if kind.one_column:
                rows.need("GeoTIFF", "mesh_code")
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
                rows, lines = _narrow(rows, key, name, only_one)
                models += lines
            rows = narrowed(rows, hazard, years, probability, only_one)
            if period_s is not None:
                rows = _at_period(rows, period_s)
            if region:
                rows = rows.within(region)
            units = {name: unit for name in rows.types if (unit := unit_of(name))}
            reads = rows.as_query()
            if kind.basin_depths and (deep_model := basin_model(conn, deep_model)):
                reads = _with_deep_model(conn, reads, deep_model)
            about: dict[str, Any] = about_query(conn, what, reads, units, region) | {
                "models": models,
                "region": region and ", ".join(map(str, region)),
            }
            chosen = {"period_s": period_s, "years": years, "probability": probability}
            about |= {key: value for key, value in chosen.items() if value is not None}
            if kind.one_column:
                for warning in _spectrum_warnings(rows):
                    log.warning(warning)
                    about["warnings"].append(warning)
            with drafted_with_notes(path, about, kind.notes_beside, force) as draft:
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
    about = about_query(db.conn, motion.source, read.as_string(db.conn), units) | {
        "time_zero": motion.zero and motion.zero.isoformat()
    }
    with drafted_with_notes(path, about, kind.notes_beside, force) as draft:
        resolve_name(kind.waveform)(motion, draft)
    return max(len(trace.samples) for trace in motion.traces)

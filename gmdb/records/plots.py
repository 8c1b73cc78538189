"""Pictures of one record: its waveforms and its spectra."""

from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gmdb.core.db.connection import Connection, fetch_dicts, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.core.plots.figure import heading, log_axes, panels
from gmdb.errors import GmdbError
from gmdb.language import either, heeds_lang, tr, tr_stored
from gmdb.records.formats.waveform import JST
from gmdb.records.queries import Row, find_record, record_components
from gmdb.records.traces import stored_traces
from gmdb.science.measure import class_label
from gmdb.science.signal import filters, measures

_COMPONENT_COLOURS = ("#1f5fa8", "#c0182b", "#555555", "#2a8a4a")
_DAMPING_DASHES = ("-", "--", ":", "-.")


@heeds_lang
@reads_results
def plot_waveform(
    db: Database,
    record: int | str,
    file: str | Path,
    *,
    event: str | None = None,
    sensor: str = "surface",
    lang: str | None = None,
) -> Path:
    """Draw the acceleration and the velocity of each component of a record.

    Parameters
    ----------
    db : Database
        An open database.
    record : int or str
        A record's id, or the code of its station.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    event : str, optional
        The event's name, where the station has records of several.
    sensor : {"surface", "borehole"}
        Which of the station's sensors.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> gmdb.plot_waveform(db, 1, "waveform.png").name
    'waveform.png'
    """
    with snapshot(db.conn):
        measured = _read_measures(db.conn, record, event, sensor)
        parts = record_components(db.conn, measured["record_id"])
    try:
        traces = [measures.demeaned(trace) for trace in stored_traces(parts)]
    except ValueError as error:
        raise GmdbError(f"record {measured['record_id']}: {error}") from error
    low_cut_hz = measured["usable_low_hz"] or filters.LOW_CUT_HZ
    time_label = tr("Time (s)")
    if measured["start_time"]:
        start = measured["start_time"].astimezone(JST)
        time_label = tr("Time (s) from {start:%Y-%m-%d %H:%M:%S} JST", start=start)

    with panels(Path(file), 11, 1.7 * len(traces) + 1.6) as figure:
        grid = figure.subplots(len(traces), 2, sharex=True, sharey="col", squeeze=False)
        for (left, right), trace, colour in zip(grid, traces, cycle(_COMPONENT_COLOURS)):
            time = trace.start_s + trace.dt * np.arange(len(trace.acceleration))
            velocity = filters.velocity(trace.acceleration, trace.dt, low_cut_hz)
            for axes, values, unit in (
                (left, trace.acceleration, "cm/s²"),
                (right, velocity, "cm/s"),
            ):
                axes.plot(time, values, color=colour, lw=0.5)
                label = tr(
                    "{component}: peak {peak:.4g} {unit}",
                    component=trace.name,
                    peak=np.abs(values).max(),
                    unit=unit,
                )
                axes.text(0.99, 0.95, label, transform=axes.transAxes, ha="right", va="top")
                axes.set(ylabel=unit, xmargin=0)
        top_left, top_right = grid[0]
        top_left.set_title(tr("Acceleration"), size=10)
        top_right.set_title(tr("Velocity, cut below {hz:.2g} Hz", hz=low_cut_hz), size=10)
        for axes in grid[-1]:
            axes.set_xlabel(time_label)
        _record_heading(figure, measured)
    return Path(file)


@heeds_lang
@reads_results
def plot_spectra(
    db: Database,
    record: int | str,
    file: str | Path,
    *,
    event: str | None = None,
    sensor: str = "surface",
    lang: str | None = None,
) -> Path:
    """Draw a record's response spectra and Fourier spectra, within its usable band.

    Parameters
    ----------
    db : Database
        An open database.
    record : int or str
        A record's id, or the code of its station.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    event : str, optional
        The event's name, where the station has records of several.
    sensor : {"surface", "borehole"}
        Which of the station's sensors.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> gmdb.plot_spectra(db, 1, "spectra.png").name
    'spectra.png'
    """
    with snapshot(db.conn):
        measured = _read_measures(db.conn, record, event, sensor)
        record_id = measured["record_id"]
        ns_first = "WHERE record_id = %s ORDER BY component = 'UD', component DESC"
        responses = fetch_dicts(
            db.conn, f"SELECT * FROM gmdb.component_response {ns_first}, damping", [record_id]
        )
        components = fetch_dicts(
            db.conn, f"SELECT * FROM gmdb.component_value {ns_first}", [record_id]
        )
    if not any(np.isfinite(row["sa"]).any() for row in responses):
        raise GmdbError(f"record {record_id} has no usable spectrum: see the view record_flag")
    colours = dict(zip([row["component"] for row in components], cycle(_COMPONENT_COLOURS)))
    dashes = dict(zip(sorted({row["damping"] for row in responses}), cycle(_DAMPING_DASHES)))

    with panels(Path(file), 12, 4.8) as figure:
        sa, sv, fourier = figure.subplots(1, 3)
        for row in responses:
            style = {"color": colours[row["component"]], "ls": dashes[row["damping"]], "lw": 1.1}
            label = f"{row['component']}, {row['damping'] * 100:g} %"
            sa.plot(row["period_s"], row["sa"], label=label, **style)
            sv.plot(row["period_s"], row["sv"], **style)
        for row in components:
            colour = colours[row["component"]]
            fourier.plot(row["frequency_hz"], row["amplitude"], color=colour, lw=1.1)
        log_axes(sa, tr("Period (s)"), tr("Absolute acceleration response (cm/s²)"))
        log_axes(sv, tr("Period (s)"), tr("Relative velocity response (cm/s)"))
        log_axes(fourier, tr("Frequency (Hz)"), tr("Smoothed Fourier amplitude (cm/s)"))
        sa.legend(title=tr("Component, damping"), fontsize=8, loc="lower left")
        _record_heading(figure, measured)
    return Path(file)


def _read_measures(conn: Connection, record: int | str, event: str | None, sensor: str) -> Row:
    """The row of record_measure of the record that the user means."""
    record_id = find_record(conn, record, event, sensor)["record_id"]
    rows = fetch_dicts(conn, "SELECT * FROM gmdb.record_measure WHERE record_id = %s", [record_id])
    if not rows:
        raise GmdbError(f"record {record_id} is not measured yet: run `gmdb refresh`")
    return rows[0]


def _record_heading(figure: Figure, measured: Row) -> None:
    """Name the record, and list those of its measures that it has."""
    wording = {
        "reported_intensity": "JMA intensity {reported_intensity:.1f} (class {intensity_class})",
        "long_period_class": "long-period class {long_period_class}",
        "usable_low_hz": "usable from {usable_low_hz:.2g} to {usable_high_hz:.2g} Hz",
        "flags": "flags: {flags}",
    }
    words = {
        "intensity_class": class_label(measured["intensity_class"] or ""),
        "flags": ", ".join(map(tr_stored, (measured["flags"] or "").split(", "))),
    }
    facts = [
        tr(text, **measured | words) for name, text in wording.items() if measured[name] is not None
    ]
    event = measured["event"] or tr("no known event")
    sensor = either(measured["sensor"], tr_stored(f"{measured['sensor']} sensor"))
    title = f"{measured['station_code']}, {sensor}: {event}"
    heading(figure, title, "; ".join(facts), measured["synthetic"])

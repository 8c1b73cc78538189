"""Reading waveforms back, and choosing how they are measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from gmdb.core.db.connection import snapshot
from gmdb.core.db.database import Database
from gmdb.core.engine.refresh import compute
from gmdb.core.engine.run import Run
from gmdb.core.settings import checked
from gmdb.errors import GmdbError
from gmdb.records.products.measures import RecordMeasure
from gmdb.records.products.peaks import Peaks
from gmdb.records.queries import find_record, record_components
from gmdb.records.settings import RecordSettings
from gmdb.records.traces import first_sample_time, stored_traces
from gmdb.science.arrays import Array


@dataclass(frozen=True)
class Record:
    """The waveforms of a stored record, as `read_record` returns them.

    Each dict is by component, such as "NS".

    Examples
    --------
    >>> record = gmdb.read_record(db, 1)
    >>> record.event, record.sensor, record.dt["NS"]
    ('a', 'surface', 0.01)
    """

    id: int
    station_code: str
    event: str | None
    """The event's name, if it is known."""
    sensor: str
    """Either "surface" or "borehole"."""
    start_time: datetime | None
    """Of the earliest sample, if it is known."""
    acceleration: dict[str, Array]
    """In cm/s2, as recorded: the offset is still in it."""
    dt: dict[str, float]
    """Between samples, s."""
    delay_s: dict[str, float]
    """From `start_time` to the component's first sample, s."""


def read_record(
    db: Database, record: int | str, *, event: str | None = None, sensor: str = "surface"
) -> Record:
    """Read the waveforms of one record.

    Parameters
    ----------
    db : Database
        An open database.
    record : int or str
        A record's id, or the code of its station.
    event : str, optional
        The event's name, where the station has records of several.
    sensor : {"surface", "borehole"}
        Which of the station's sensors.

    Returns
    -------
    Record
        Its acceleration in cm/s2 and its sampling, by component.

    Examples
    --------
    >>> record = gmdb.read_record(db, 1)
    >>> list(record.acceleration)
    ['NS', 'EW', 'UD']
    >>> len(record.acceleration["NS"]) * record.dt["NS"]  # seconds
    10.0
    """
    with snapshot(db.conn):
        row = find_record(db.conn, record, event, sensor)
        parts = record_components(db.conn, row["record_id"])
    try:
        traces = stored_traces(parts)
    except ValueError as error:
        raise GmdbError(f"record {row['record_id']}: {error}") from error
    return Record(
        id=row["record_id"],
        station_code=row["station_code"],
        event=row["event"],
        sensor=row["sensor"],
        start_time=first_sample_time(parts),
        acceleration={trace.name: trace.acceleration for trace in traces},
        dt={trace.name: trace.dt for trace in traces},
        delay_s={trace.name: trace.start_s for trace in traces},
    )


def derive_records(
    db: Database,
    *,
    dampings: Sequence[float] = (0.05,),
    periods: Sequence[float] | None = None,
    low_cut_hz: float = 0.05,
) -> Run:
    """Choose how records are measured, and measure them all that way.

    The results are in the views record_measure, record_spectrum and record_fourier. Records that
    are ingested later are measured in the same way.

    Parameters
    ----------
    db : Database
        An open database.
    dampings : sequence of float
        Of the response spectra, as fractions of critical damping.
    periods : sequence of float, optional
        Of the response spectra, s. By default there are 97, from 0.02 to 20 s.
    low_cut_hz : float
        Slower motion is filtered out before velocity is integrated, Hz.

    Returns
    -------
    Run
        What was computed.

    Examples
    --------
    >>> run = gmdb.derive_records(db, dampings=[0.02, 0.05], periods=[0.5, 1.0])
    >>> db.conn.execute("SELECT DISTINCT damping FROM record_spectrum ORDER BY 1").fetchall()
    [(0.02,), (0.05,)]
    """
    settings = checked(RecordSettings, dampings=dampings, periods=periods, low_cut_hz=low_cut_hz)
    run = compute(db, RecordMeasure(settings))
    compute(db, Peaks())
    return run

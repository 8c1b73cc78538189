"""Deriving soil columns, and one column's response to one motion."""

import base64
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gmdb.core.db.connection import scalar
from gmdb.core.db.database import Database
from gmdb.core.engine.refresh import compute
from gmdb.core.engine.run import Run
from gmdb.core.formats.archive import read_file
from gmdb.core.formats.format import ReadOptions, read_as
from gmdb.core.formats.table import NoTableError
from gmdb.core.settings import SettingError, checked
from gmdb.errors import GmdbError, InputError, UsageError
from gmdb.records.api import read_record
from gmdb.records.formats.waveform import MOST_GAL, pack_samples
from gmdb.records.hints import read_hints
from gmdb.science.signal.measures import VERTICAL, Trace, demeaned
from gmdb.soil.formats.profile import read_motion, read_profile
from gmdb.soil.products.cell_columns import SoilColumns
from gmdb.soil.products.response import Response
from gmdb.soil.queries import read_response
from gmdb.soil.settings import ColumnSettings, ResponseSettings, SoilSettings


def derive_columns(db: Database, *, max_distance_km: float = 100.0) -> Run:
    """Give every cell a soil column: that of its own borehole, or of the nearest on its landform.

    The results are in the views soil_column and soil_column_layer.

    Parameters
    ----------
    db : Database
        An open database that holds a mesh and boreholes.
    max_distance_km : float
        How far a cell may lie from the hole whose column it takes, km.

    Returns
    -------
    Run
        What was computed.

    Examples
    --------
    >>> run = gmdb.derive_columns(db, max_distance_km=5)
    >>> db.conn.execute("SELECT max(distance_km) <= 5 FROM soil_column").fetchone()
    (True,)
    """
    return compute_columns(db, checked(ColumnSettings, max_distance_km=max_distance_km))


def compute_columns(db: Database, settings: ColumnSettings) -> Run:
    """`derive_columns` for settings that are already checked."""
    # Once they are defined, columns follow their data even if all of it is removed.
    if not scalar(db.conn, "SELECT EXISTS (SELECT FROM gmdb.product WHERE kind = 'columns')"):
        for table, kind in (("mesh_record", "mesh"), ("borehole", "boreholes")):
            if not scalar(db.conn, f"SELECT EXISTS (SELECT FROM gmdb.{table})"):
                raise GmdbError(f"soil columns need data from `gmdb ingest {kind}`")
    return compute(db, SoilColumns(settings))


def respond(
    db: Database,
    profile: str | Path,
    record: str | int | Path,
    *,
    name: str | None = None,
    component: str | None = None,
    event: str | None = None,
    sensor: str = "surface",
    unit: str | None = None,
    pga: float | None = None,
    **soil: Any,
) -> dict[str, Any]:
    """Compute and store the equivalent-linear response of a soil column to an outcrop motion.

    Parameters
    ----------
    db : Database
        An open database.
    profile : str or Path
        A table of layers with thickness_m, vs in m/s, density in g/cm3, and a curve or a damping.
        Its last row is the half-space.
    record : str, int or Path
        The motion: a waveform file, a table of time_s and acceleration in cm/s2, or a stored
        record's id or station code.
    name : str, optional
        The name to store the response under. By default it is the profile's, without its suffix.
    component : str, optional
        A horizontal component, such as "NS". By default it is the one with the larger peak.
    event : str, optional
        The event's name, where the station has records of several.
    sensor : {"surface", "borehole"}
        Which of the station's sensors.
    unit : str, optional
        The unit of a miniSEED or SAC file's samples, as for `ingest_files`.
    pga : float, optional
        Scale the motion to this peak, cm/s2.
    **soil
        The keys of a scenario's [soil]: `clay_curve`, `other_curve`, `strain_ratio`, `tolerance`
        (a fraction), `iterations`, `sublayer_hz` and `water_table_m`.

    Returns
    -------
    dict
        The row of soil_response, with `pga` in cm/s2, `pgv` in cm/s and `max_strain` as a fraction.
        `layers` lists its rows of soil_response_layer, and `spectrum` those of
        soil_response_spectrum.

    Examples
    --------
    >>> found = gmdb.respond(db, "examples/miyako.csv", 1, pga=100)
    >>> found["response"], round(found["input_pga"]), found["converged"]
    ('miyako', 100, True)
    """
    layers = read_profile(read_file(profile))
    if isinstance(record, int) or (isinstance(record, str) and not _looks_like_file(record)):
        motion = _stored_motion(db, record, event, sensor)
    else:
        motion = _motion_in_file(record, unit)
    trace = _horizontal(motion, component)
    samples = trace.acceleration
    if not samples.any():
        raise GmdbError(f"{motion.label} holds no motion")
    if pga is not None:
        if not 0 < pga <= MOST_GAL:
            raise UsageError("the peak to scale to is in cm/s2, and above zero")
        samples = samples * (pga / np.abs(samples).max())
    settings = checked(
        ResponseSettings,
        name=name or Path(profile).stem,
        layers=layers,
        soil=checked(SoilSettings, **soil),
        motion=f"{motion.label}, {trace.name}",
        dt_s=trace.dt,
        samples=base64.b64encode(pack_samples(samples.astype(np.float32))).decode(),
        synthetic=motion.synthetic,
    )
    try:
        compute(db, Response(settings))
    except SettingError as error:
        # An error with a location is about an argument. The others are about the profile's curves.
        if error.location:
            raise UsageError(str(error)) from error
        raise InputError(str(profile), str(error)) from error
    return read_response(db.conn, settings.name)


@dataclass(frozen=True)
class _Motion:
    label: str
    """Where it came from, in words for the user."""
    traces: list[Trace]
    synthetic: bool = False


def _looks_like_file(text: str) -> bool:
    """A suffix is enough, so that a mistyped file is not reported as an unknown station."""
    return Path(text).exists() or bool(Path(text).suffix)


def _stored_motion(db: Database, record: int | str, event: str | None, sensor: str) -> _Motion:
    stored = read_record(db, record, event=event, sensor=sensor)
    query = "SELECT synthetic FROM gmdb.record_value WHERE record_id = %s"
    return _Motion(
        label=f"{stored.station_code} of {stored.event}",
        traces=[Trace(name, gal, stored.dt[name]) for name, gal in stored.acceleration.items()],
        synthetic=bool(scalar(db.conn, query, [stored.id])),
    )


def _motion_in_file(path: str | Path, unit: str | None) -> _Motion:
    file = read_file(path)
    options = ReadOptions(unit=read_hints(None, unit, None).unit)
    try:
        components = read_as("records", file, options).content
    except NoTableError:
        # It is in no waveform format, so it should be a table of time and acceleration.
        acceleration, dt = read_motion(file)
        return _Motion(Path(path).name, [Trace("H", acceleration, dt)])
    traces = [Trace(part.name, part.acceleration, 1 / part.rate_hz) for part in components]
    return _Motion(Path(path).name, traces)


def _horizontal(motion: _Motion, component: str | None) -> Trace:
    """The named horizontal component, or else the strongest, with its mean removed."""
    traces = {trace.name: demeaned(trace) for trace in motion.traces}
    candidates = [trace for trace in traces.values() if trace.name != VERTICAL]
    if component:
        candidates = [trace for trace in candidates if trace.name == component]
    if not candidates:
        raise UsageError(
            f"{motion.label}: the method needs a horizontal component, and it has {', '.join(traces)}"
        )
    return max(candidates, key=lambda trace: np.abs(trace.acceleration).max())

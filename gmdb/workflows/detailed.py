"""The parts of the detailed method on their own: the source, and one column's response."""

import base64
import logging
from pathlib import Path
from typing import Any

import numpy as np

from gmdb.arrays import Array
from gmdb.db.connection import records, scalar
from gmdb.db.database import Database
from gmdb.errors import GmdbError, InputError, UsageError
from gmdb.formats.archive import read_file
from gmdb.formats.definitions import ResponseSettings, SoilSettings
from gmdb.formats.profile import read_motion, read_profile
from gmdb.formats.records import read_components
from gmdb.formats.scenario import SourceDefinition, read_scenario
from gmdb.formats.settings import SettingError, error_at
from gmdb.formats.table import NoTableError
from gmdb.formats.waveform import MOST_GAL, pack_samples
from gmdb.products.fault_model import FaultModel
from gmdb.products.response import Response
from gmdb.refresh.engine import compute
from gmdb.workflows.derive import checked
from gmdb.workflows.ingest import read_hints
from gmdb.workflows.records import read_record

log = logging.getLogger("gmdb")

SOURCE_COLUMNS = ("region", "area_km2", "moment_nm", "slip_m", "stress_mpa", "short_period_level")


def derive_source(db: Database, scenario_file: str | Path) -> list[dict[str, Any]]:
    """Store a scenario's source parameters and subfaults, and return the rows of source_parameter."""
    scenario = read_scenario(path := Path(scenario_file))
    try:
        compute(db, FaultModel(SourceDefinition(name=scenario.name, source=scenario.source)))
    except SettingError as error:
        raise error_at(path, error) from error
    query = "SELECT definition -> 'source' FROM gmdb.product WHERE kind = 'scenario' AND name = %s"
    if scalar(db.conn, query, [scenario.name]) not in (
        None,
        scenario.source.model_dump(mode="json"),
    ):
        log.warning(
            f"the scenario {scenario.name!r} still has its earlier source: run `gmdb simulate`"
        )
    return records(
        db.conn,
        "SELECT * FROM gmdb.source_parameter WHERE scenario = %s ORDER BY number",
        [scenario.name],
    )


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
    """Compute and store the equivalent-linear response of a column to an outcrop motion.

    `record` is a file, or a stored record's station or id. Its stronger horizontal is used unless
    `component` names one, scaled to `pga` cm/s2 if that is given. The other settings are those of a
    scenario's [soil]. Returns the row of soil_response, with the lists `layers` and `spectrum`.
    """
    layers = read_profile(read_file(profile))
    label, motions, synthetic = _motions(db, record, event, sensor, unit)
    centred = {own: (values - values.mean(), dt) for own, (values, dt) in motions.items()}
    horizontals = [own for own in centred if own != "UD"]
    component = component or max(
        horizontals, key=lambda own: np.abs(centred[own][0]).max(), default=""
    )
    if component not in horizontals:
        raise UsageError(
            f"{label}: the method needs a horizontal component, and it has {', '.join(centred)}"
        )
    samples, dt = centred[component]
    if not samples.any():
        raise GmdbError(f"{label} holds no motion")
    if pga is not None:
        if not 0 < pga <= MOST_GAL:
            raise UsageError("the peak to scale to is in cm/s2, and above zero")
        samples = samples * (pga / np.abs(samples).max())
    settings = checked(
        ResponseSettings,
        name=name or Path(profile).stem,
        layers=layers,
        soil=checked(SoilSettings, **soil),
        motion=f"{label}, {component}",
        dt_s=dt,
        samples=base64.b64encode(pack_samples(samples.astype(np.float32))).decode(),
        synthetic=synthetic,
    )
    try:
        compute(db, Response(settings))
    except SettingError as error:
        raise (
            UsageError(str(error)) if error.location else InputError(str(profile), str(error))
        ) from error
    query = "SELECT * FROM gmdb.soil_response{} WHERE response = %s ORDER BY 2"
    summary, by_depth, spectrum = (
        records(db.conn, query.format(part), [settings.name])
        for part in ("", "_layer", "_spectrum")
    )
    return summary[0] | {"layers": by_depth, "spectrum": spectrum}


def _motions(
    db: Database, record: str | int | Path, event: str | None, sensor: str, unit: str | None
) -> tuple[str, dict[str, tuple[Array, float]], bool]:
    if isinstance(record, int) or (
        isinstance(record, str) and not Path(record).exists() and not Path(record).suffix
    ):
        stored = read_record(db, record, event=event, sensor=sensor)
        synthetic = scalar(
            db.conn, "SELECT synthetic FROM gmdb.record_value WHERE record_id = %s", [stored.id]
        )
        motions = {name: (values, stored.dt[name]) for name, values in stored.acceleration.items()}
        return f"{stored.station_code} of {stored.event}", motions, bool(synthetic)
    file = read_file(record)
    try:
        components = read_components(file, read_hints(None, unit, None).unit)
    except NoTableError:
        return Path(record).name, {"H": read_motion(file)}, False
    return Path(record).name, {c.name: (c.acceleration, 1 / c.rate_hz) for c in components}, False

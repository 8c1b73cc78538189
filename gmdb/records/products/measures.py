"""The peaks, intensity, spectra and quality flags of every record."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, scalars
from gmdb.core.engine.product import Input, Output, Tiled
from gmdb.records.queries import Row, read_components
from gmdb.records.settings import RecordSettings
from gmdb.records.tables import component_response, component_value, record_doubt, record_value
from gmdb.records.traces import latest_deliveries, stored_traces
from gmdb.science.arrays import Array, Columns
from gmdb.science.signal import measures
from gmdb.science.signal.fourier import smoothed_fourier
from gmdb.science.signal.intensity import long_period_class
from gmdb.science.signal.response_spectrum import response_spectrum

# fmt: off
_STEPS_IN_A_DECADE = (
    1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2, 2.2, 2.4, 2.5, 2.6, 2.8,
    3, 3.2, 3.4, 3.6, 3.8, 4, 4.2, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8, 9,
)
# fmt: on
_ROUND_NUMBERS = [round(step * 10.0**n, 4) for n in range(-2, 2) for step in _STEPS_IN_A_DECADE]
PERIODS_S = tuple(period for period in _ROUND_NUMBERS if 0.02 <= period <= 20)
"""The default periods of response spectra: round, so that SQL can ask for one by its value."""
FREQUENCIES_HZ = tuple(round(2.5 * period, 4) for period in PERIODS_S)
"""Those of Fourier spectra: the same steps, from 0.05 to 50 Hz."""

_PEAKS_MAY_BE_TOO_LOW = {"clipped", "ends-before-peak"}
"""The flags that make a record unusable."""
_TEXT_COLUMNS = ("flag", "detail", "component")
_ROUNDING = 1e-9
"""Keeps a period that lies exactly on an end of the usable band."""
_NO_CLASS = -1
"""An integer column stores this as NULL."""

Batches = dict[int, dict[int, list[Row]]]
"""The rows of record_component, by batch and then by record id."""


@dataclass
class _Measured:
    """One record's rows, by the table that they go to."""

    record_value: list[Row]
    record_doubt: list[Row]
    component_value: list[Row] = field(default_factory=list)
    component_response: list[Row] = field(default_factory=list)


class RecordMeasure(Tiled[Batches]):
    """Measures every record.

    Its tiles are not places but batches of record ids, so new records leave the old ones alone.
    """

    kind = "record-measure"
    method_version = 2
    settings_model = RecordSettings
    settings: RecordSettings
    tables = (record_value, record_doubt, component_value, component_response)
    batch_tiles = 1
    batches_for_processes = 64  # Threads do nearly as well, and need no time to start.

    def inputs(self) -> list[Input]:
        return [Input("record", reach_km=0), Input("record_component", reach_km=0)]

    def tiles(self, conn: Connection) -> Array:
        query = "SELECT DISTINCT gmdb.record_batch(id) FROM gmdb.record ORDER BY 1"
        return np.array(scalars(conn, query), np.int64)

    def read(self, conn: Connection, tiles: Array) -> Batches:
        condition = "gmdb.record_batch(record.id) = %s"
        return {batch: read_components(conn, condition, [batch]) for batch in tiles.tolist()}

    def compute(self, data: Batches) -> Output:
        rows: dict[str, list[Row]] = {table.name: [] for table in self.tables}
        for batch, records in data.items():
            for record_id, parts in records.items():
                key = {"mesh_code": batch, "record_id": record_id}
                for table_name, measured in vars(self._measure(parts)).items():
                    rows[table_name] += [row | key for row in measured]
        return Output([_as_columns(rows[table.name]) for table in self.tables])

    def _measure(self, parts: list[Row]) -> _Measured:
        try:
            traces = stored_traces(parts)
        except ValueError as error:
            return _Measured(
                record_value=[_record_row(measures.Measures(), parts)],
                record_doubt=[{"flag": "damaged", "detail": str(error)}],
            )
        found = measures.measure(traces, self.settings.low_cut_hz)
        flags = found.flags | _delivery_flags(parts)
        rows = _Measured(
            record_value=[_record_row(found, parts)],
            record_doubt=[{"flag": flag, "detail": detail} for flag, detail in flags.items()],
        )
        moving = [measures.demeaned(trace) for trace in traces if trace.name in found.components]
        spectra = measures.each_row(
            moving, partial(smoothed_fourier, frequencies_hz=FREQUENCIES_HZ)
        )
        for trace, amplitude in zip(moving, spectra, strict=True):
            low_hz, high_hz = trace.usable_band_hz
            pga, pgv = found.components[trace.name]
            peaks = {"component": trace.name, "pga": pga, "pgv": pgv}
            rows.component_value.append(peaks | _fourier_columns(amplitude, low_hz, high_hz))
            rows.component_response += self._response_rows(trace, low_hz)
        return rows

    def _response_rows(self, trace: measures.Trace, low_hz: float) -> list[Row]:
        """A component's response spectra at each damping, NaN at the periods it cannot show."""
        periods = np.array(sorted(set(self.settings.periods or PERIODS_S)))
        # A stiff oscillator follows the ground's strong frequencies, so noise above them does no
        # harm. Only the sampling limits the short periods.
        usable = (periods * low_hz <= 1 + _ROUNDING) & (periods >= 2 * trace.dt - _ROUNDING)
        rows = []
        for damping in dict.fromkeys(self.settings.dampings):
            spectra = response_spectrum(trace.acceleration, trace.dt, periods, damping)
            row: Row = {"component": trace.name, "damping": damping, "period_s": periods}
            for name, spectrum in spectra.items():
                row[name] = np.where(usable, spectrum, np.nan)
            rows.append(row)
        return rows


def _fourier_columns(amplitude: Array, low_hz: float, high_hz: float) -> Row:
    """A component's smoothed Fourier amplitude, NaN outside its usable band."""
    frequencies = np.array(FREQUENCIES_HZ)
    usable = (frequencies >= low_hz) & (frequencies <= high_hz)
    return {"frequency_hz": frequencies, "amplitude": np.where(usable, amplitude, np.nan)}


def _delivery_flags(parts: list[Row]) -> dict[str, str]:
    """The flags that concern a record's files and not its samples, each with its detail."""
    flags = {}
    names = [part["component"] for part in parts]
    repeated = [part for part in parts if names.count(part["component"]) > 1]
    if repeated:
        files = ", ".join(dict.fromkeys(part["file"] or "SQL" for part in repeated))
        flags["duplicate"] = f"it came more than once, in {files}; the last applies"
    notes = [note for part in parts for note in part["notes"] or ()]
    if notes:
        flags["header"] = "; ".join(dict.fromkeys(notes))
    return flags


def _record_row(found: measures.Measures, parts: list[Row]) -> Row:
    """A record's row of record_value."""
    horizontals = found.components.keys() - {measures.VERTICAL}
    sva = found.long_period_sva
    return {
        "pga": found.pga,
        "pgv": found.pgv,
        "intensity": found.intensity,
        "long_period_sva": sva,
        "usable_low_hz": found.usable_low_hz,
        "usable_high_hz": found.usable_high_hz,
        "long_period_class": _NO_CLASS if math.isnan(sva) else long_period_class(sva),
        "usable": len(horizontals) >= 2 and _PEAKS_MAY_BE_TOO_LOW.isdisjoint(found.flags),
        "synthetic": any(part["synthetic"] for part in latest_deliveries(parts).values()),
    }


def _as_columns(rows: list[Row]) -> Columns:
    """Rows that have the same keys, as the arrays that the engine stores."""
    if not rows:
        return {"mesh_code": np.empty(0, np.int64)}
    columns: dict[str, Any] = {}
    for name in rows[0]:
        values = [row[name] for row in rows]
        columns[name] = bulk.labels(values) if name in _TEXT_COLUMNS else np.array(values)
    return columns

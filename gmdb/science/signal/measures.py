"""Every measure of one record, and what is wrong with it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from gmdb.science.arrays import Array
from gmdb.science.signal import filters, intensity, quality

VERTICAL = "UD"
_HIGHEST_LOW_CUT_HZ = 1.0
"""gmdb's own limit. A record whose usable band starts higher is noisy, and gets no PGV."""


@dataclass(frozen=True)
class Trace:
    """One component as it was recorded: acceleration in cm/s2, at samples `dt` s apart."""

    name: str
    acceleration: Array
    dt: float
    start_s: float = 0.0
    """On any clock that the record's components share."""

    @cached_property
    def centred(self) -> "Trace":
        """The same without its mean."""
        centred = self.acceleration - self.acceleration.mean()
        return Trace(self.name, centred, self.dt, self.start_s)

    @cached_property
    def peak_index(self) -> int:
        """Of the first sample that is farthest from zero."""
        return int(np.abs(self.acceleration).argmax())

    @property
    def peak(self) -> float:
        return abs(self.acceleration[self.peak_index])

    @cached_property
    def usable_band_hz(self) -> tuple[float, float]:
        return quality.usable_band_hz(self.acceleration, self.dt)


@dataclass
class Measures:
    """The measures of one record. NaN stands for what cannot be measured.

    `pga` (cm/s2) and `pgv` (cm/s) are those of the larger horizontal. `intensity` is JMA's,
    unrounded, and `long_period_sva` is the response in cm/s that JMA's long-period class goes by.
    """

    pga: float = math.nan
    pgv: float = math.nan
    intensity: float = math.nan
    long_period_sva: float = math.nan
    usable_low_hz: float = math.nan
    usable_high_hz: float = math.nan
    components: dict[str, tuple[float, float]] = field(default_factory=dict)
    """PGA and PGV of each."""
    flags: dict[str, str] = field(default_factory=dict)
    """The detail of each flag."""


def demeaned(trace: Trace) -> Trace:
    """Always the same object for a trace, so that what is measured on it is measured once."""
    return trace.centred


def each_row(traces: Sequence[Trace], function: Callable[[Array, float], Array]) -> Iterable[Array]:
    """`function(acceleration, dt)` for each trace, where it can also take several as rows.

    Traces of one length and rate go in one call, which makes their FFTs faster by a third.
    """
    if len({(len(t.acceleration), t.dt) for t in traces}) == 1:
        return function(np.array([t.acceleration for t in traces]), traces[0].dt)
    return [function(t.acceleration, t.dt) for t in traces]


def measure(recorded: Sequence[Trace], low_cut_hz: float = filters.LOW_CUT_HZ) -> Measures:
    """Measure a record's components, and flag what is wrong with them.

    Velocity is cut at `low_cut_hz`, or higher if the horizontals' usable band starts there.
    """
    result = Measures()
    flags = result.flags
    if dead := [t.name for t in recorded if not np.ptp(t.acceleration)]:
        flags["flat"] = f"{_listed(dead)} never changes, and is left out"
    if clipped := [t.name for t in recorded if quality.is_clipped(t.acceleration)]:
        flags["clipped"] = f"{_listed(clipped)} runs into a limit"
    traces = [demeaned(t) for t in recorded if t.name not in dead]
    horizontals = [t for t in traces if t.name != VERTICAL]
    if lacking := _lacking([t.name for t in traces]):
        flags["incomplete"] = f"it lacks {lacking}"
    if not traces:
        return result

    main = max(horizontals or traces, key=lambda t: t.peak)
    for flag in quality.missing_ends(main.acceleration, main.dt):
        flags[flag] = f"it {'starts' if flag == 'starts-late' else 'ends'} during the shaking"
    bands = [t.usable_band_hz for t in horizontals or traces]
    lows, highs = np.array(bands).T
    low, high = np.maximum(lows.max(), low_cut_hz), highs.min()
    result.usable_low_hz, result.usable_high_hz = float(low), float(high)
    if not low <= max(_HIGHEST_LOW_CUT_HZ, low_cut_hz):
        flags["noisy"] = f"noise or its shortness hides the motion at {_HIGHEST_LOW_CUT_HZ:g} Hz"
    pgvs = [math.nan] * len(traces)
    if "noisy" not in flags:
        velocities = each_row(traces, partial(filters.velocity, low_cut_hz=low))
        pgvs = [np.abs(velocity).max() for velocity in velocities]
    result.components = {t.name: (t.peak, pgv) for t, pgv in zip(traces, pgvs, strict=True)}
    if horizontals:
        result.pga, result.pgv = np.max([result.components[t.name] for t in horizontals], axis=0)

    if cause := _mismatch(traces):
        flags["mismatched"] = cause
    if len(horizontals) == 2:
        if (both := common_span(horizontals)) is not None:
            result.long_period_sva = intensity.long_period_velocity(both, main.dt)
        if len(traces) == 3 and (three := common_span(traces)) is not None:
            result.intensity = intensity.jma_intensity(three, main.dt)
    return result


def common_span(traces: Sequence[Trace]) -> Array | None:
    """The samples of the time that all traces cover, of shape (traces, samples).

    None if their rates differ, or if that time misses the peak of one of them.
    """
    dt, start = traces[0].dt, max(t.start_s for t in traces)
    if any(not math.isclose(t.dt, dt, rel_tol=1e-6) for t in traces):
        return None
    skips = [round((start - t.start_s) / dt) for t in traces]
    count = min(len(t.acceleration) - skip for t, skip in zip(traces, skips, strict=True))
    pairs = list(zip(traces, skips, strict=True))
    if count < 2 or any(not 0 <= t.peak_index - s < count for t, s in pairs):
        return None
    return np.array([t.acceleration[skip : skip + count] for t, skip in pairs])


def _lacking(names: list[str]) -> str:
    """The components that a record with these lacks, in words; empty if it has all three."""
    horizontals = [name for name in names if name != VERTICAL]
    absent = [name for name in ("NS", "EW") if name not in names]
    if len(absent) + len(horizontals) != 2:
        # The horizontals have other names, so only their number tells.
        absent = ["a second horizontal"] if len(horizontals) < 2 else []
    if VERTICAL not in names:
        absent.append(VERTICAL)
    return _listed(absent)


def _mismatch(traces: Sequence[Trace]) -> str | None:
    """Why the traces do not make one record, or None if they do."""
    first = min(t.start_s for t in traces)
    if len({round(1 / t.dt, 4) for t in traces}) > 1:
        rates = _listed([f"{t.name} at {1 / t.dt:g} Hz" for t in traces])
        return f"its components are sampled differently: {rates}"
    if late := [t for t in traces if t.start_s - first > t.dt / 2]:
        delays = _listed([f"{t.name} {t.start_s - first:g} s late" for t in late])
        return f"its components start at different times: {delays}"
    if np.ptp([len(t.acceleration) * t.dt for t in traces]) > 1:
        lengths = _listed([f"{t.name} {len(t.acceleration) * t.dt:g} s" for t in traces])
        return f"its components differ in length: {lengths}"
    if sum(t.name != VERTICAL for t in traces) > 2:
        return f"it has more than two horizontals: {_listed([t.name for t in traces])}"
    return None


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

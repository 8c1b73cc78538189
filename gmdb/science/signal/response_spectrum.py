"""Response spectra, exact for ground acceleration that is linear between its samples.

All periods step together, so that the inner loop vectorises, and leave their peaks block by block.
The few blocks that can hold an oscillator's true peak are then run again, looking between the
samples, where the peak of a short period mostly lies.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from gmdb.errors import UsageError
from gmdb.science.arrays import Array

_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
_inlined = njit(forceinline=True, error_model="numpy", fastmath=True)
_BLOCK = 64
"""Time steps in a block."""
_LANES = 4
"""The periods are padded to a multiple of this, the number that fills a vector register."""
_SUBSTEPS = 32
"""The times within one step at which a peak is looked for."""

# Rows of the table of one time step. An oscillator has the relative displacement x and velocity v,
# and the ground's acceleration is g0 at the start of the step and g1 at its end. _X_V, for one, is
# the factor on the old v in the new x. Stiffness and viscosity are per unit of mass.
_X_X, _X_V, _X_G0, _X_G1, _V_X, _V_V, _V_G0, _V_G1, _STIFFNESS, _VISCOSITY = range(10)
# Rows of the peaks.
_SD, _SV, _SA = range(3)
# Rows of a block's summary: the state at its start, and then its peaks.
_START_X, _START_V, _PEAK_X, _PEAK_V, _PEAK_A = range(5)
# The kernels step up to this many oscillators at once. Their work array has a row of that width for
# each row of the table, and then five more, which begin at these offsets. With one array and fixed
# offsets the compiler can see that nothing overlaps.
_WIDTH = 136  # Not a power of two, which would crowd the rows into a few places of the cache.
_NOW_X, _NOW_V, _MOST_X, _MOST_V, _MOST_A = range(10 * _WIDTH, 15 * _WIDTH, _WIDTH)
_NOW_Y, _NOW_W = _MOST_X, _MOST_A
"""`_vector_peaks` keeps the second component's state in rows that it has no other use for."""
_State = tuple[float, float, float, float, float]
_NOT_DENORMAL = 1e-150
"""Added to a displacement. A long silence would otherwise decay into denormals, which are slow."""


def response_spectrum(
    acceleration: ArrayLike, dt: float, periods: ArrayLike, damping: float = 0.05
) -> dict[str, Array]:
    """The peak response of damped oscillators to one component of ground acceleration.

    Each oscillator is at rest when the samples start. The result is exact for acceleration that is
    linear between its samples, and includes peaks that fall between them.

    Parameters
    ----------
    acceleration : array_like
        Two or more evenly spaced samples, in cm/s2. No mean or trend is removed.
    dt : float
        The time between samples, in s.
    periods : float or array_like
        The oscillators' natural periods, in s.
    damping : float
        A fraction of critical damping: 0.05 for 5 %.

    Returns
    -------
    dict of str to numpy.ndarray
        One value for each period: `sa` is the absolute acceleration in cm/s2, `sv` the relative
        velocity in cm/s, and `sd` the relative displacement in cm. None is a pseudo-spectrum.

    Raises
    ------
    UsageError
        If a sample is not finite, `dt` or a period is not above zero, or the damping is no
        fraction.

    Examples
    --------
    A sudden, steady 100 cm/s2 takes an undamped oscillator to twice that, whatever its period:

    >>> spectrum = gmdb.response_spectrum([100.0] * 500, 0.01, [0.5, 2.0], damping=0)
    >>> spectrum["sa"].round(1).tolist()
    [200.0, 200.0]
    """
    ground = np.ascontiguousarray(acceleration, float)
    period = np.atleast_1d(np.asarray(periods, float))
    if ground.ndim != 1 or len(ground) < 2 or not np.isfinite(ground).all():
        raise UsageError("the acceleration must be one component of two or more finite samples")
    if period.ndim != 1 or not (0 < dt < math.inf and ((period > 0) & (period < math.inf)).all()):
        raise UsageError("dt and the periods must be above zero")
    if not 0 <= damping < 1:
        raise UsageError(f"a damping of {damping:g} is not a fraction: write 0.05 for 5 %")
    step, between = _transitions(float(dt), tuple(period.tolist()), float(damping))
    peaks = _peaks(ground, dt, step, between, _scan(ground, step))
    return {"sa": peaks[_SA], "sv": peaks[_SV], "sd": peaks[_SD]}


def peak_vector_velocity(
    horizontals: Array, dt: float, periods: Sequence[float], damping: float
) -> Array:
    """For each period (s), the peak length of the absolute velocity response, in cm/s.

    `horizontals` is acceleration in cm/s2, of shape (2, samples). Only the samples' times count.
    """
    step, _ = _transitions(float(dt), tuple(periods), damping)
    return np.sqrt(_vector_peaks(np.ascontiguousarray(horizontals), dt, step))[: len(periods)]


@lru_cache(16)
def _transitions(dt: float, periods: tuple[float, ...], damping: float) -> tuple[Array, Array]:
    """The factors that carry each oscillator forward in time, from the matrix exponential.

    The first array is the table of a whole step, of shape (10, padded periods). The second has its
    first eight rows for each time within the step: shape (periods, 8, substeps).
    """
    from scipy.linalg import expm

    omega = 2 * np.pi / np.array(periods)
    # The state is displacement, velocity, ground acceleration, and its change over the step.
    system = np.zeros((len(periods), 4, 4))
    system[:, 0, 1], system[:, 1, 2], system[:, 2, 3] = 1, -1, 1 / dt
    system[:, 1, 0], system[:, 1, 1] = -(omega**2), -2 * damping * omega
    powers = [expm(system * (dt / _SUBSTEPS))]
    while len(powers) < _SUBSTEPS:
        powers.append(powers[-1] @ powers[0])
    factors = np.stack(powers, axis=-1)[:, :2]
    factors[:, :, 2] -= factors[:, :, 3]
    between = np.ascontiguousarray(factors.reshape(len(periods), 8, _SUBSTEPS))
    step = np.zeros((10, -(-len(periods) // _LANES) * _LANES))
    step[:, : len(periods)] = [*between[:, :, -1].T, omega**2, 2 * damping * omega]
    return step, between


@_inlined
def _larger(a: float, b: float) -> float:
    """One instruction, where `max` takes several for its care of NaN."""
    return a if a > b else b


@_inlined
def _advance(work: Array, j: int, x: float, v: float, g0: float, g1: float) -> tuple[float, float]:
    """The displacement and velocity of oscillator j one step later."""
    return (
        work[_X_G0 * _WIDTH + j] * g0
        + work[_X_G1 * _WIDTH + j] * g1
        + work[_X_X * _WIDTH + j] * x
        + work[_X_V * _WIDTH + j] * v,
        work[_V_G0 * _WIDTH + j] * g0
        + work[_V_G1 * _WIDTH + j] * g1
        + work[_V_X * _WIDTH + j] * x
        + work[_V_V * _WIDTH + j] * v,
    )


@_inlined
def _acceleration(work: Array, j: int, x: float, v: float) -> float:
    """The size of oscillator j's absolute acceleration."""
    return abs(work[_STIFFNESS * _WIDTH + j] * x + work[_VISCOSITY * _WIDTH + j] * v)


@_inlined
def _advance_peaks(work: Array, j: int, state: _State, g0: float, g1: float) -> _State:
    """`_advance`, for a state that has the peaks so far after x and v."""
    x, v, most_x, most_v, most_a = state
    x, v = _advance(work, j, x, v, g0, g1)
    a = _acceleration(work, j, x, v)
    return x, v, _larger(most_x, abs(x)), _larger(most_v, abs(v)), _larger(most_a, a)


@_inlined
def _load(work: Array, j: int) -> _State:
    x, v = work[_NOW_X + j], work[_NOW_V + j]
    return x, v, work[_MOST_X + j], work[_MOST_V + j], work[_MOST_A + j]


@_inlined
def _store(work: Array, j: int, state: _State) -> None:
    work[_NOW_X + j], work[_NOW_V + j] = state[0] + _NOT_DENORMAL, state[1]
    work[_MOST_X + j], work[_MOST_V + j], work[_MOST_A + j] = state[2], state[3], state[4]


@_compiled
def _work_array(step: Array, first: int, width: int) -> Array:
    """For `width` oscillators at rest, from the `first` on."""
    work = np.zeros(15 * _WIDTH)
    for row in range(10):
        for j in range(width):
            work[_WIDTH * row + j] = step[row, first + j]
    return work


@_compiled
def _scan(ground: Array, step: Array) -> Array:
    """Step all oscillators through the record, and summarise each block: (blocks, 5, lanes)."""
    lanes, last = step.shape[1], len(ground) - 1
    blocks = np.empty((-(-last // _BLOCK), 5, lanes))
    for first in range(0, lanes, _WIDTH):
        width = min(_WIDTH, lanes - first)
        work = _work_array(step, first, width)
        for block in range(len(blocks)):
            summary = blocks[block]
            start_x, start_v = summary[_START_X, first:], summary[_START_V, first:]
            for j in range(width):
                x, v = work[_NOW_X + j], work[_NOW_V + j]
                start_x[j], start_v[j] = x, v
                _store(work, j, (x, v, abs(x), abs(v), _acceleration(work, j, x, v)))
            i, end = block * _BLOCK, min((block + 1) * _BLOCK, last)
            # Four steps at a time, since fetching an oscillator takes longer than stepping it.
            while i + 4 <= end:
                g0, g1, g2 = ground[i], ground[i + 1], ground[i + 2]
                g3, g4 = ground[i + 3], ground[i + 4]
                for j in range(width):
                    state = _advance_peaks(work, j, _load(work, j), g0, g1)
                    state = _advance_peaks(work, j, state, g1, g2)
                    state = _advance_peaks(work, j, state, g2, g3)
                    _store(work, j, _advance_peaks(work, j, state, g3, g4))
                i += 4
            for rest in range(i, end):
                g0, g1 = ground[rest], ground[rest + 1]
                for j in range(width):
                    _store(work, j, _advance_peaks(work, j, _load(work, j), g0, g1))
            for row in range(3):
                peaks = summary[_PEAK_X + row, first:]
                for j in range(width):
                    peaks[j] = work[_MOST_X + _WIDTH * row + j]
    return blocks


@_compiled
def _peaks(ground: Array, dt: float, step: Array, between: Array, blocks: Array) -> Array:
    """The true peaks, of shape (3, periods), by running again the blocks that may hold one."""
    count, last = len(between), len(ground) - 1
    level, change = 0.0, 0.0
    for i in range(last):
        level = _larger(level, abs(ground[i]))
        change = _larger(change, abs(ground[i + 1] - ground[i]))
    peaks = np.zeros((3, count))
    for block in range(len(blocks)):
        for row in range(3):
            for p in range(count):
                peaks[row, p] = abs(_larger(peaks[row, p], blocks[block, _PEAK_X + row, p]))
    for p in range(count):
        sd, sv, sa = peaks[_SD, p], peaks[_SV, p], peaks[_SA, p]
        if level == 0 and change == 0:
            peaks[:, p] = 0
            continue
        stiffness, viscosity = step[_STIFFNESS, p], step[_VISCOSITY, p]
        # A function passes its samples by at most dt^2 / 8 times its second derivative. For periods
        # of a few samples that bound is useless, but a sample then shows half of the peak.
        bend_x = level + abs(ground[last]) + sa
        bend_v = change / dt + stiffness * sv + viscosity * bend_x
        slack = 0.15 * dt * dt
        least_x = max(sd - slack * bend_x, 0.5 * sd)
        least_v = max(sv - slack * bend_v, 0.5 * sv)
        least_a = max(sa - slack * (stiffness * bend_x + viscosity * bend_v), 0.5 * sa)
        if stiffness * dt * dt > 12:  # The samples may miss the swings altogether.
            least_v = 0.0
        t = between[p]
        for block in range(len(blocks)):
            if (
                blocks[block, _PEAK_X, p] < least_x
                and blocks[block, _PEAK_V, p] < least_v
                and blocks[block, _PEAK_A, p] < least_a
            ):
                continue
            x, v = blocks[block, _START_X, p], blocks[block, _START_V, p]
            was_high = (
                abs(x) >= least_x
                or abs(v) >= least_v
                or abs(stiffness * x + viscosity * v) >= least_a
            )
            for i in range(block * _BLOCK, min((block + 1) * _BLOCK, last)):
                g0, g1, x0, v0 = ground[i], ground[i + 1], x, v
                x = (
                    step[_X_G0, p] * g0
                    + step[_X_G1, p] * g1
                    + step[_X_X, p] * x0
                    + step[_X_V, p] * v0
                )
                v = (
                    step[_V_G0, p] * g0
                    + step[_V_G1, p] * g1
                    + step[_V_X, p] * x0
                    + step[_V_V, p] * v0
                )
                high = (
                    abs(x) >= least_x
                    or abs(v) >= least_v
                    or abs(stiffness * x + viscosity * v) >= least_a
                )
                if high or was_high:
                    # Without branches, for speed: first see whether any substep is a new peak.
                    over = 0
                    for k in range(_SUBSTEPS):
                        xk = t[_X_X, k] * x0 + t[_X_V, k] * v0 + t[_X_G0, k] * g0 + t[_X_G1, k] * g1
                        vk = t[_V_X, k] * x0 + t[_V_V, k] * v0 + t[_V_G0, k] * g0 + t[_V_G1, k] * g1
                        over |= (
                            (abs(xk) > sd)
                            | (abs(vk) > sv)
                            | (abs(stiffness * xk + viscosity * vk) > sa)
                        )
                    for k in range(_SUBSTEPS if over else 0):
                        xk = t[_X_X, k] * x0 + t[_X_V, k] * v0 + t[_X_G0, k] * g0 + t[_X_G1, k] * g1
                        vk = t[_V_X, k] * x0 + t[_V_V, k] * v0 + t[_V_G0, k] * g0 + t[_V_G1, k] * g1
                        sd, sv = _larger(sd, abs(xk)), _larger(sv, abs(vk))
                        sa = _larger(sa, abs(stiffness * xk + viscosity * vk))
                was_high = high
        peaks[_SD, p], peaks[_SV, p], peaks[_SA, p] = sd, sv, sa
    return peaks


@_compiled
def _vector_peaks(ground: Array, dt: float, step: Array) -> Array:
    """The squares of `peak_vector_velocity`.

    x and v respond to the first component, and y and w to the second. `north` and `east` are the
    ground's own velocity.
    """
    lanes = step.shape[1]
    peak = np.empty(lanes)
    for first in range(0, lanes, _WIDTH):
        width = min(_WIDTH, lanes - first)
        work = _work_array(step, first, width)
        north = east = 0.0
        for i in range(ground.shape[1] - 1):
            n0, n1, e0, e1 = ground[0, i], ground[0, i + 1], ground[1, i], ground[1, i + 1]
            north, east = north + (n0 + n1) * (dt / 2), east + (e0 + e1) * (dt / 2)
            for j in range(width):
                x, v = _advance(work, j, work[_NOW_X + j], work[_NOW_V + j], n0, n1)
                y, w = _advance(work, j, work[_NOW_Y + j], work[_NOW_W + j], e0, e1)
                work[_NOW_X + j], work[_NOW_V + j] = x, v
                work[_NOW_Y + j], work[_NOW_W + j] = y, w
                squared = (v + north) ** 2 + (w + east) ** 2
                # Without `abs` this compiles to a masked store, which is very slow on AMD's chips.
                work[_MOST_V + j] = abs(_larger(work[_MOST_V + j], squared))
        for j in range(width):
            peak[first + j] = work[_MOST_V + j]
    return peak

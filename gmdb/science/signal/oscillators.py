"""The kernels of response spectra, which step damped oscillators through a record.

All periods step together, so that the inner loop vectorises, and leave their peaks block by block.
The few blocks that can hold an oscillator's true peak are then run again, looking between the
samples, where the peak of a short period mostly lies. Blocks that are too quiet to hold a peak, as
in most of a record's coda, are crossed in leaps.
"""

import math
from typing import Any

import numpy as np

from gmdb.science.arrays import Array
from gmdb.science.compiled import inlined_late, kernel

_BLOCK = 64
"""Time steps in a block."""
LANES = 4
"""The periods are padded to a multiple of this, the number that fills a vector register."""
SUBSTEPS = 32
"""The times within one step at which a peak is looked for."""

# Rows of the table of one time step. An oscillator has the relative displacement x and velocity v,
# and the ground's acceleration is g0 at the start of the step and g1 at its end. _X_V, for one, is
# the factor on the old v in the new x. Stiffness and viscosity are per unit of mass.
_X_X, _X_V, _X_G0, _X_G1, _V_X, _V_V, _V_G0, _V_G1, _STIFFNESS, _VISCOSITY = range(10)
# Rows of a block's summary: the state at its start, and then its peaks.
_START_X, _START_V, _PEAK_X, _PEAK_V, _PEAK_A = range(5)
# The kernels step up to this many oscillators at once. Their work array has a row of that width for
# each row of the table, and then more, which begin at these offsets. With one array and fixed
# offsets the compiler can see that nothing overlaps.
_WIDTH = 36
_NOW_X, _NOW_V, _MOST_X, _MOST_V, _MOST_A = range(10 * _WIDTH, 15 * _WIDTH, _WIDTH)
# The peaks of all earlier blocks, and what `_is_quiet` needs to know of an oscillator.
_EVER_X, _EVER_V, _EVER_A, _OMEGA, _OVER_OMEGA, _GAIN = range(15 * _WIDTH, 21 * _WIDTH, _WIDTH)
_LEAP = 8
"""Time steps in a leap."""
# The rows of factors on the old x, the old v and each sample of a leap, in the new x and the new v.
_LEAP_X, _LEAP_V, _WORK_SIZE = (_WIDTH * (21 + part * (_LEAP + 3)) for part in range(3))
_NOW_Y, _NOW_W = _MOST_X, _MOST_A
"""`vector_peaks` keeps the second component's state in rows that it has no other use for."""
_State = tuple[float, float, float, float, float]
_Sizes = tuple[float, float, float]
"""Of displacement, velocity and absolute acceleration."""
_NOT_DENORMAL = 1e-150
"""Added to a displacement. A long silence would otherwise decay into denormals, which are slow."""


@inlined_late
def _larger(a: float, b: float) -> float:
    """The larger of two sizes. `max` takes several instructions, for its care of NaN."""
    return a if a > b else b


@inlined_late
def _smaller(a: float, b: float) -> float:
    return a if a < b else b


@inlined_late
def _raise_to(array: Array, index: Any, size: float) -> None:
    """Without the `abs` this compiles to a masked store, which is very slow on AMD's chips."""
    array[index] = abs(_larger(array[index], size))


@inlined_late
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


@inlined_late
def _acceleration(work: Array, j: int, x: float, v: float) -> float:
    """The size of oscillator j's absolute acceleration."""
    return abs(work[_STIFFNESS * _WIDTH + j] * x + work[_VISCOSITY * _WIDTH + j] * v)


@inlined_late
def _advance_peaks(work: Array, j: int, state: _State, g0: float, g1: float) -> _State:
    """`_advance`, for a state that has the peaks so far after x and v."""
    x, v, most_x, most_v, most_a = state
    x, v = _advance(work, j, x, v, g0, g1)
    a = _acceleration(work, j, x, v)
    return x, v, _larger(most_x, abs(x)), _larger(most_v, abs(v)), _larger(most_a, a)


@inlined_late
def _load(work: Array, j: int) -> _State:
    x, v = work[_NOW_X + j], work[_NOW_V + j]
    return x, v, work[_MOST_X + j], work[_MOST_V + j], work[_MOST_A + j]


@inlined_late
def _store(work: Array, j: int, state: _State) -> None:
    work[_NOW_X + j], work[_NOW_V + j] = state[0] + _NOT_DENORMAL, state[1]
    work[_MOST_X + j], work[_MOST_V + j], work[_MOST_A + j] = state[2], state[3], state[4]


@kernel
def _work_array(step: Array, first: int, width: int) -> Array:
    """For `width` oscillators at rest, from the `first` on."""
    work = np.zeros(_WORK_SIZE)
    for row in range(10):
        for j in range(width):
            work[_WIDTH * row + j] = step[row, first + j]
    return work


@kernel
def _prepare_leaps(work: Array, width: int) -> None:
    """Fill in the rows that `_is_quiet` and `_leap` read."""
    for j in range(width):
        omega = math.sqrt(work[_STIFFNESS * _WIDTH + j])
        if omega == 0:
            continue  # It only pads the periods.
        damping = max(work[_VISCOSITY * _WIDTH + j] / (2 * omega), 1e-12)
        decay = math.pi / 2 * damping / math.sqrt(max(1 - damping**2, 1e-12))
        work[_OMEGA + j], work[_OVER_OMEGA + j] = omega, 1 / omega
        # The integral of the size of the response to an impulse.
        work[_GAIN + j] = 1 / (math.tanh(decay) * omega**2)
        # A leap is linear, so each factor is the response to that one term alone.
        for term in range(_LEAP + 3):
            x, v = 1.0 * (term == 0), 1.0 * (term == 1)
            for k in range(_LEAP):
                x, v = _advance(work, j, x, v, 1.0 * (term == k + 2), 1.0 * (term == k + 3))
            work[_LEAP_X + term * _WIDTH + j], work[_LEAP_V + term * _WIDTH + j] = x, v


@kernel
def _levels(ground: Array) -> Array:
    """For each block, the largest size of its samples and of their changes, and the sum of sizes."""
    levels = np.empty((-(-(len(ground) - 1) // _BLOCK), 3))
    for block in range(len(levels)):
        samples = ground[block * _BLOCK : (block + 1) * _BLOCK + 1]
        later = samples[1:]
        level = total = abs(samples[0])
        change = 0.0
        for i in range(len(later)):
            level, total = _larger(level, abs(later[i])), total + abs(later[i])
            change = _larger(change, abs(later[i] - samples[i]))
        levels[block, 0], levels[block, 1], levels[block, 2] = level, change, total
    return levels


@inlined_late
def _is_quiet(work: Array, width: int, dt: float, g0: float, levels: Array) -> bool:
    """Whether no oscillator can pass its earlier peaks in the next block, even between samples.

    Two bounds hold. The amplitude sqrt((omega x)^2 + v^2) gains at most the integral of the size of
    the ground's acceleration, which is a close bound for long periods. And x is a free swing, whose
    amplitude never grows, plus at most `_GAIN` times the ground's largest acceleration. The same
    holds for v with the rate at which that acceleration changes.
    """
    level, rate, integral = levels[0], levels[1] / dt, levels[2] * dt
    loud = 0
    for j in range(width):
        x, v = work[_NOW_X + j], work[_NOW_V + j]
        omega, over_omega, gain = work[_OMEGA + j], work[_OVER_OMEGA + j], work[_GAIN + j]
        stiffness, viscosity = work[_STIFFNESS * _WIDTH + j], work[_VISCOSITY * _WIDTH + j]
        swing_x = math.sqrt((omega * x) ** 2 + v**2)
        swing_v = math.sqrt((omega * v) ** 2 + (stiffness * x + viscosity * v + g0) ** 2)
        most_v = _smaller(swing_x + integral, swing_v * over_omega + gain * rate)
        most_x = swing_x * over_omega + _smaller(integral * over_omega, gain * level)
        most_x = _smaller(most_x, abs(x) + _BLOCK * dt * most_v)
        most_a = stiffness * most_x + viscosity * most_v
        loud += (
            (most_x > work[_EVER_X + j])
            | (most_v > work[_EVER_V + j])
            | (most_a > work[_EVER_A + j])
        )
    return loud == 0


@inlined_late
def _weighted(work: Array, start: int, terms: tuple[float, ...]) -> float:
    """The sum of a leap's terms, each times its row's factor. A loop here would not vectorise."""
    x, v, g0, g1, g2, g3, g4, g5, g6, g7, g8 = terms
    return (
        (work[start + 2 * _WIDTH] * g0 + work[start + 3 * _WIDTH] * g1)
        + (work[start + 4 * _WIDTH] * g2 + work[start + 5 * _WIDTH] * g3)
        + (work[start + 6 * _WIDTH] * g4 + work[start + 7 * _WIDTH] * g5)
        + (work[start + 8 * _WIDTH] * g6 + work[start + 9 * _WIDTH] * g7)
        + (work[start + 10 * _WIDTH] * g8 + work[start] * x + work[start + _WIDTH] * v)
    )


@inlined_late
def _leap(work: Array, width: int, g: Array, i: int) -> None:
    """Carry the oscillators `_LEAP` steps on from sample i, at a fraction of the cost of stepping."""
    samples = (g[i], g[i + 1], g[i + 2], g[i + 3], g[i + 4], g[i + 5], g[i + 6], g[i + 7], g[i + 8])
    for j in range(width):
        terms = (work[_NOW_X + j], work[_NOW_V + j]) + samples  # noqa: RUF005
        x, v = _weighted(work, _LEAP_X + j, terms), _weighted(work, _LEAP_V + j, terms)
        work[_NOW_X + j], work[_NOW_V + j] = x + _NOT_DENORMAL, v


@inlined_late
def _step_through(work: Array, width: int, ground: Array, start: int, end: int) -> None:
    """Step the oscillators from one sample to another, raising their peaks on the way."""
    # Four steps at a time, since fetching an oscillator takes longer than stepping it.
    i = start
    while i + 4 <= end:
        g0, g1, g2, g3, g4 = ground[i], ground[i + 1], ground[i + 2], ground[i + 3], ground[i + 4]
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


@kernel
def _scan(ground: Array, dt: float, levels: Array, work: Array, width: int) -> tuple[Array, Array]:
    """Carry oscillators through the record, and leave their peaks at the samples in `work`.

    Returns the numbers of the blocks that are not quiet, and their summaries: (blocks, 5, _WIDTH).
    """
    numbers, summaries = np.empty(len(levels), np.int64), np.empty((len(levels), 5, _WIDTH))
    count, last = 0, len(ground) - 1
    for block in range(len(levels)):
        start, end = block * _BLOCK, min((block + 1) * _BLOCK, last)
        if start + _BLOCK == end and _is_quiet(work, width, dt, ground[start], levels[block]):
            for i in range(start, end, _LEAP):
                _leap(work, width, ground, i)
            continue
        numbers[count], summary = block, summaries[count]
        count += 1
        for j in range(width):
            x, v = work[_NOW_X + j], work[_NOW_V + j]
            summary[_START_X, j], summary[_START_V, j] = x, v
            _store(work, j, (x, v, abs(x), abs(v), _acceleration(work, j, x, v)))
        _step_through(work, width, ground, start, end)
        for row in range(3):
            for j in range(width):
                summary[_PEAK_X + row, j] = work[_MOST_X + _WIDTH * row + j]
        for j in range(width):
            _raise_to(work, _EVER_X + j, work[_MOST_X + j])
            _raise_to(work, _EVER_V + j, work[_MOST_V + j])
            _raise_to(work, _EVER_A + j, work[_MOST_A + j])
    return numbers[:count], summaries[:count]


@inlined_late
def _least_sizes(work: Array, j: int, dt: float, level: float, change: float) -> _Sizes:
    """Oscillator j can reach a true peak only beside a sample that has one of these sizes.

    `level` and `change` are the largest sizes of the ground's acceleration and of its steps.
    """
    sd, sv, sa = work[_EVER_X + j], work[_EVER_V + j], work[_EVER_A + j]
    stiffness, viscosity = work[_STIFFNESS * _WIDTH + j], work[_VISCOSITY * _WIDTH + j]
    # A function passes its samples by at most dt^2 / 8 times its second derivative. For periods
    # of a few samples that bound is useless, but a sample then shows half of the peak.
    bend_x = level + sa
    bend_v = change / dt + stiffness * sv + viscosity * bend_x
    slack = 0.15 * dt * dt
    least_x = max(sd - slack * bend_x, 0.5 * sd)
    least_v = max(sv - slack * bend_v, 0.5 * sv)
    least_a = max(sa - slack * (stiffness * bend_x + viscosity * bend_v), 0.5 * sa)
    if stiffness * dt * dt > 12:  # The samples may miss the swings altogether.
        least_v = 0.0
    return least_x, least_v, least_a


@inlined_late
def _reaches(work: Array, j: int, x: float, v: float, least: _Sizes) -> bool:
    return abs(x) >= least[0] or abs(v) >= least[1] or _acceleration(work, j, x, v) >= least[2]


@inlined_late
def _substep(t: Array, k: int, x: float, v: float, g0: float, g1: float) -> tuple[float, float]:
    """The displacement and velocity at time k within a step, by one period's table `t`."""
    return (
        t[_X_X, k] * x + t[_X_V, k] * v + t[_X_G0, k] * g0 + t[_X_G1, k] * g1,
        t[_V_X, k] * x + t[_V_V, k] * v + t[_V_G0, k] * g0 + t[_V_G1, k] * g1,
    )


@inlined_late
def _look_between(work: Array, j: int, t: Array, x: float, v: float, g0: float, g1: float) -> None:
    """Raise oscillator j's peaks to those within one step."""
    sd, sv, sa = work[_EVER_X + j], work[_EVER_V + j], work[_EVER_A + j]
    # Without branches, for speed: first see whether any substep is a new peak.
    over = 0
    for k in range(SUBSTEPS):
        xk, vk = _substep(t, k, x, v, g0, g1)
        over |= (abs(xk) > sd) | (abs(vk) > sv) | (_acceleration(work, j, xk, vk) > sa)
    if over:
        for k in range(SUBSTEPS):
            xk, vk = _substep(t, k, x, v, g0, g1)
            sd, sv = _larger(sd, abs(xk)), _larger(sv, abs(vk))
            sa = _larger(sa, _acceleration(work, j, xk, vk))
        work[_EVER_X + j], work[_EVER_V + j], work[_EVER_A + j] = sd, sv, sa


@kernel
def _refine(
    ground: Array, work: Array, j: int, t: Array, least: _Sizes, numbers: Array, summaries: Array
) -> None:
    """Run again the blocks that may hold a true peak of oscillator j, looking between the samples."""
    for n, block in enumerate(numbers):
        if (
            summaries[n, _PEAK_X, j] < least[0]
            and summaries[n, _PEAK_V, j] < least[1]
            and summaries[n, _PEAK_A, j] < least[2]
        ):
            continue
        x, v = summaries[n, _START_X, j], summaries[n, _START_V, j]
        was_high = _reaches(work, j, x, v, least)
        for i in range(block * _BLOCK, min((block + 1) * _BLOCK, len(ground) - 1)):
            g0, g1, x0, v0 = ground[i], ground[i + 1], x, v
            x, v = _advance(work, j, x0, v0, g0, g1)
            high = _reaches(work, j, x, v, least)
            if high or was_high:
                _look_between(work, j, t, x0, v0, g0, g1)
            was_high = high


@kernel
def true_peaks(ground: Array, dt: float, step: Array, between: Array) -> Array:
    """Rows of sd, sv and sa for the periods, by the tables of a step and of the times within it."""
    peaks, levels = np.zeros((3, len(between))), _levels(ground)
    level, change = levels[:, 0].max(), levels[:, 1].max()
    if level == 0:
        return peaks
    for first in range(0, len(between), _WIDTH):
        width = min(_WIDTH, step.shape[1] - first)
        work = _work_array(step, first, width)
        _prepare_leaps(work, width)
        numbers, summaries = _scan(ground, dt, levels, work, width)
        for j in range(min(_WIDTH, len(between) - first)):
            least = _least_sizes(work, j, dt, level, change)
            _refine(ground, work, j, between[first + j], least, numbers, summaries)
            for row in range(3):
                peaks[row, first + j] = work[_EVER_X + _WIDTH * row + j]
    return peaks


@kernel
def vector_peaks(ground: Array, dt: float, step: Array) -> Array:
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
                _raise_to(work, _MOST_V + j, (v + north) ** 2 + (w + east) ** 2)
        for j in range(width):
            peak[first + j] = work[_MOST_V + j]
    return peak

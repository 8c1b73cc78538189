"""Response spectra, exact for ground acceleration that is linear between its samples."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from gmdb.errors import UsageError
from gmdb.science.arrays import Array
from gmdb.science.signal import oscillators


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
    sd, sv, sa = oscillators.true_peaks(ground, float(dt), step, between)
    return {"sa": sa, "sv": sv, "sd": sd}


def peak_vector_velocity(
    horizontals: Array, dt: float, periods: Sequence[float], damping: float
) -> Array:
    """For each period (s), the peak length of the absolute velocity response, in cm/s.

    `horizontals` is acceleration in cm/s2, of shape (2, samples). Only the samples' times count.
    """
    step, _ = _transitions(float(dt), tuple(periods), damping)
    return np.sqrt(oscillators.vector_peaks(np.ascontiguousarray(horizontals), dt, step))[
        : len(periods)
    ]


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
    powers = [expm(system * (dt / oscillators.SUBSTEPS))]
    while len(powers) < oscillators.SUBSTEPS:
        powers.append(powers[-1] @ powers[0])
    factors = np.stack(powers, axis=-1)[:, :2]
    factors[:, :, 2] -= factors[:, :, 3]
    between = np.ascontiguousarray(factors.reshape(len(periods), 8, oscillators.SUBSTEPS))
    step = np.zeros((10, -(-len(periods) // oscillators.LANES) * oscillators.LANES))
    step[:, : len(periods)] = [*between[:, :, -1].T, omega**2, 2 * damping * omega]
    return step, between

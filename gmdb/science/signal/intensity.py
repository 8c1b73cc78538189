"""JMA's instrumental intensity and long-period class, measured on acceleration in cm/s2.

The constants are those of the Japan Meteorological Agency's definitions of the two scales.
"""

import math
from functools import lru_cache

import numpy as np
import scipy

from gmdb.science.arrays import Array
from gmdb.science.compiled import kernel
from gmdb.science.signal.response_spectrum import peak_vector_velocity

LONG_PERIODS_S = tuple(round(1.6 + 0.2 * step, 1) for step in range(32))
LONG_PERIOD_CLASS_STARTS = (5, 15, 50, 100)
"""The velocity response at which classes 1 to 4 begin, in cm/s."""
_LONG_PERIOD_DAMPING = 0.05
_HIGH_PASS_S = 19.480083
"""The corner of the second-order Butterworth filter that comes before the oscillators.

JMA gives the filter as coefficients for 100 Hz. This corner reproduces them, and serves any rate.
"""

_HELD_S = 0.3
"""Intensity goes by the amplitude that the filtered motion reaches for this long in all."""
_LOW_CUT_HZ, _HIGH_CUT_HZ = 0.5, 10
_HIGH_CUT = (0.000155, 0.00134, 0.009664, 0.0557, 0.241, 0.694, 1)
"""A polynomial in (f / 10 Hz)^2, highest power first. The high-cut is 1 over its square root."""


def intensity_gain(frequency_hz: Array) -> Array:
    """JMA's filter: the effect of period, a high-cut and a low-cut."""
    f = np.maximum(frequency_hz, 1e-12)
    low_cut = -np.expm1(-((f / _LOW_CUT_HZ) ** 3))
    high_cut = np.polyval(_HIGH_CUT, (f / _HIGH_CUT_HZ) ** 2)
    return np.sqrt(low_cut / f / high_cut)


def jma_intensity(acceleration: Array, dt: float) -> float:
    """Unrounded instrumental intensity of components of shape (3, samples); NaN with no motion."""
    size = scipy.fft.next_fast_len(acceleration.shape[-1], real=True)
    spectrum = scipy.fft.rfft(acceleration, size)
    spectrum *= _gain_of_lines(size, float(dt))
    return float(intensity_of_filtered(scipy.fft.irfft(spectrum, size), dt))


@lru_cache(32)
def _gain_of_lines(size: int, dt: float) -> Array:
    return intensity_gain(scipy.fft.rfftfreq(size, dt))


def intensity_of_filtered(filtered: Array, dt: float) -> Array:
    """I = 2 log10 a + 0.94, where a is the vector amplitude that is held for 0.3 s.

    The motion has passed `intensity_gain`, and has shape (..., components, samples).
    """
    squared = np.einsum("...ct,...ct->...t", filtered, filtered)
    rank = min(math.ceil(_HELD_S / dt - 1e-6), squared.shape[-1])
    held = np.partition(squared, -rank)[..., -rank]
    return np.log10(np.where(held > 0, held, np.nan)) + 0.94


def long_period_velocity(horizontals: Array, dt: float) -> float:
    """The largest absolute velocity response, cm/s, that JMA's long-period class goes by."""
    return float(long_period_spectrum(horizontals, dt).max())


def long_period_spectrum(horizontals: Array, dt: float) -> Array:
    """That response at each of `LONG_PERIODS_S`, for acceleration of shape (2, samples)."""
    passed = high_passed(horizontals, dt)
    return peak_vector_velocity(passed, dt, LONG_PERIODS_S, _LONG_PERIOD_DAMPING)


def high_passed(acceleration: Array, dt: float) -> Array:
    """Acceleration after JMA's high-pass filter for the long-period class."""
    # The filter's factors, by the bilinear transform with the corner kept in its place.
    k = math.tan(math.pi * dt / _HIGH_PASS_S)
    gain = 1 / (1 + math.sqrt(2) * k + k * k)
    a1, a2 = 2 * (k * k - 1) * gain, (1 - math.sqrt(2) * k + k * k) * gain
    rows = np.ascontiguousarray(acceleration, float).reshape(-1, acceleration.shape[-1])
    return _second_order_high_pass(rows, gain, a1, a2).reshape(acceleration.shape)


@kernel
def _second_order_high_pass(rows: Array, gain: float, a1: float, a2: float) -> Array:
    """Filter each row. Importing scipy.signal for this would take as long as 50 records do."""
    passed = np.empty_like(rows)
    for row in range(len(rows)):
        next_one = next_two = 0.0
        for i in range(rows.shape[1]):
            x = gain * rows[row, i]
            y = passed[row, i] = x + next_one
            next_one, next_two = next_two - 2 * x - a1 * y, x - a2 * y
    return passed


def long_period_class(velocity_cm_s: float) -> int:
    """0 below class 1, and 1 to 4."""
    return int(np.searchsorted(LONG_PERIOD_CLASS_STARTS, velocity_cm_s, side="right"))

"""Filtering and integration, in the frequency domain and so without a shift of phase."""

from functools import lru_cache

import numpy as np
import scipy

from gmdb.science.arrays import Array

LOW_CUT_HZ = 0.05
"""gmdb's own default. It keeps periods up to 20 s, and removes the drift that integration adds."""
_ORDER = 4


def velocity(acceleration: Array, dt: float, low_cut_hz: float = LOW_CUT_HZ) -> Array:
    """Velocity in cm/s from acceleration in cm/s2, of shape (..., samples), after a low-cut."""
    count = acceleration.shape[-1]
    # The filter rings for about 1.5 of its periods on either side, which must not wrap around.
    size = scipy.fft.next_fast_len(count + min(int(3 / low_cut_hz / dt), 8 * count), real=True)
    spectrum = scipy.fft.rfft(acceleration, size)
    spectrum *= _integrator(size, float(dt), float(low_cut_hz))
    return scipy.fft.irfft(spectrum, size)[..., :count]


@lru_cache(32)
def _integrator(size: int, dt: float, low_cut_hz: float) -> Array:
    """The factor on each line of an FFT that cuts and integrates."""
    frequency = scipy.fft.rfftfreq(size, dt)[1:]
    return np.append(0, -1j * (low_cut_gain(frequency, low_cut_hz) / (2 * np.pi * frequency)))


def low_cut_gain(frequency_hz: Array, corner_hz: float) -> Array:
    """The amplitude of a fourth-order Butterworth low-cut, at frequencies above zero."""
    return 1 / np.sqrt(1 + (corner_hz / frequency_hz) ** (2 * _ORDER))

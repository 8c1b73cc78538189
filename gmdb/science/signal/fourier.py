"""Smoothed Fourier amplitude spectra."""

from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from gmdb.science.arrays import Array

BANDWIDTH = 40.0
"""The coefficient b of Konno and Ohmachi's window. A smaller one smooths more."""


def smoothed_fourier(
    acceleration: Array, dt: float, frequencies_hz: tuple[float, ...], bandwidth: float = BANDWIDTH
) -> Array:
    """The Fourier amplitude in cm/s, under the window of Konno and Ohmachi (1998).

    Acceleration in cm/s2 of shape (components, samples) gives shape (components, frequencies), and
    a single row gives a single row. It is NaN above the Nyquist frequency.
    """
    # Padding puts several lines under the narrowest window. Few sizes keep the cache useful.
    lines = max(acceleration.shape[-1], 0.3 * bandwidth / min(frequencies_hz) / dt)
    size = 1 << int(np.ceil(np.log2(min(lines, 2**22))))
    size = max(size, 1 << int(np.ceil(np.log2(acceleration.shape[-1]))))
    amplitude = np.abs(scipy.fft.rfft(acceleration, size))
    windows = _windows(size, dt, frequencies_hz, bandwidth)
    # Row by row is faster than one product with all of them.
    smooth = np.array([windows @ row for row in np.atleast_2d(amplitude)]) * dt
    smooth = smooth.reshape(*acceleration.shape[:-1], -1)
    return np.where(np.array(frequencies_hz) <= 0.5 / dt * (1 + 1e-9), smooth, np.nan)


@lru_cache(16)
def _windows(size: int, dt: float, centres: tuple[float, ...], bandwidth: float) -> Any:
    """A sparse matrix of weights, (centres, FFT lines), whose rows add up to 1.

    The window is (sin x / x)^4 with x = b log10(f / centre). Only its main lobe is kept, which
    holds 99.7 % of it.
    """
    frequency = scipy.fft.rfftfreq(size, dt)
    half = 10 ** (np.pi / bandwidth)
    weights, columns = [], []
    for centre in centres:
        lines = np.arange(*np.searchsorted(frequency, [centre / half, centre * half]))
        weight = np.sinc(bandwidth / np.pi * np.log10(frequency[lines] / centre)) ** 4
        weights.append(weight / (weight.sum() or 1))
        columns.append(lines)
    starts = np.cumsum([0, *map(len, columns)])
    parts = (np.concatenate(weights), np.concatenate(columns), starts)
    return scipy.sparse.csr_array(parts, shape=(len(centres), len(frequency)))

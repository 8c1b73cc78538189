"""What limits the use of a recorded component: its noise, clipping, and missing ends.

All thresholds are gmdb's own.
"""

from functools import lru_cache
from statistics import median

import numpy as np
import scipy

from gmdb.science.arrays import Array
from gmdb.science.compiled import kernel

_LEAST_NOISE_S = 3.0
_LEAST_RATIO = 3.0
"""Of the signal's amplitude to the noise's, in a usable band."""
_BANDS_HZ = 0.05 * 2 ** (np.arange(-6, 34) / 3)
"""The centres of bands that are an octave wide, a third of an octave apart."""
_BAND_ENDS = np.array([[2**-0.5], [2**0.5]])
_ONSET_WINDOW_S, _END_WINDOW_S = 0.5, 2.0
_STILL_SHAKING = 0.35
"""An end of the record with more than this share of the highest level lies within the shaking."""
_STILL_GROWING = 1.1
"""A last window this many times stronger than all before it means that the peak was missed."""
_ABRUPT_COUNTS = 20
"""A step of more than this many times the smallest one is abrupt."""


def envelope(acceleration: Array, dt: float, window_s: float) -> Array:
    """The root mean square of successive windows, the last of which ends with the record."""
    width = min(max(round(window_s / dt), 1), len(acceleration))
    samples = np.ascontiguousarray(acceleration[len(acceleration) % width :], float)
    return _deviations(samples.reshape(-1, width))


@kernel
def _deviations(windows: Array) -> Array:
    """The standard deviation of each row, which numpy takes ten times as long for."""
    count, width = windows.shape
    result = np.empty(count)
    for row in range(count):
        total = squares = 0.0
        for i in range(width):
            total += windows[row, i]
        mean = total / width
        for i in range(width):
            squares += (windows[row, i] - mean) ** 2
        result[row] = np.sqrt(squares / width)
    return result


def usable_band_hz(acceleration: Array, dt: float) -> tuple[float, float]:
    """The band around the strongest one where the amplitude is three times that of the noise.

    The noise is what precedes the onset. With under 3 s of that, only the record's length and
    sampling limit the band. If no band stands above the noise, both ends are NaN.
    """
    count = len(acceleration)
    low, high = 2 / (count * dt), 0.5 / dt
    # The onset is the first window of twice the level of the first four. Noise ends two earlier.
    level = envelope(acceleration, dt, _ONSET_WINDOW_S)
    quiet = median(level[:4].tolist())
    risen = level > 2 * quiet
    noise_count = (int(risen.argmax()) - 2) * round(_ONSET_WINDOW_S / dt)
    if noise_count * dt < _LEAST_NOISE_S or level.max() < 4 * quiet:
        return low, high
    size = scipy.fft.next_fast_len(count, real=True)
    centres = _BANDS_HZ[(low / 1.3 < _BANDS_HZ) & (high > _BANDS_HZ)]
    first, last = np.searchsorted(_lines_hz(size, float(dt)), centres * _BAND_ENDS)
    both = _signal_and_noise(np.ascontiguousarray(acceleration, float), noise_count, size)
    signal, floor = _band_energies(scipy.fft.rfft(both), first, last)
    poor = signal < _LEAST_RATIO**2 * floor
    if poor.all():
        return np.nan, np.nan
    # The strongest band is that of velocity, whose energy is the acceleration's over f^2.
    best = int(np.argmax(np.where(poor, 0, signal / centres**2)))
    if poor[:best].any():
        low = max(low, centres[np.flatnonzero(poor[:best])[-1] + 1])
    if poor[best:].any():
        high = centres[best + poor[best:].argmax() - 1]
    return float(low), float(max(low, high))


@lru_cache(32)
def _lines_hz(size: int, dt: float) -> Array:
    return scipy.fft.rfftfreq(size, dt)


@kernel
def _signal_and_noise(acceleration: Array, noise_count: int, size: int) -> Array:
    """Two rows of `size`: the record, and its first samples under a Hann taper. Neither has a mean."""
    both = np.zeros((2, size))
    count, taper_energy = len(acceleration), 0.0
    mean, noise_mean = acceleration.mean(), acceleration[:noise_count].mean()
    for i in range(count):
        both[0, i] = acceleration[i] - mean
    for i in range(noise_count):
        taper = 0.5 - 0.5 * np.cos(2 * np.pi * i / (noise_count - 1))
        both[1, i] = (acceleration[i] - noise_mean) * taper
        taper_energy += taper**2
    # Stationary noise gains energy in step with the time that it lasts.
    for i in range(noise_count):
        both[1, i] *= np.sqrt(count / taper_energy)
    return both


@kernel
def _band_energies(spectra: Array, first: Array, last: Array) -> Array:
    """For each spectrum, the energy of each band: its lines from `first` to before `last`."""
    energies = np.empty((len(spectra), len(first)))
    for row in range(len(spectra)):
        for band in range(len(first)):
            lines, energy = spectra[row, first[band] : last[band]], 0.0
            for i in range(len(lines)):
                energy += lines[i].real ** 2 + lines[i].imag ** 2
            energies[row, band] = energy
    return energies


def is_clipped(samples: Array) -> bool:
    """Whether the samples run into a flat top or bottom. Offsets must not have been removed."""
    extremes = (samples.min(), samples.max())
    if all(np.count_nonzero(samples == extreme) < 2 for extreme in extremes):
        return False
    steps = np.abs(np.diff(samples))
    if not steps.any():
        return False
    # The crest of a weak or slow wave is flat too, but is reached in steps near the least count.
    abrupt = steps > _ABRUPT_COUNTS * steps[steps > 0].min()
    for extreme in extremes:
        at = samples == extreme
        flat = at[1:] & at[:-1]
        entered = flat[1:] & ~flat[:-1] & (abrupt[:-1] | np.roll(abrupt, 1)[:-1])
        if entered.sum() >= 2 or (entered.any() and flat.sum() >= 2):
            return True
    return False


def missing_ends(acceleration: Array, dt: float) -> list[str]:
    """Flags for a record that starts or ends during the shaking."""
    level = envelope(acceleration, dt, _END_WINDOW_S)
    if len(level) < 3:
        return ["starts-late", "ends-early"]
    flags = []
    shaking = level > _STILL_SHAKING * level.max()
    if shaking[0]:
        flags.append("starts-late")
    if level[-1] > _STILL_GROWING * level[:-1].max():
        flags.append("ends-before-peak")
    elif shaking[-1]:
        flags.append("ends-early")
    return flags

"""JMA instrumental intensity: its estimate from PGV, and its classes."""

from dataclasses import dataclass

import numpy as np

from gmdb.science.arrays import Array

CLASS_NAMES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
CLASS_STARTS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)
"""The instrumental intensity at which each class after "0" starts, on JMA's scale."""


@dataclass(frozen=True)
class IntensityRelation:
    """I = c0 + c1 x + c2 x^2, with x = log10 PGV in cm/s.

    A relation with a weak-motion line, I = weak_c0 + weak_c1 x, uses that line wherever it gives
    less than `weak_below`. It was fitted on intensities from `valid_min` to `valid_max`.
    """

    c0: float
    c1: float
    c2: float
    weak_c0: float | None
    weak_c1: float | None
    weak_below: float | None
    valid_min: float | None
    valid_max: float | None

    def intensity(self, pgv: Array) -> Array:
        """The instrumental intensity for a PGV in cm/s."""
        x = np.log10(pgv)
        strong = self.c0 + x * (self.c1 + self.c2 * x)
        if self.weak_c0 is None or self.weak_c1 is None or self.weak_below is None:
            return strong
        weak = self.weak_c0 + self.weak_c1 * x
        return np.where(weak < self.weak_below, weak, strong)

    def pgv(self, intensity: Array) -> Array:
        """The PGV in cm/s that gives an intensity, read from a table of 0.0001 to 1,000 cm/s."""
        x = np.linspace(-4, 3, 7001)
        return 10 ** np.interp(intensity, np.maximum.accumulate(self.intensity(10**x)), x)

    def is_outside_range(self, intensity: Array) -> Array:
        """True where the relation was used beyond the intensities it was fitted on."""
        low = -np.inf if self.valid_min is None else self.valid_min
        high = np.inf if self.valid_max is None else self.valid_max
        return (intensity < low) | (intensity > high)


def class_index(intensity: Array) -> Array:
    """The index in `CLASS_NAMES`. JMA rounds to two decimals first, so 4.495 is class 5-."""
    return np.searchsorted(CLASS_STARTS, np.floor(intensity * 100 + 0.5) / 100, side="right")

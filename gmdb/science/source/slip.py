"""The slip-velocity function of Nakamura and Miyatake (2000).

The velocity rises as a parabola that peaks at td, decays as b / sqrt(t - eps) from tb to the rise
time tr, and falls in a straight line to zero at 1.5 tr. The equations are as public implementations
have them, and were not checked against the paper.
"""

import math

import numpy as np
import scipy

from gmdb.science.arrays import Array


def peak_slip_velocity(
    stress_pa: float, width_m: float, speed_m_s: float, rigidity_pa: float, fmax_hz: float
) -> float:
    """Vm in m/s, for a region of some stress drop and width that ruptures at `speed_m_s`."""
    return stress_pa * math.sqrt(2 * fmax_hz * width_m * speed_m_s) / rigidity_pa


def _slip(times: Array, tb: float, td: float, tr: float) -> Array:
    """The slip in m at some times, for a peak velocity of 1 m/s. All times are in s."""
    # These two join the decay to the parabola with the same value and the same slope.
    eps = (5 * tb - 6 * td) / (4 * (1 - td / tb))
    b = 2 * tb / td * (1 - tb / (2 * td)) * math.sqrt(tb - eps)
    rising = np.clip(times, 0, tb)
    decaying = np.clip(times, tb, tr)
    stopping = np.clip(times - tr, 0, tr / 2)
    return (
        rising**2 / td * (1 - rising / (3 * td))
        + 2 * b * (np.sqrt(decaying - eps) - math.sqrt(tb - eps))
        + b / math.sqrt(tr - eps) * stopping * (1 - stopping / tr)
    )


def slip_share(
    times: Array, slip_m: float, peak_m_s: float, rise_s: float, fmax_hz: float
) -> Array:
    """The part of the final slip that is reached at some times after the rupture arrives.

    Where no shape gives that slip with that peak, the nearest is scaled: the moment always holds.
    """
    td = 1 / (math.pi * fmax_hz)
    tr = max(rise_s, 2 * td)

    def total(tb: float) -> float:
        return float(_slip(np.array(2 * tr), tb, td, tr))

    # tb lies between the parabola's peak and its return to zero. The later it is, the less slip.
    earliest, latest = 1.0001 * td, 1.9999 * td
    wanted = min(max(slip_m / peak_m_s, total(latest)), total(earliest))
    tb = scipy.optimize.brentq(lambda tb: total(tb) - wanted, earliest, latest)
    return _slip(times, tb, td, tr) / total(tb)

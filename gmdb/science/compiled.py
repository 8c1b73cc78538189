"""What compiled kernels share: their options, and elementary functions that vectorise."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import njit
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_LATEST_KNOWN_NUMBA = (0, 68)
"""`_QuickCache` leans on numba's internals, so a later numba loads kernels in its own way."""


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads a kernel from disk without first making numba ready to compile.

    That imports SciPy's linear algebra and much else, which a short command feels. Code that is
    already compiled needs only numba's runtime, and the compiler readies itself.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def stored_kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator for a kernel, with further options of `numba.njit`.

    A kernel is kept on disk once compiled, runs beside other threads, and divides by zero as numpy does.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = njit(cache=True, nogil=True, error_model="numpy", **options)(function)
        if numba.version_info.short <= _LATEST_KNOWN_NUMBA:
            compiled._cache = _QuickCache(function)
        return compiled

    return decorate


kernel = stored_kernel(fastmath=True)
# An inlined function becomes part of the kernel that calls it.
inlined = njit(inline="always", error_model="numpy", fastmath=True)
# For a function that takes arrays, inside a hot loop. `inlined` would count references to them
# there, which keeps the loop from being vectorised.
inlined_late = njit(forceinline=True, error_model="numpy", fastmath=True)
# For a function that makes no array. It counts no references, so a call or a slice costs little.
uncounted = njit(error_model="numpy", fastmath=True, _nrt=False)


@inlined
def turn(cycles: float) -> tuple[float, float]:
    """The cosine and sine of 2 pi `cycles`, to 1e-12.

    Taylor series give them for a quarter of the angle, which is then doubled twice. A call of the C
    library's functions would keep the calling loop from being vectorised.
    """
    x = (cycles - np.floor(cycles + 0.5)) * (np.pi / 2)
    y = x * x
    s = x * (
        1
        + y
        * (
            -1 / 6
            + y
            * (1 / 120 + y * (-1 / 5040 + y * (1 / 362880 + y * (-1 / 39916800 + y / 6227020800))))
        )
    )
    c = 1 + y * (
        -1 / 2
        + y * (1 / 24 + y * (-1 / 720 + y * (1 / 40320 + y * (-1 / 3628800 + y / 479001600))))
    )
    c, s = c * c - s * s, 2 * s * c
    return c * c - s * s, 2 * s * c


@inlined
def decay(x: float) -> float:
    """exp(-x) for x of 0 or more, to 1e-11. It never falls below 1e-14.

    A Taylor series gives exp(-x / 64), which is then squared six times.
    """
    y = min(x, 32.0) * (-1 / 64)
    e = 1 + y * (
        1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040)))))
    )
    e *= e
    e *= e
    e *= e
    e *= e
    e *= e
    return e * e


@inlined
def decay32(x: np.float32) -> np.float32:
    """`decay` in single precision: a series for exp(-x / 32), squared five times."""
    f = np.float32
    y = min(x, f(32)) * f(-1 / 32)
    e = f(1) + y * (f(1) + y * (f(1 / 2) + y * (f(1 / 6) + y * (f(1 / 24) + y * f(1 / 120)))))
    e *= e
    e *= e
    e *= e
    e *= e
    return e * e

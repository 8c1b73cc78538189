"""The shortest distance from sites on the surface to a rupture.

Each quadrilateral is flat in an azimuthal equidistant frame around its own middle, so that its
depths follow the curve of the Earth. The nearest point is found in that frame, and the result is
the straight line to that point through the Earth.
"""

import math

import numpy as np
from numba import njit

from gmdb.science.arrays import Array
from gmdb.science.compiled import stored_kernel
from gmdb.science.geo.earth import ECCENTRICITY2, EQUATOR_KM, MEAN_RADIUS_KM, cartesian_km
from gmdb.science.source.rupture import DEPTH, LAT, LON, Rupture

# No fast-math: a site's distance must not depend on its place in a vectorised loop.
_compiled = stored_kernel()
_inlined = njit(inline="always", error_model="numpy")
_BLOCK = 512
"""Sites that are handled together, so that the work arrays stay in the cache."""
_CENTRAL_LON = 138.0
"""Longitudes count from the middle of Japan, which keeps them in the range of `_sin_cos`."""
_TRIANGLES = [[0, 1, 2], [0, 2, 3]]
"""The corners of the two halves of a quadrilateral."""


def rupture_distance_km(rupture: Rupture, lon: Array, lat: Array) -> Array:
    """The distance from each site in or around Japan to the nearest point of the rupture."""
    frames = np.array([_frame(*quad[:, :DEPTH].mean(axis=0)) for quad in rupture.corners])
    triangles = np.empty((len(frames), 2, 3, 3))
    for frame, quad, pair in zip(frames, rupture.corners, triangles, strict=True):
        x, y, z = np.ascontiguousarray(cartesian_km(quad[:, LON] - _CENTRAL_LON, quad[:, LAT]).T)
        east, north = np.empty((2, 4))
        _project(x, y, z, frame, east, north)
        pair[:] = np.column_stack([east, north, quad[:, DEPTH]])[_TRIANGLES]
    distance = np.empty(len(lon))
    lon, lat = np.ascontiguousarray(lon, float), np.ascontiguousarray(lat, float)
    _distances(lon, lat, frames, triangles, distance)
    return distance


def _frame(lon: float, lat: float) -> Array:
    """The origin and the unit vectors east and north, in the kernel's Earth-centred axes."""
    lam, phi = math.radians(lon - _CENTRAL_LON), math.radians(lat)
    return np.array(
        [
            cartesian_km(lon - _CENTRAL_LON, lat),
            [-math.sin(lam), math.cos(lam), 0],
            [-math.sin(phi) * math.cos(lam), -math.sin(phi) * math.sin(lam), math.cos(phi)],
        ]
    )


@_inlined
def _sin_cos(degrees: float) -> tuple[float, float]:
    """Taylor series, good to 1e-10 within 66 degrees. Unlike the C library's, they vectorise."""
    x = degrees * (math.pi / 180)
    q = x * x
    sin = 1 / 362880 + q * (-1 / 39916800 + q * (1 / 6227020800))
    cos = 1 / 40320 + q * (-1 / 3628800 + q * (1 / 479001600))
    return (
        x * (1 + q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * sin)))),
        1 + q * (-1 / 2 + q * (1 / 24 + q * (-1 / 720 + q * cos))),
    )


@_compiled
def _to_cartesian(lon: Array, lat: Array, x: Array, y: Array, z: Array) -> None:
    """Fill x, y and z as `cartesian_km` would, with a series for its 1 / sqrt(1 - s)."""
    for i in range(len(lon)):
        sin_lon, cos_lon = _sin_cos(lon[i] - _CENTRAL_LON)
        sin_lat, cos_lat = _sin_cos(lat[i])
        s = ECCENTRICITY2 * sin_lat * sin_lat
        normal = EQUATOR_KM * (1 + s * (1 / 2 + s * (3 / 8 + s * (5 / 16))))
        x[i] = normal * cos_lat * cos_lon
        y[i] = normal * cos_lat * sin_lon
        z[i] = normal * (1 - ECCENTRICITY2) * sin_lat


@_compiled
def _project(x: Array, y: Array, z: Array, frame: Array, east: Array, north: Array) -> None:
    """Fill `east` and `north`, in km, with Earth-centred points as they lie in a `_frame`.

    The series for arcsin(u) / u stretches a distance on the tangent plane to the arc.
    """
    ox, oy, oz = frame[0]
    ex, ey, _ = frame[1]
    nx, ny, nz = frame[2]
    for i in range(len(east)):
        dx, dy, dz = x[i] - ox, y[i] - oy, z[i] - oz
        e, n = dx * ex + dy * ey, dx * nx + dy * ny + dz * nz
        s = (e * e + n * n) * (1 / MEAN_RADIUS_KM**2)
        arc_over_sine = 1 + s * (1 / 6 + s * (3 / 40 + s * (15 / 336 + s * (105 / 3456))))
        east[i], north[i] = e * arc_over_sine, n * arc_over_sine


@_inlined
def _chord2(flat2: float, depth: float) -> float:
    """Squared straight distance to a point at a depth, from the squared distance along the top."""
    s = flat2 * (1 / MEAN_RADIUS_KM**2)
    shrink = (1 - depth * (1 / MEAN_RADIUS_KM)) * (1 + s * (-1 / 12 + s * (1 / 360)))
    return flat2 * shrink + depth * depth


@_compiled
def _near_edge(east: Array, north: Array, a: Array, b: Array, best2: Array) -> None:
    """Lower each site's squared distance, `best2`, to that of the segment from a to b.

    The ends are east, north and depth, in km.
    """
    ax, ay, az = a
    ux, uy, uz = b[0] - ax, b[1] - ay, b[2] - az
    inverse = 1 / max(ux * ux + uy * uy + uz * uz, 1e-18)
    for i in range(len(east)):
        dx, dy = east[i] - ax, north[i] - ay
        t = min(max((dx * ux + dy * uy - az * uz) * inverse, 0.0), 1.0)
        dx, dy = dx - t * ux, dy - t * uy
        best2[i] = min(best2[i], _chord2(dx * dx + dy * dy, az + t * uz))


@_compiled
def _near_face(east: Array, north: Array, triangle: Array, best2: Array) -> None:
    """Lower `best2` where the foot of a site's perpendicular falls inside a triangle.

    The foot is a + s u + t v, for the first corner a and the sides u and v that leave it.
    """
    ax, ay, az = triangle[0]
    ux, uy, uz = triangle[1, 0] - ax, triangle[1, 1] - ay, triangle[1, 2] - az
    vx, vy, vz = triangle[2, 0] - ax, triangle[2, 1] - ay, triangle[2, 2] - az
    uu, vv = ux * ux + uy * uy + uz * uz, vx * vx + vy * vy + vz * vz
    uv = ux * vx + uy * vy + uz * vz
    determinant = uu * vv - uv * uv
    if determinant <= 1e-12 * uu * vv:
        return
    uu, uv, vv = uu / determinant, uv / determinant, vv / determinant
    for i in range(len(east)):
        dx, dy = east[i] - ax, north[i] - ay
        du, dv = dx * ux + dy * uy - az * uz, dx * vx + dy * vy - az * vz
        s, t = vv * du - uv * dv, uu * dv - uv * du
        dx, dy = dx - s * ux - t * vx, dy - s * uy - t * vy
        chord2 = _chord2(dx * dx + dy * dy, az + s * uz + t * vz)
        best2[i] = min(best2[i], chord2 if min(s, t, 1 - s - t) >= 0 else np.inf)


@_compiled
def _distances(lon: Array, lat: Array, frames: Array, triangles: Array, out: Array) -> None:
    """Fill `out` with each site's distance in km.

    `frames` has shape (quadrilaterals, 3, 3), and `triangles` (quadrilaterals, 2, 3 corners, 3).
    """
    work = np.empty((5, _BLOCK))
    for start in range(0, len(lon), _BLOCK):
        stop = min(start + _BLOCK, len(lon))
        x, y, z = work[0], work[1], work[2]
        east, north, best2 = work[3, : stop - start], work[4, : stop - start], out[start:stop]
        _to_cartesian(lon[start:stop], lat[start:stop], x, y, z)
        best2[:] = np.inf
        for quad in range(len(frames)):
            _project(x, y, z, frames[quad], east, north)
            first, second = triangles[quad, 0], triangles[quad, 1]
            for k in range(3):
                _near_edge(east, north, first[k], first[(k + 1) % 3], best2)
            _near_edge(east, north, second[1], second[2], best2)
            _near_edge(east, north, second[2], second[0], best2)
            _near_face(east, north, first, best2)
            _near_face(east, north, second, best2)
        for i in range(len(best2)):
            best2[i] = math.sqrt(best2[i])

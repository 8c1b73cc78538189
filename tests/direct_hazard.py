"""The hazard integral with no shortcut: every earthquake at every site, by the scenarios' relations."""

import numpy as np
from scipy.special import ndtr

from gmdb.science.geo.earth import cartesian_km
from gmdb.science.hazard.sources import Background, PoissonSource
from gmdb.science.motion.attenuation import Attenuation
from gmdb.science.motion.relations import deep_events
from gmdb.science.source.distance import rupture_distance_km
from gmdb.science.source.rupture import Rupture
from tests import arc_lines

SI_MIDORIKAWA = Attenuation(0.58, 0.0038, 0, -0.02, 0.12, -1.29, 0.0028, 0.002, 0.23, 8.3, None, 1)
LINES = arc_lines.LINES


def up(lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


def underground(lon, lat, depth_km):
    return cartesian_km(lon, lat) - np.asarray(depth_km)[..., None] * up(lon, lat)


def quake_km(quake, lon, lat):
    if quake.corners is not None:
        return rupture_distance_km(Rupture(quake.corners, np.ones(len(quake.corners))), lon, lat)
    offsets = underground(*quake.points.T)[:, None] - cartesian_km(lon, lat)
    return np.linalg.norm(offsets, axis=-1).min(axis=0)


def disc_km(cells, radius_km, lon, lat):
    """Shape (cells, sites): to the point of the disc that is nearest to the site's foot."""
    vertical = up(cells.lon, cells.lat)
    east = np.cross([0, 0, 1], vertical)
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    strike, dip = np.radians(cells.strike)[:, None], np.radians(cells.dip)[:, None]
    along = east * np.sin(strike) + np.cross(vertical, east) * np.cos(strike)
    down = np.cross(along, vertical) * np.cos(dip) - vertical * np.sin(dip)
    offset = cartesian_km(lon, lat) - underground(cells.lon, cells.lat, cells.depth_km)[:, None]
    foot = sum(
        (offset * axis[:, None]).sum(-1)[..., None] * axis[:, None] for axis in (along, down)
    )
    nearest = foot * np.minimum(
        1, radius_km / (np.linalg.norm(foot, axis=-1, keepdims=True) + 1e-9)
    )
    return np.linalg.norm(offset - nearest, axis=-1)


def map_motion(lon, lat, of_corrected=True):
    """A function that gives log10 of the median PGV on 400 m/s bedrock, and its sigma."""
    trench_km, front_km = (
        arc_lines.km_to("trench", lon, lat),
        arc_lines.km_to("southwest_front", lon, lat),
    )

    def motion(source, mw, depth_km, km):
        plain = SI_MIDORIKAWA.median(mw, 0, source.source_type, km.ravel()).reshape(km.shape)
        median = plain = plain * 10 ** (SI_MIDORIKAWA.h * depth_km)
        if source.correction == "northeast":
            median = plain * 10 ** deep_events.northeast("pgv", depth_km, trench_km, km)
        if source.correction == "southwest":
            term = deep_events.southwest("pgv", depth_km, front_km)
            median = plain * 10 ** (term * (depth_km >= 60) * (lon < 136.9))
        if source.category == 3:
            sigma = np.interp(np.log(km + 1e-9), np.log([20, 30]), [0.23, 0.20])
        else:
            sigma = np.interp(median if of_corrected else plain, [25, 50], [0.20, 0.15])
        return np.log10(1.41 * median), sigma

    return motion


def source_probability(source, lon, lat, levels, years, motion):
    """Shape (sites, levels). `levels` may have a row for each site."""
    beyond = ndtr(-3)

    def chance(mw, depth_km, km):
        median, sigma = np.broadcast_arrays(*motion(source, mw, depth_km, km))
        z = (np.log10(levels) - median[..., None]) / sigma[..., None]
        return (ndtr(-np.clip(z, -3, 3)) - beyond) / (1 - 2 * beyond)

    if isinstance(source, Background):
        depth_km, rates = source.depth_km[:, None], source.yearly_rate[:, None, None]
        rate = sum(
            share * (rates * chance(mw, depth_km, disc_km(source, radius, lon, lat))).sum(axis=0)
            for mw, share, radius in zip(source.mw, source.share, source.radius_km, strict=True)
        )
        return 1 - np.exp(-years * rate)
    q = [chance(each.mw, each.depth_km, quake_km(each, lon, lat)) for each in source.earthquakes]
    if isinstance(source, PoissonSource):
        return 1 - np.exp(-years * np.tensordot(source.yearly_rates, q, 1))
    return source.probabilities[years] * sum(
        pattern.weight * (1 - np.prod([1 - q[n] for n in pattern.earthquakes], axis=0))
        for pattern in source.patterns
    )


def direct_probability(sources, lon, lat, levels, years, motion=None):
    motion = motion or map_motion(lon, lat)
    each = [source_probability(source, lon, lat, levels, years, motion) for source in sources]
    return 1 - np.prod(1 - np.array(each), axis=0)

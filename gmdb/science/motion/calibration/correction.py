"""From fitted terms to the correction of a prediction, which must be safe for strong shaking.

Nearly all readings are of weak shaking. Their pattern over the ground carries over to strong
shaking in part, and their level and decay do not. So

    correction = weak x (trend + level) + share x (ground + paths - level)

where `level` is the mean of ground + paths over the fitted stations around the source.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from gmdb.science.arrays import Array, Columns, run_starts, take
from gmdb.science.geo.earth import cartesian_km
from gmdb.science.motion.calibration.fitting import Terms
from gmdb.science.motion.calibration.ground import Places
from gmdb.science.motion.calibration.paths import Sources
from gmdb.science.motion.intensity import IntensityRelation

INTENSITY_PER_LOG = 2.0
"""Intensity is 2 log10 a + 0.94, so its terms are kept as halves, in log10 like all others."""
PGV_PER_LOG = INTENSITY_PER_LOG / 2.262
"""log10 PGV for one of those, by the weak-motion slope of Fujimoto and Midorikawa (2005)."""

# Over these spans of the relation's own intensity and of Mw, `weak` falls from 1 to 0, and `share`
# from 1 to the strong share. They follow JMA's intensities up to 2009.
_WEAK_INTENSITY, _WEAK_MW, _SHARE_INTENSITY = (3.5, 4.5), (6.0, 7.0), (4.0, 6.0)
_BORROWED_PATHS = 0.5
"""The weight of the path terms of intensity when PGV borrows them. Half or none did about equally
well on the PGV of four large earthquakes, and all of them worse."""
_LEVEL_KM = 200
REACH_KM = (30, 50)
"""Between these distances from the nearest fitted station, the correction fades out."""
MW_MARGIN = 0.5
"""A fit is used this far beyond the magnitudes of its earthquakes."""
GREATEST_MW = 8.3
"""Motion grows no further past this in Si and Midorikawa's relation, so a larger Mw counts as it."""

CALIBRATED, NO_TERMS, OTHER_MAGNITUDE, OTHER_REGION = range(4)
REASONS = (
    "",
    "the calibration has no terms for the measure",
    "the magnitude is outside the calibration's",
    f"no station of the calibration is within {REACH_KM[1]} km",
)
"""Why a value is not calibrated. The view event_residual has the same words."""


@dataclass(frozen=True)
class Targets:
    """The pairs of an earthquake and a place that are to be corrected."""

    sources: Sources
    places: Places
    pairs: Columns
    """The `event` and `site`, sorted by event, their `distance_km`, and the relation's `intensity`."""


@dataclass(frozen=True)
class Correction:
    """The correction of one measure at some targets."""

    log10: Array
    reason: Array
    """One of `CALIBRATED` and the three beside it."""


@dataclass(frozen=True)
class Pattern:
    """The terms of one measure at some targets."""

    terms: Terms
    targets: Targets
    own: Array
    """For each place, the number of the fitted station that it is, or -1."""

    def correction(self, strong_share: float) -> Correction:
        """That of the measure which was fitted."""
        pairs, sources = self._pairs, self.targets.sources
        event = pairs["event"]
        mw = sources.mw[event]
        weak = np.minimum(
            np.interp(pairs["intensity"], _WEAK_INTENSITY, (1, 0)), np.interp(mw, _WEAK_MW, (1, 0))
        )
        share = np.interp(pairs["intensity"], _SHARE_INTENSITY, (1, strong_share))
        trend = self.terms.trend.at(pairs | {"mw": mw, "depth_km": sources.depth_km[event]})
        # In weak shaking the level cancels.
        level = sum(self._levels(np.unique(event[weak < 1])))[event]  # type: ignore[index]
        return self._faded(weak * (trend + level) + share * (sum(self._parts) - level))

    def lent_to_pgv(self, strong_share: float) -> Correction:
        """That which PGV takes from the terms of intensity: part of their pattern, and no level."""
        event = self._pairs["event"]
        (ground, paths), (ground_level, path_level) = self._parts, self._levels(np.unique(event))
        pattern = ground - ground_level[event] + _BORROWED_PATHS * (paths - path_level[event])
        return self._faded(strong_share * PGV_PER_LOG * pattern)

    @cached_property
    def _in_range(self) -> Array:
        return covers(self.terms, self.targets.sources.mw)[self.targets.pairs["event"]]

    @cached_property
    def _pairs(self) -> Columns:
        return take(self.targets.pairs, self._in_range)

    @cached_property
    def _kriged(self) -> Columns:
        return self.terms.ground.kriged(self.targets.places, self.own)

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """The ground's term and the sum of the path terms, for each of `_pairs`."""
        places = self.targets.places
        ground = self.terms.ground.regression(places) + self._kriged["field"]
        sites = {"lon": places.lon, "lat": places.lat, "own": self.own}
        return ground[self._pairs["site"]], self._paths(sites, self._pairs)

    def _paths(self, sites: Columns, pairs: Columns) -> Array:
        each = [terms.at(self.targets.sources, sites, pairs) for terms in self.terms.paths]
        return np.sum(each, axis=0) if each else np.zeros(len(pairs["site"]))

    def _levels(self, events: Array) -> tuple[Array, Array]:
        """The means of the two `_parts` around each earthquake, if it is among `events`."""
        sources, stations = self.targets.sources, self.terms.ground.stations
        count = len(sources.mw)
        if not len(events):
            return np.zeros(count), np.zeros(count)
        xyz = cartesian_km(stations["lon"], stations["lat"])
        found = []
        for event in events:
            lon, lat, depth_km = sources.points[event].T
            apart = np.linalg.norm(xyz - cartesian_km(lon, lat)[:, None], axis=2)
            km = np.hypot(apart, depth_km[:, None]).min(axis=0)
            # A source far offshore still has the stations of the nearest coast.
            near = np.flatnonzero(km <= max(_LEVEL_KM, km.min() + _LEVEL_KM / 2))
            found.append((np.full(len(near), event), near, km[near]))
        event, site, km = map(np.concatenate, zip(*found, strict=True))
        sites = stations | {"own": np.arange(len(xyz))}
        paths = self._paths(sites, {"event": event, "site": site, "distance_km": km})
        share = 1 / np.bincount(event)[event]
        ground = self.terms.stations["term"][site]
        return np.bincount(event, share * ground, count), np.bincount(event, share * paths, count)

    def _faded(self, log10: Array) -> Correction:
        weight = fading(self._kriged["nearest_km"])[self.targets.pairs["site"]]
        whole = np.zeros(len(weight))
        whole[self._in_range] = log10
        reason = np.select([~self._in_range, weight == 0], [OTHER_MAGNITUDE, OTHER_REGION])
        return Correction(whole * weight, reason)


def covers(terms: Terms, mw: Array) -> Array:
    """True for the magnitudes at which some terms may be used."""
    least, greatest = terms.trend.limits["mw"]
    return (mw >= least - MW_MARGIN) & (np.minimum(mw, GREATEST_MW) <= greatest + MW_MARGIN)


def fading(nearest_km: Array) -> Array:
    """The weight of a correction, by the distance to the nearest fitted station."""
    return np.interp(nearest_km, REACH_KM, (1, 0))


def correction_of(
    key: str, patterns: Mapping[str, Pattern], strong_share: float
) -> Correction | None:
    """The correction of a measure, from the patterns of the fitted ones. None if none bears on it.

    PGV borrows from intensity, and its own terms are fitted to what that leaves. An intensity with
    no terms of its own gets the correction of PGV, for `corrected_intensity`.
    """
    if key == "intensity" and key not in patterns:
        key = "pgv"
    parts = [patterns[key].correction(strong_share)] if key in patterns else []
    if key == "pgv" and "intensity" in patterns:
        parts.append(patterns["intensity"].lent_to_pgv(strong_share))
    if not parts:
        return None
    reason = np.min([part.reason for part in parts], axis=0)
    return Correction(np.sum([part.log10 for part in parts], axis=0), reason)


def corrected_intensity(intensity: Array, log10: Array, by_pgv: IntensityRelation | None) -> Array:
    """An intensity with its own correction or, given the relation between them, with that of PGV."""
    if by_pgv is None:
        return intensity + INTENSITY_PER_LOG * log10
    pgv = by_pgv.pgv(intensity)
    return intensity + by_pgv.intensity(pgv * 10**log10) - by_pgv.intensity(pgv)


def same_stations(known: Columns, wanted: Columns) -> Array:
    """For each wanted station, the index of the known one that it is, or -1.

    Both have station_code, lon, lat and spread_km. It is one of the same code within 2 km, which
    allows for a rounded position, or else, where both are placed exactly, any within 100 m.
    """
    tree = scipy.spatial.KDTree(cartesian_km(known["lon"], known["lat"]))
    km, near = tree.query(cartesian_km(wanted["lon"], wanted["lat"]), 16, distance_upper_bound=2)
    is_near = np.isfinite(km)
    near = np.where(is_near, near, 0)
    by_code = is_near & (known["station_code"][near] == wanted["station_code"][:, None])
    by_place = km + known["spread_km"][near] + wanted["spread_km"][:, None] <= 0.1
    rank = 2 * by_code + by_place * ~by_code
    return np.where(rank.any(axis=1), near[np.arange(len(near)), rank.argmax(axis=1)], -1)


def first_sites(stations: Columns) -> Array:
    """For each of some sites in the order of their codes, the site that its readings count for.

    That is the first of its code, if it lies within 300 m: lists round a position differently.
    """
    numbers = np.arange(len(stations["lon"]))
    first = np.maximum.accumulate(numbers * run_starts(stations["station_code"]))
    xyz = cartesian_km(stations["lon"], stations["lat"])
    return np.where(np.linalg.norm(xyz - xyz[first], axis=1) <= 0.3, first, numbers)

"""Stochastic Green's functions on the engineering bedrock, in the forms of two reports.

The default form, which builds on the same `Synthesis`, is in omega_squared.py.

Each subfault radiates a small earthquake with random phases, called an element. The elements are
delayed, attenuated, passed through the deep layers and summed. Each seed gives one realisation.

Every draw is seeded by its realisation and its element, so a site's motion does not depend on
which others are computed with it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from gmdb.science.arrays import Array
from gmdb.science.geo.earth import MEAN_RADIUS_KM, cartesian_km
from gmdb.science.layers.oblique import oblique_response
from gmdb.science.layers.stacks import Stacks
from gmdb.science.layers.transfer import transfer_function
from gmdb.science.motion import elements, rays, summation
from gmdb.science.source.subfaults import FaultModel, position_km

LEAD_S = 4.0
"""A waveform starts this long before its first S wave."""
ANGLES = np.sin(np.radians(np.linspace(0, 80, 33)))
"""The sines of incidence at which the layers' response is tabled. Flatter rays count as the last."""
_TAIL_S = 20.0
"""Time for the layers to ring after the last arrival."""
_SLOWEST_KM_S = 3.1
"""The Vs that bounds the spread of travel times: that at the top of the model in rays.py."""
_BRUNE_FACTOR = 4.9e6
"""fc = 4.9e6 Vs (stress / M0)^(1/3), in Hz for km/s, bar and dyne cm (Shonai report, d)."""
_BAR_PER_MPA, _DYNE_CM_PER_NM, _CM_PER_M = 10, 1e7, 100


class _Responses(NamedTuple):
    """What one stack does to a wave that arrives at each of `ANGLES`."""

    stack: Stacks
    blocks: Array
    delay_s: Array
    """The time through the layers; NaN at an angle that is not computed yet."""


class Synthesis(ABC):
    """A way to make a fault's waveforms, `dt` apart and at least `duration_s` long.

    Spectra are real FFTs of `size` samples of acceleration in cm/s2: north, east and up. Their
    frequencies are `hz`. `cells` are the subfaults, and `xyz` their earth-centred positions in km.
    """

    def __init__(
        self,
        fault: FaultModel,
        path: elements.Path,
        seeds: Sequence[int],
        dt: float,
        duration_s: float,
    ) -> None:
        self.fault, self.cells = fault, fault.subfaults
        self.path, self.seeds, self.dt = path, seeds, dt
        self.size = 2 * fft.next_fast_len(math.ceil(duration_s / dt / 2), real=True)
        self.hz = fft.rfftfreq(self.size, dt)
        self.step_hz = self.hz[1]
        self.area_km2 = self.cells["length_km"] * self.cells["width_km"]
        self.xyz = position_km(self.cells["lon"], self.cells["lat"], self.cells["depth_km"])

    @classmethod
    def duration_s(cls, fault: FaultModel, farthest_km: float) -> float:
        """How long a waveform must be, at sites up to `farthest_km` away.

        It holds the rupture, the spread of its travel times, the elements and the layers' ringing.
        """
        cells = fault.subfaults
        across_km = np.linalg.norm(
            np.ptp(position_km(cells["lon"], cells["lat"], cells["depth_km"]), axis=0)
        )
        return float(
            LEAD_S
            + (cells["rupture_time_s"] + cells["rise_time_s"]).max()
            + across_km / _SLOWEST_KM_S
            + _TAIL_S
        )

    def gain(self, stack: Stacks, distance_km: Array) -> Array:
        """The factor from a source spectrum to the FFT of the wave that enters a stack's half-space.

        It is the far-field S wave's 1 / (4 pi density Vs^3 distance), times the gain in amplitude from
        the source's rock to the half-space.
        """
        density, speed = self.fault.rock.density, self.fault.rock.vs_km_s
        impedance = math.sqrt(
            density * speed * 1000 / (float(stack.density[0, -1]) * float(stack.vs[0, -1]))
        )
        # 1e15 takes g/cm3, (km/s)^3 and km to SI units.
        at_1_km = _CM_PER_M / self.dt * impedance / (4e15 * math.pi * density * speed**3)
        return at_1_km * self.path.spreading(distance_km)

    @abstractmethod
    def at(self, lon: Array, lat: Array, stack: Stacks) -> tuple[Array, Array, Array]:
        """The motion at sites that share one stack of layers, as `Stacks.compact` leaves it.

        Returns the spectra, of shape (sites, seeds, 3, frequencies); the time at which each site's
        waveform starts; and the time at which the S wave from the hypocentre arrives there. Times are
        in s after the rupture begins.
        """


class Sanriku(Synthesis):
    """The form of the Sanriku report, appendix B.

    One element serves all subfaults, rays are straight, and there is no vertical motion.
    """

    @classmethod
    def duration_s(cls, fault: FaultModel, farthest_km: float) -> float:
        rise, strong, fall = elements.satoh_durations_s(
            cls.element_nm(fault), np.array(farthest_km)
        )
        return super().duration_s(fault, farthest_km) + rise + strong + float(fall)

    @staticmethod
    def element_nm(fault: FaultModel) -> float:
        """The element's moment: that of a crack of a subfault's size, with the mean stress drop."""
        area = np.mean(fault.subfaults["length_km"] * fault.subfaults["width_km"])
        return float(elements.crack_moment_nm(area, np.array(fault.regions[0].stress_mpa)))

    @cached_property
    def sources(self) -> tuple[Array, Array]:
        """The distinct source spectra, and for each subfault the index of its own.

        Each is the element's spectrum, corrected to a subfault's moment, size and slip by the method
        of Dan and Sato (1998). The sums are in SI units, with `beta` the source's Vs.
        """
        cells, beta, omega = self.cells, self.fault.rock.vs_km_s * 1000, 2 * np.pi * self.hz
        own = np.column_stack([cells["moment_nm"], cells["stress_mpa"] * 1e6, self.area_km2 * 1e6])
        kinds, kind = np.unique(own, axis=0, return_inverse=True)
        moment, stress, area = kinds.T[..., None]
        element = self.element_nm(self.fault)
        # The corner frequency of a circular crack, in Hz.
        corner = (
            (7 / 16) ** (1 / 6)
            / math.sqrt(math.pi)
            * beta
            * (self.fault.regions[0].stress_mpa * 1e6 / element) ** (1 / 3)
        )
        # A subfault's two corners, in rad/s.
        of_size = 2 * beta / np.sqrt(area / np.pi)
        of_slip = 2 * stress * beta * area / moment
        correction = (
            moment
            / element
            * (1 + 1j * self.hz / corner) ** 2
            / ((1 + 1j * omega / of_slip) * (1 + 1j * omega / of_size))
        )
        spectrum = elements.omega_squared(np.array(element), corner, self.hz) * self.path.high_cut(
            self.hz
        )
        radiation = elements.larger_mean_radiation(cells["dip"], cells["rake"])
        return 2 * radiation * spectrum * correction, kind.ravel()

    @cached_property
    def noise(self) -> Array:
        """White noise for the two horizontals, of shape (seeds, 2, samples)."""
        draws = [
            [np.random.default_rng([seed, part]).normal(size=self.size) for part in range(2)]
            for seed in self.seeds
        ]
        return np.array(draws, np.float32)

    @cached_property
    def _blocks(self) -> tuple[Array, Array]:
        """The source spectra and the loss per second, as `summation` takes them."""
        spectra, _ = self.sources
        return summation.in_blocks(spectra), summation.in_blocks(self.path.loss_per_second(self.hz))

    def element_spectra(self, distance_km: Array) -> Array:
        """Enveloped noise whose mean square amplitude is 1 (Boore, 1983): (sites, seeds, 2, frequencies)."""
        envelope = elements.satoh_envelope(
            self.dt * np.arange(self.size), self.element_nm(self.fault), distance_km
        )
        windowed = envelope[:, None, None] * self.noise
        return fft.rfft(windowed / np.sqrt(np.einsum("...t,...t", windowed, windowed))[..., None])

    def at(self, lon: Array, lat: Array, stack: Stacks) -> tuple[Array, Array, Array]:
        sites, speed = cartesian_km(lon, lat), self.fault.rock.vs_km_s
        km = np.linalg.norm(sites[:, None] - self.xyz, axis=-1)
        arrival = self.cells["rupture_time_s"] + km / speed
        start = arrival.min(axis=1) - LEAD_S
        cycles = (arrival - start[:, None]) * self.step_hz
        (sources, loss), (_, kind) = self._blocks, self.sources
        paths = summation.Paths(self.gain(stack, km), km / speed, cycles)
        total = summation.sum_scalar(sources, kind, loss, paths, len(self.hz))
        total *= transfer_function(stack, self.hz).astype(np.complex64)
        spectra = np.zeros((len(lon), len(self.seeds), 3, len(self.hz)), np.complex64)
        spectra[:, :, :2] = total[:, None, None] * self.element_spectra(km.mean(axis=1))
        first = np.linalg.norm(sites - position_km(*self.fault.hypocentre), axis=-1) / speed
        return spectra, start, first + (stack.thickness_m / stack.vs).sum()


class Shonai(Synthesis):
    """The form of the Shonai report, d). Each subfault has its own SH and SV element, and ray."""

    _kept: _Responses | None = None

    def source(self, seed: int, index: int) -> Array:
        """The SH and SV source spectra of one subfault, of shape (2, frequencies).

        Its moment is shared among `count` elements, each about a crack of its size and stress drop.
        """
        moment, stress = self.cells["moment_nm"][index], self.cells["stress_mpa"][index]
        count = max(
            round(float(moment / elements.crack_moment_nm(self.area_km2[index], stress))), 1
        )
        bar, dyne_cm = _BAR_PER_MPA * stress, _DYNE_CM_PER_NM * moment / count
        corner = _BRUNE_FACTOR * self.fault.rock.vs_km_s * (bar / dyne_cm) ** (1 / 3)
        spectrum = elements.omega_squared(moment / count, corner, self.hz) * self.path.high_cut(
            self.hz
        )
        spectrum = spectrum * elements.slip_correction(
            self.hz, count, self.cells["rise_time_s"][index]
        )
        random = np.random.default_rng([seed, index])
        return spectrum * np.array(
            [elements.bell_phases(random, corner, self.size, self.dt) for _ in range(2)]
        )

    @cached_property
    def _blocks(self) -> tuple[Array, Array, Array]:
        """The sources, the loss and the weight of theory, as `summation.sum_vector` takes them."""
        loss = summation.in_blocks(self.path.loss_per_second(self.hz))
        sources = summation.room_for(loss, len(self.seeds), len(self.xyz), rows=2)
        for number, k in np.ndindex(sources.shape[1:3]):
            sources[:, number, k] = summation.in_blocks(*self.source(self.seeds[number], k))
        return sources, loss, summation.in_blocks(elements.theory_weight(self.hz))

    def rays(self, lon: Array, lat: Array) -> dict[str, Array]:
        """The ray from every subfault to each site, as arrays of shape (sites, subfaults).

        `km` is the straight distance, and `time_s` the travel time. `sin_incidence` and `azimuth`, in
        radians, are the direction of travel under the site. `sh` and `sv` are the theoretical radiation.
        """
        cells, sites = self.cells, cartesian_km(lon, lat)[:, None]
        chord = sites - cartesian_km(cells["lon"], cells["lat"])
        km = 2 * MEAN_RADIUS_KM * np.arcsin(_length(chord) / (2 * MEAN_RADIUS_KM))
        time, slowness, takeoff = np.empty((3, *km.shape))
        for depth in np.unique(cells["depth_km"]):
            alike = cells["depth_km"] == depth
            ray = rays.first_arrival(depth, km[:, alike])
            time[:, alike] = ray.time_s
            slowness[:, alike] = ray.slowness_s_km
            takeoff[:, alike] = ray.takeoff_deg
        leaving = np.degrees(_azimuth(chord, cells["lon"], cells["lat"]))
        sh, sv = elements.radiation(cells["strike"], cells["dip"], cells["rake"], leaving, takeoff)
        return {
            "km": _length(sites - self.xyz),
            "time_s": time,
            "sin_incidence": np.minimum(slowness * rays.shell_vs_km_s(0), ANGLES[-1]),
            "azimuth": _azimuth(chord, lon[:, None], lat[:, None]),
            "sh": sh,
            "sv": sv,
        }

    def _responses(self, stack: Stacks, nodes: range) -> tuple[Array, Array]:
        """A stack's responses and delays at `ANGLES`, sure to be filled in at the indexes `nodes`.

        They are computed as they are needed, and kept for the next sites on this stack.
        """
        if not self._kept or self._kept.stack is not stack:
            _, loss, _ = self._blocks
            table = (
                self._kept.blocks
                if self._kept
                else summation.room_for(loss, len(ANGLES), 2, rows=3)
            )
            self._kept = _Responses(stack, table, np.full(len(ANGLES), np.nan))
        table, delays = self._kept.blocks, self._kept.delay_s
        missing = [node for node in nodes if np.isnan(delays[node])]
        for node in missing:
            response, delays[node] = oblique_response(stack, ANGLES[node], self.hz)
            table[:, node, 0] = summation.in_blocks(*response)
        for node in range(len(ANGLES) - 1):
            if node in missing or node + 1 in missing:
                np.subtract(table[:, node + 1, 0], table[:, node, 0], out=table[:, node, 1])
        return table, delays

    def at(self, lon: Array, lat: Array, stack: Stacks) -> tuple[Array, Array, Array]:
        ray = self.rays(lon, lat)
        # A fractional index into ANGLES, kept under the last so that a next angle always exists.
        place = np.minimum(
            np.interp(ray["sin_incidence"], ANGLES, np.arange(len(ANGLES))), len(ANGLES) - 1.0001
        )
        nodes = range(int(place.min()), int(place.max()) + 2)
        table, delays = self._responses(stack, nodes)
        through = np.interp(place, nodes, delays[nodes])
        arrival = self.cells["rupture_time_s"] + ray["time_s"] + through
        start = arrival.min(axis=1) - LEAD_S
        gain = self.gain(stack, ray["km"]) * np.copysign(elements.MEAN_RADIATION, ray["sv"])
        paths = summation.Paths(gain, ray["time_s"], (arrival - start[:, None]) * self.step_hz)
        azimuth = ray["azimuth"].astype(np.float32)
        north, east = np.cos(azimuth), np.sin(azimuth)
        sh, sv = ray["sh"] / elements.MEAN_RADIATION, ray["sv"] / elements.MEAN_RADIATION
        directions = summation.Directions(*np.array([place, north, east, sh, sv], np.float32))
        spectra = summation.sum_vector(*self._blocks, table, paths, directions, len(self.hz))
        *epicentre, depth = self.fault.hypocentre
        km = np.linalg.norm(cartesian_km(lon, lat) - cartesian_km(*epicentre), axis=-1)
        first = (
            rays.first_arrival(depth, km).time_s + through[:, self.cells["rupture_time_s"].argmin()]
        )
        return spectra, start, first


def _length(vectors: Array) -> Array:
    """As `np.linalg.norm` along the last axis, which is slow for so short an axis."""
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def _azimuth(chord: Array, lon: Array, lat: Array) -> Array:
    """The azimuth in radians of earth-centred vectors, as seen at some places."""
    lam, phi = np.radians(lon), np.radians(lat)
    x, y, z = np.moveaxis(chord, -1, 0)
    east = y * np.cos(lam) - x * np.sin(lam)
    north = z * np.cos(phi) - (x * np.cos(lam) + y * np.sin(lam)) * np.sin(phi)
    return np.arctan2(east, north)

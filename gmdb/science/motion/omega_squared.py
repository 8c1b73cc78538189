"""The default form of the stochastic method, whose sum is omega-squared at every frequency.

The reports' forms add their elements' waveforms. That sum sags between the fault's corner frequency
and the elements', by an amount that depends on the subfaults' size. This form adds the subfaults'
energy instead: over frequency for a site's Fourier amplitude, and over time for its envelope. Noise
is then given both, as Boore (1983) does for a point source. As in Boore (2009), the source spectrum
is held to that of the whole fault, so that the subfaults' size drops out.

The phases are random at all periods. So the envelope has directivity, but there is no coherent pulse.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from gmdb.science.arrays import Array
from gmdb.science.compiled import kernel
from gmdb.science.geo.earth import cartesian_km
from gmdb.science.layers.stacks import Stacks
from gmdb.science.layers.transfer import transfer_function
from gmdb.science.motion.stochastic import LEAD_S, Synthesis
from gmdb.science.source.recipe import Region
from gmdb.science.source.subfaults import FaultModel, position_km

RADIATION = 0.55 / math.sqrt(2)
"""The mean S radiation of one horizontal component, as Boore (2003) takes it."""
_FREE_SURFACE = 2
_PATH_KM, _PATH_S = (0, 7, 45, 125, 175, 270), (0, 2.4, 8.4, 10.9, 17.4, 34.2)
_PATH_S_PER_KM_BEYOND = 0.156
"""The path's duration in active regions, of Boore and Thompson (2014)."""
_DURATION_OVER_DECAY = 5.49
"""Their duration is twice the time from 20 to 80 % of the energy. For energy that goes as
t^2 exp(-t / decay), which is close to Boore's envelope, that is this many times `decay`."""
_VERTICAL_OVER_HORIZONTAL = 2 / 3
"""On the seismic bedrock. It is the customary ratio of design codes, and an assumption here."""

# The rest are numerical choices of gmdb's.
_LOSS_NODES = 12
"""The energy that arrives is summed at this many rates of loss, and interpolated between them."""
_FAINT = 0.1
"""Where an envelope is under about this share of its peak, the motion is made to fade with it."""
_MOST_LOSS = 500
"""A cap on an exponent, so that an envelope exists however far the site and low the Q."""
_LEAST_ENERGY = 1e-20
"""A floor under envelopes, which keeps them clear of denormal numbers. They are slow."""
_SAMPLES_AT_A_TIME = 40_000
"""Of one component, over the sites and seeds that are shaped at once. They then stay in the cache."""


class _Part(NamedTuple):
    """A region's subfaults, by their indexes, and the share of its group's power that each has."""

    subfaults: Array
    weights: Array


def source_spectrum(region: Region, hz: Array) -> Array:
    """The causal omega-squared spectrum that has a region's moment and short-period level, in N m/s2."""
    corner = math.sqrt(region.short_period_level / region.moment_nm)  # In rad/s.
    omega = 2j * np.pi * hz
    return region.moment_nm * (omega / (1 + omega / corner)) ** 2


def path_duration_s(km: Array) -> Array:
    """How long scattering and reflections make an impulse last, at some distances."""
    beyond_s = _PATH_S_PER_KM_BEYOND * np.maximum(km - _PATH_KM[-1], 0)
    return np.interp(km, _PATH_KM, _PATH_S) + beyond_s


class OmegaSquared(Synthesis):
    """The asperities and the background are two groups, each with its own spectrum and envelope.

    So short periods come mostly while the asperities break, and long ones all through the rupture.
    """

    @classmethod
    def duration_s(cls, fault: FaultModel, farthest_km: float) -> float:
        path_s = float(path_duration_s(np.array(farthest_km)))
        return super().duration_s(fault, farthest_km) + path_s

    @cached_property
    def _groups(self) -> list[tuple[Array, list[_Part]]]:
        """Each group's share of the source's power at each frequency, and its regions.

        A region's power comes from its own level, so it does not matter how well the grid fits it.
        """
        named = {region.region: region for region in self.fault.regions}
        parts = {
            "asperities": [
                region for name, region in named.items() if name.startswith("asperity-")
            ],
            "background": [named["background"]],
        }
        powers, groups = [], []
        for name, regions in parts.items():
            if not regions:
                continue
            powers.append(np.abs(source_spectrum(named[name], np.maximum(self.hz, 1e-6))) ** 2)
            total = sum(region.short_period_level**2 for region in regions)
            group = []
            for region in regions:
                own = np.flatnonzero(self.cells["region"] == region.region)
                by_area = self.area_km2[own] / self.area_km2[own].sum()
                group.append(_Part(own, region.short_period_level**2 / total * by_area))
            groups.append(group)
        return list(zip((powers / np.sum(powers, axis=0)).astype(np.float32), groups, strict=True))

    @cached_property
    def _source(self) -> Array:
        """The spectrum of each component at the free surface, before the path: (3, frequencies)."""
        level = _FREE_SURFACE * RADIATION * self.path.high_cut(self.hz)
        horizontal = level * source_spectrum(self.fault.regions[0], self.hz)
        return np.outer([1, 1, _VERTICAL_OVER_HORIZONTAL], horizontal)

    @cached_property
    def _noise(self) -> Array:
        """White noise, of shape (groups, seeds, 3, samples)."""
        shape = (len(self._groups), len(self.seeds), 3)
        draws = [
            np.random.default_rng([self.seeds[seed], group, part]).normal(size=self.size)
            for group, seed, part in np.ndindex(shape)
        ]
        return np.array(draws, np.float32).reshape(*shape, -1)

    @cached_property
    def _losses(self) -> tuple[Array, Array, Array]:
        """Some rates at which energy is lost, per second, and where each frequency's lies among them.

        That place is the index of the rate below, and the share of the way to the next.
        """
        rates = 2 * self.path.loss_per_second(self.hz)
        nodes = np.linspace(0, 1, _LOSS_NODES) ** 2 * rates.max()
        place = np.interp(rates, nodes, np.arange(_LOSS_NODES))
        below = np.minimum(place.astype(int), _LOSS_NODES - 2)
        return nodes, below, (place - below).astype(np.float32)

    def at(self, lon: Array, lat: Array, stack: Stacks) -> tuple[Array, Array, Array]:
        sites, speed = cartesian_km(lon, lat), self.fault.rock.vs_km_s
        km = np.linalg.norm(sites[:, None] - self.xyz, axis=-1)
        first = np.linalg.norm(sites - position_km(*self.fault.hypocentre), axis=-1) / speed
        arrival = self.cells["rupture_time_s"] + km / speed
        start = np.minimum(first, arrival.min(axis=1)) - LEAD_S
        spread, delay_s = self.path.spreading(km) ** 2, arrival - start[:, None]
        arriving = [
            share * self._arriving(parts, spread, km / speed) for share, parts in self._groups
        ]
        envelopes = [self._envelope(parts, spread, km, delay_s) for _, parts in self._groups]

        layers = [transfer_function(stack, self.hz, wave)[0] for wave in ("s", "p")]
        shape = self.gain(stack, np.ones(1)) * self._source * np.array(layers)[[0, 0, 1]]
        shape = shape.astype(np.complex64)
        spectra = np.empty((len(lon), len(self.seeds), 3, len(self.hz)), np.complex64)
        count = math.ceil(_SAMPLES_AT_A_TIME / self.size / len(self.seeds))
        for site in range(0, len(lon), count):
            some = slice(site, site + count)
            noise = self._shaped([a[some] for a in arriving], [e[some] for e in envelopes])
            np.multiply(noise, shape, out=spectra[some])
        return spectra, start, first + (stack.thickness_m / stack.vs).sum()

    def _shaped(self, arriving: list[Array], envelopes: list[Array]) -> Array:
        """The spectra of noise that has each group's `_arriving` power within its `_envelope`."""
        noise = np.zeros((len(arriving[0]), len(self.seeds), 3, len(self.hz)), np.complex64)
        for power, envelope, white in zip(arriving, envelopes, self._noise, strict=True):
            part = fft.rfft(envelope[:, None, None] * white)
            part *= np.sqrt(power)[:, None, None].astype(np.complex64)
            noise += part
        spectra = _flattened(noise, np.square(envelopes).sum(axis=0))
        spectra *= np.sqrt(np.sum(arriving, axis=0))[:, None, None].astype(np.complex64)
        return spectra

    def _arriving(self, regions: list[_Part], spread: Array, travel_s: Array) -> Array:
        """The share of a group's power that reaches each site, over that at 1 km: (sites, frequencies)."""
        nodes, below, share = self._losses
        left = sum(
            np.einsum(
                "sk,snk->sn",
                weights * spread[:, own],
                np.exp(-nodes[:, None] * travel_s[:, None, own]),
            )
            for own, weights in regions
        )
        logs = np.log(np.maximum(left, 1e-30))
        lower, step = logs.astype(np.float32), np.diff(logs).astype(np.float32)
        return np.exp(lower.take(below, axis=1) + share * step.take(below, axis=1))

    def _envelope(self, regions: list[_Part], spread: Array, km: Array, arrival_s: Array) -> Array:
        """A group's envelope at each site, with a sum of squares of 1: (sites, samples).

        A subfault radiates while it slips and while the rupture crosses it. The path then draws
        that out, by its duration at the region's distance.
        """
        crossing_s = np.sqrt(self.area_km2) / self.fault.speed_km_s
        rise_s = self.cells["rise_time_s"]
        lasts_s = np.hypot(rise_s, crossing_s)
        begins_s = arrival_s - (lasts_s - rise_s) / 2
        # The weights are those of 1 Hz, the middle of the band.
        loss = 2 * self.path.loss_per_second(np.ones(1)) / self.fault.rock.vs_km_s
        energy = np.zeros((len(km), self.size))
        for own, weights in regions:
            reached = weights * spread[:, own] * np.exp(-np.minimum(loss * km[:, own], _MOST_LOSS))
            mean_km = (reached * km[:, own]).sum(axis=1) / reached.sum(axis=1)
            decay = path_duration_s(mean_km) / _DURATION_OVER_DECAY / self.dt
            _add_energy(energy, reached, begins_s[:, own] / self.dt, lasts_s[own] / self.dt, decay)
        energy *= 1 / energy.sum(axis=1, keepdims=True)
        envelope = np.maximum(energy, _LEAST_ENERGY, out=np.empty(energy.shape, np.float32))
        return np.sqrt(envelope, out=envelope)


def _flattened(noise: Array, energy: Array) -> Array:
    """Spectra with the phases of `noise`, and amplitudes near 1 whose mean square is 1.

    Only the phases are kept, so that a single seed has the target's spectrum. That spreads a little
    of the motion outside each site's `energy` over time, where it is faded out again.
    """
    motion = fft.irfft(noise * (1 / np.maximum(np.abs(noise), 1e-30)))
    faint = _FAINT**2 * energy.max(axis=1, keepdims=True)
    motion *= np.sqrt(energy / (energy + faint))[:, None, None]
    motion /= np.sqrt(np.square(motion).sum(axis=-1, keepdims=True))
    return fft.rfft(motion)


@kernel
def _add_energy(energy: Array, reached: Array, begins: Array, lasts: Array, decay: Array) -> None:
    """Add to each site's row of `energy` a box for each subfault, drawn out as t^2 exp(-t / decay).

    A box has the area `reached`. `begins`, `lasts` and each site's `decay` are in samples. Three
    exponential decays in a row make that shape.
    """
    size = energy.shape[1]
    for site in range(len(energy)):
        steps = np.zeros(size + 1)
        steps[0] = _LEAST_ENERGY * reached[site].sum()
        for k in range(len(lasts)):
            first = min(max(round(begins[site, k]), 0), size - 1)
            end = min(first + max(round(lasts[k]), 1), size)
            steps[first] += reached[site, k] / (end - first)
            steps[end] -= reached[site, k] / (end - first)
        boxes = once = twice = thrice = 0.0
        rate, kept = 1 / (1 + decay[site]), decay[site] / (1 + decay[site])
        for sample in range(size):
            boxes += steps[sample]
            once = rate * boxes + kept * once
            twice = rate * once + kept * twice
            thrice = rate * twice + kept * thrice
            energy[site, sample] += thrice

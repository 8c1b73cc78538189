"""The Shonai form in vectorised numpy, in float32, summed in the frequency domain.

It takes the elements, the rays and the layers' response from gmdb, and none of the summation. Like
gmdb, it prepares the elements and the responses once.
"""

import numpy as np
from scipy import fft

from gmdb.science.arrays import Array
from gmdb.science.layers.oblique import oblique_response
from gmdb.science.layers.stacks import Stacks
from gmdb.science.motion.elements import MEAN_RADIATION, theory_weight
from gmdb.science.motion.stochastic import ANGLES, LEAD_S, Shonai

_AT_A_TIME = 24
"""Subfaults in one step. Their arrays stay in the cache, which is faster than taking all at once."""


class NumpyShonai:
    def __init__(self, own: Shonai, stack: Stacks) -> None:
        self.own, self.stack = own, stack
        sources = [own.source(own.seeds[0], k) for k in range(len(own.xyz))]
        self.sources = np.stack(sources, axis=1).astype(np.complex64)
        tables, self.delays = zip(
            *(oblique_response(stack, sine, own.hz) for sine in ANGLES), strict=True
        )
        self.tables = np.stack(tables, axis=1)
        self.slopes = np.diff(self.tables, axis=1)
        self.omega = (2 * np.pi * own.hz).astype(np.float32)
        self.loss = own.path.loss_per_second(own.hz).astype(np.float32)
        self.weight = np.trim_zeros(theory_weight(own.hz), "b").astype(np.float32)

    def waveforms(self, lon: Array, lat: Array) -> Array:
        """North, east and up at each site, of shape (sites, 3, samples)."""
        ray = self.own.rays(lon, lat)
        place = np.interp(ray["sin_incidence"], ANGLES, np.arange(len(ANGLES)))
        nodes = np.minimum(place.astype(int), len(ANGLES) - 2)
        arrival = self.own.cells["rupture_time_s"] + ray["time_s"]
        arrival += np.interp(ray["sin_incidence"], ANGLES, self.delays)
        delay = arrival - arrival.min(axis=1, keepdims=True) + LEAD_S
        gain = MEAN_RADIATION * self.own.gain(self.stack, ray["km"])
        north, east = np.cos(ray["azimuth"]), np.sin(ray["azimuth"])
        sh, sv = np.copysign(gain, ray["sh"]), np.copysign(gain, ray["sv"])
        zero = np.zeros_like(gain)
        # What each subfault's motion across the ray, along it and up adds to each component.
        shares = np.array(
            [[-east * sh, north * sv, zero], [north * sh, east * sv, zero], [zero, zero, sv]],
            np.float32,
        )
        theory = np.abs([ray["sh"], ray["sv"]]) / MEAN_RADIATION - 1
        columns = np.array([delay, ray["time_s"], place - nodes, *theory], np.float32)[..., None]
        spectra = np.zeros((len(lon), 3, len(self.omega)), np.complex64)
        for site, total in enumerate(spectra.view(np.float32)):
            for first in range(0, nodes.shape[1], _AT_A_TIME):
                some = slice(first, first + _AT_A_TIME)
                motion = self._motion(some, nodes[site, some], columns[:, site, some])
                total += shares[:, :, site, some].reshape(3, -1) @ motion
        return fft.irfft(spectra)

    def _motion(self, some: slice, nodes: Array, columns: Array) -> Array:
        """Some subfaults' spectra across the ray, along it and up, as rows of real numbers."""
        delay, travel_s, upper = columns[:3]
        phase, left = -delay * self.omega, np.exp(-travel_s * self.loss)
        path = np.empty(phase.shape, np.complex64)
        # This is several times as fast as a complex exp, which numpy does not vectorise.
        np.multiply(np.cos(phase), left, out=path.real)
        np.multiply(np.sin(phase), left, out=path.imag)
        waves = self.sources[:, some] * path
        waves[..., : len(self.weight)] *= 1 + columns[3:] * self.weight
        motion = self.slopes.take(nodes, axis=1)
        motion.view(np.float32)[:] *= upper
        motion += self.tables.take(nodes, axis=1)
        motion[:2] *= waves
        motion[2] *= waves[1]
        return motion.view(np.float32).reshape(3 * len(nodes), -1)

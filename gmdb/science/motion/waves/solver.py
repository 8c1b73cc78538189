"""Stepping a wave field through time, on threads and, with a communicator, on MPI ranks."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gmdb.errors import GmdbError
from gmdb.science.arrays import Array
from gmdb.science.motion.waves import points
from gmdb.science.motion.waves.grid import NODE, Grid
from gmdb.science.motion.waves.kernels import HALO, SYY, SYZ, VX, VZ, sweep
from gmdb.science.motion.waves.medium import Medium
from gmdb.science.motion.waves.state import at_rest

CHECK_STEPS = 100
"""Steps between two checks that the field has not blown up."""
_MOST_GROWTH = 10
"""It has, if its energy passes this many times the most that it had while the sources acted."""
_WIDE_GRID_LEVELS, _NARROW_GRID_LEVELS, _WIDE_CELLS = 18, 40, 320
"""Levels that a sweep takes at a time, so that they stay in the processor's cache, and the cells along
x from which a grid is wide. They were found by timing."""
_LEAST_ROWS = 2 * HALO
"""For one thread or rank: its two borders must not overlap."""
_VELOCITIES, _STRESSES_ACROSS_Y = slice(VX, VZ + 1), slice(SYY, SYZ + 1)
"""The fields that are differenced along y, and so are needed from the neighbouring slabs."""


@dataclass(frozen=True)
class Problem:
    """All that a run depends on. It takes `steps` steps of `dt` seconds."""

    grid: Grid
    medium: Medium
    sources: points.Sources
    receivers: Array
    """x and y of points on the surface."""
    dt: float
    steps: int
    record_every: int = 1
    """Steps from one recorded sample to the next."""

    @property
    def times(self) -> Array:
        """The times of the recorded samples, in s. Velocities lie half a step after the stresses."""
        return (np.arange(0, self.steps, self.record_every) + 0.5) * self.dt


def _split(count: int, parts: int) -> list[range]:
    """`range(count)` in nearly equal parts."""
    return [range(*ends) for ends in pairwise(count * part // parts for part in range(parts + 1))]


class Solver:
    """A problem's wave field, which starts at rest. `run` steps it and fills `records`.

    `comm` is an mpi4py communicator, or None for one process. Each rank holds a slab of rows along y,
    which its threads share. The numbers do not depend on ranks or threads.
    """

    def __init__(self, problem: Problem, threads: int = 1, comm: Any = None) -> None:
        self.problem, self.comm, grid = problem, comm, problem.grid
        rank, ranks = (comm.rank, comm.size) if comm else (0, 1)
        if grid.ny < ranks * _LEAST_ROWS:
            raise GmdbError(
                f"a grid of {grid.ny} rows can use {grid.ny // _LEAST_ROWS} ranks at most"
            )
        self.rows = _split(grid.ny, ranks)[rank]
        self.state = at_rest(grid, problem.medium, self.rows, problem.dt)
        self._ranges = _split(len(self.rows), min(threads, len(self.rows) // _LEAST_ROWS))
        self._block = _WIDE_GRID_LEVELS if grid.nx >= _WIDE_CELLS else _NARROW_GRID_LEVELS
        self._sources = points.source_stencils(grid, problem.sources)
        self._delay_steps = problem.sources.delay_s / problem.dt
        _, receiver_y = problem.receivers.T
        row = np.floor((receiver_y - grid.y0) / grid.dx)
        self.own = np.flatnonzero((row >= self.rows.start) & (row < self.rows.stop))
        """The receivers that this rank records."""
        self._receivers = points.receiver_stencils(grid, problem.receivers[self.own])
        self.records = np.zeros((len(problem.times), len(self.own), 3), np.float32)
        """Their velocity along x, y and z, in m/s."""
        self.step, self.most_energy = 0, 0.0

    def variables(self) -> list[Array]:
        """The arrays that a checkpoint must hold. Besides them, only `step` and `most_energy` change."""
        state = self.state
        return [state.fields, state.x.drag, state.y.drag, state.z.drag, self.records]

    def run(self) -> Iterator[int]:
        """Go on to the end, and yield each step at which the field was found sound."""
        problem = self.problem
        with ThreadPoolExecutor(len(self._ranges)) as pool:
            while self.step < problem.steps:
                for work, changed in (
                    (self._borders, _VELOCITIES),
                    (self._rest, _STRESSES_ACROSS_Y),
                ):
                    others = [pool.submit(work, rows) for rows in self._ranges[1:]]
                    work(self._ranges[0])
                    for other in others:
                        other.result()
                    self._exchange(changed)
                if self.step % problem.record_every == 0:
                    out = self.records[self.step // problem.record_every]
                    points.sample(self.state.fields, self.rows.start, *self._receivers, out)
                self.step += 1
                if self.step % CHECK_STEPS == 0 or self.step == problem.steps:
                    self._check()
                    yield self.step

    def _borders(self, rows: range) -> None:
        """The first part of a step: the velocities that the neighbouring rows need."""
        sweep(self.state, rows.start, rows.stop, self._block, True)

    def _rest(self, rows: range) -> None:
        """The second part: the other velocities, the stresses and the sources."""
        sweep(self.state, rows.start, rows.stop, self._block, False)
        sources = self.problem.sources
        points.inject(
            self.state.fields,
            self.rows.start,
            rows.start,
            rows.stop,
            self._sources,
            sources.history,
            sources.released,
            self.step - self._delay_steps,
        )

    def _exchange(self, names: slice) -> None:
        """Swap the outermost rows of some fields with the neighbouring ranks."""
        if not self.comm:
            return
        fields, comm = self.state.fields[:, names], self.comm
        sides = (
            (comm.rank - 1, fields[HALO : 2 * HALO], fields[:HALO]),
            (comm.rank + 1, fields[-2 * HALO : -HALO], fields[-HALO:]),
        )
        # Even ranks begin on one side and odd ones on the other, so that all pairs talk at once.
        for neighbour, own, halo in sides if comm.rank % 2 else reversed(sides):
            if 0 <= neighbour < comm.size:
                rows = own.copy()
                comm.Sendrecv_replace(rows, neighbour, source=neighbour)
                halo[:] = rows

    def energy(self) -> float:
        """The integral of squared velocity over the grid."""
        total = 0.0
        with np.errstate(all="ignore"):
            for row in self.state.fields[HALO:-HALO, _VELOCITIES, : self.problem.grid.nz]:
                total += float(
                    np.einsum("cki,cki->k", row, row) @ self.problem.grid.thickness[NODE]
                )
        return (self.comm.allreduce(total) if self.comm else total) * self.problem.grid.dx**2

    def _check(self) -> None:
        """Raise if the field has blown up. Once the sources are silent, nothing can add energy."""
        energy = self.energy()
        _, source_steps = self.problem.sources.released.shape
        if self.step <= self._delay_steps.max() + source_steps + CHECK_STEPS:
            self.most_energy = max(self.most_energy, energy)
        if not math.isfinite(energy) or energy > _MOST_GROWTH * self.most_energy:
            raise GmdbError(
                f"the wave field blew up by step {self.step:,} of {self.problem.steps:,}, and no "
                f"result was stored: try a time step under {0.8 * self.problem.dt:.3g} s"
            )

"""The worst case in some cells, from the empirical plan of each fault.

Each fault is computed in exactly the cells of its own scenario, by that scenario's own code. No
fault is skipped for seeming too far or too small, so no bound is needed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gmdb.core.db.bulk import Labels, labels
from gmdb.scenarios.methods.empirical import EmpiricalPlan
from gmdb.scenarios.methods.scatter import cell_sigmas
from gmdb.science.arrays import Array, Columns, run_starts, take
from gmdb.science.geo import mesh, tiles
from gmdb.science.motion.intensity import CLASS_NAMES, CLASS_STARTS, class_index
from gmdb.science.site.flags import Flag

FIRST_KEPT_CLASS = CLASS_NAMES.index("5-")
"""From this class up, each fault's own class is kept for every cell."""
_NEARLY_KEPT = CLASS_STARTS[FIRST_KEPT_CLASS - 1] - 0.01
"""A little below the least intensity that JMA's rounding brings into that class."""
NO_FAULT = -1


@dataclass(frozen=True)
class WorstCase:
    """The results in some tiles."""

    cells: Columns
    """Columns of suite_cell."""
    tiles: Columns
    """Columns of suite_tile."""
    worst: Array
    """For each cell the index of its worst fault, or `NO_FAULT`."""


def worst_case(codes: Sequence[str], plans: Sequence[EmpiricalPlan], cells: Columns) -> WorstCase:
    """The highest intensity and PGV in some cells of a site model. Of equal faults the first wins."""
    tile_of_cell = tiles.tile_of(cells["mesh_code"])
    order = np.lexsort((cells["mesh_code"], tile_of_cell))
    cells, tile_of_cell = take(cells, order), tile_of_cell[order]
    cells["lon"], cells["lat"] = mesh.centre(cells["mesh_code"])
    contest = _Contest(len(order))
    cells = plans[0].with_arc_distances(cells)
    for index, rows in _rows_in_reach(plans, tile_of_cell):
        contest.enter(index, plans[index], take(cells, rows), rows)

    kept = contest.covered
    worst, pgv_worst = contest.winner["intensity"][kept], contest.winner["pgv"][kept]
    found = _motion_of_winners(plans, take(cells, kept), worst, pgv_worst)
    found["worst_fault"] = Labels(worst, codes)
    found["pgv_fault"] = Labels(np.where(pgv_worst == worst, NO_FAULT, pgv_worst), codes)
    return WorstCase(found, _tile_rows(codes, contest, tile_of_cell), worst)


def _rows_in_reach(
    plans: Sequence[EmpiricalPlan], tile_of_cell: Array
) -> Iterator[tuple[int, slice]]:
    """For each plan's index, the runs of cells in the tiles that its scenario would read."""
    starts = np.flatnonzero(run_starts(tile_of_cell))
    present, bounds = tile_of_cell[starts], np.append(starts, len(tile_of_cell))
    for index, plan in enumerate(plans):
        if len(touched := plan.area.touched(present)):
            first, last = np.searchsorted(present, touched[[0, -1]])
            yield index, slice(bounds[first], bounds[last + 1])


class _Contest:
    """The highest values so far, and the faults that gave them."""

    def __init__(self, count: int) -> None:
        self.best = {name: np.full(count, -np.inf) for name in ("intensity", "pgv")}
        self.winner = {name: np.full(count, NO_FAULT, np.int32) for name in self.best}
        self.covered = np.zeros(count, bool)
        """True for the cells that are in any fault's scenario."""
        self.strong: dict[int, tuple[Array, Array]] = {}
        """By fault, the rows where it gives `FIRST_KEPT_CLASS` or more, and their classes."""

    def enter(self, index: int, plan: EmpiricalPlan, cells: Columns, rows: slice) -> None:
        cells, inside = plan.area.measure(cells)
        if not inside.any():
            return
        self.covered[rows] |= inside
        motion = plan.shaking(cells)
        for name, best in self.best.items():
            wins = (motion[name] > best[rows]) & inside
            if wins.any():
                np.copyto(best[rows], motion[name], where=wins)
                np.copyto(self.winner[name][rows], index, where=wins)
        near = np.flatnonzero((motion["intensity"] > _NEARLY_KEPT) & inside)
        # A scenario's class is that of its intensity as stored, in single precision.
        classes = class_index(motion["intensity"][near].astype(np.float32).astype(float))
        if (is_strong := classes >= FIRST_KEPT_CLASS).any():
            at = (near[is_strong] + rows.start).astype(np.int32)
            self.strong[index] = at, classes[is_strong].astype(np.uint8)


def _motion_of_winners(
    plans: Sequence[EmpiricalPlan], cells: Columns, worst: Array, pgv_worst: Array
) -> Columns:
    """Each cell's values, sigmas and flags, from the whole scenarios of the faults that won it."""
    names = ("pgv", "intensity", "pgv_sigma", "intensity_sigma", "distance_km")
    found: Columns = {name: np.full(len(worst), np.nan, np.float32) for name in names}
    found |= {"mesh_code": cells["mesh_code"], "flags": cells["flags"].copy()}
    for index in np.flatnonzero(np.bincount(np.append(worst, pgv_worst) + 1)[1:]).tolist():
        plan, rows = plans[index], np.flatnonzero((worst == index) | (pgv_worst == index))
        motion = plan.compute(take(cells, rows)).cells
        motion |= cell_sigmas(plan.relations, motion)
        found["flags"][rows] |= motion["flags"]
        if plan.relations.source.mw_is_from_jma:
            found["flags"][rows] |= Flag.MW_FROM_JMA.value
        for name in names:
            own = (pgv_worst if name.startswith("pgv") else worst)[rows] == index
            found[name][rows[own]] = motion[name][own]
    return found


def _tile_rows(codes: Sequence[str], contest: _Contest, tile_of_cell: Array) -> Columns:
    """The rows of suite_tile."""
    kept = contest.covered
    tile_of_kept, place = tile_of_cell[kept], np.cumsum(kept) - 1
    is_first = run_starts(tile_of_kept)
    bounds = np.append(np.flatnonzero(is_first), len(tile_of_kept))
    tile_index, worst = np.cumsum(is_first) - 1, contest.winner["intensity"][kept]

    # A pair of a tile and a fault is one number.
    pair_of_cell = (tile_index * len(codes) + worst)[worst != NO_FAULT]
    worst_cells = np.bincount(pair_of_cell, minlength=(len(bounds) - 1) * len(codes))
    texts = {}
    for index, (rows, classes) in contest.strong.items():
        digits = np.full(len(worst), ord("0"), np.uint8)
        digits[place[rows]] += classes
        reached = tile_index[place[rows]]
        for tile in reached[run_starts(reached)].tolist():
            text = digits[bounds[tile] : bounds[tile + 1]].tobytes().decode()
            texts[tile * len(codes) + index] = text
    pairs = np.union1d(np.flatnonzero(worst_cells), np.array(list(texts), int))
    tile, fault = np.divmod(pairs, len(codes))
    return {
        "mesh_code": tile_of_kept[bounds[tile]],
        "fault": Labels(fault, codes),
        "worst_cells": worst_cells[pairs],
        "classes": labels([texts.get(pair) for pair in pairs.tolist()]),
    }

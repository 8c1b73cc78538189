"""The land and the people in each intensity class of a scenario or a suite."""

from functools import reduce

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, scalars
from gmdb.core.engine.product import Input, Output
from gmdb.exposure.products.summary import Overlay, Summary
from gmdb.exposure.tables import exposure_tile
from gmdb.places.queries import read_pieces
from gmdb.scenarios.methods.cells import Area, is_land
from gmdb.science.arrays import Array, find
from gmdb.science.motion.intensity import CLASS_NAMES, class_index
from gmdb.science.source.rupture import Rupture

# In place of a class, why there is none. sql/exposure.sql has the words.
_NO_MESH, _WATER, _NO_VS30, _NO_SIGMA, _CLASSES = range(len(CLASS_NAMES), len(CLASS_NAMES) + 5)
_CELLS = {
    "scenario": ("gmdb.motion_cell", "whole_intensity_sigma"),
    "suite": ("gmdb.suite_cell", "intensity_sigma"),
}
"""For each kind of result, where its cells are, and the column of their whole sigma."""


class ScenarioExposure(Summary):
    kind = "exposure"
    tables = (exposure_tile,)

    @property
    def _sources(self) -> str:
        """The table of the result's ruptures, which also holds the sigmas that cells share."""
        return f"{self.settings.of}_source"

    def inputs(self) -> list[Input]:
        return [*super().inputs(), Input(self._sources, self.name)]

    def prepare(self, conn: Connection) -> None:
        super().prepare(conn)
        query = f"""
            SELECT ST_AsGeoJSON(geom, 20)::json -> 'coordinates' FROM gmdb.{self._sources}
            WHERE {self.settings.of} = %s
        """
        self.around_faults = [
            Area(Rupture.from_corners([ring[:4] for (ring,) in quads]), region=None)
            for quads in ([] if self.settings.region else scalars(conn, query, [self.name]))
        ]

    def relevant(self, candidates: Array) -> Array:
        if self.settings.region:
            return super().relevant(candidates)
        touched = (area.touched(candidates) for area in self.around_faults)
        return reduce(np.union1d, touched, candidates[:0])

    def reaches(self, codes: Array) -> Array:
        if self.settings.region:
            return super().reaches(codes)
        beyond = np.unique(codes)
        for area in self.around_faults:
            beyond = np.setdiff1d(beyond, area.select({"mesh_code": beyond})["mesh_code"])
        return find(beyond, codes) < 0

    def read(self, conn: Connection, wanted: Array) -> Overlay:
        table, sigma = _CELLS[self.settings.of]
        cells = bulk.fetch(
            conn,
            {"mesh_code": "int8", "flags": "int4", "intensity": "float4"}
            | {"sigma": f"{sigma}::float4"},
            bulk.in_tiles(table, "product = %(name)s"),
            bulk.tile_params(wanted) | {"name": self.name},
        )
        return Overlay(read_pieces(conn, wanted), cells)

    def compute(self, data: Overlay) -> Output:
        pieces, cells, index = self.matched(data)
        # The index -1, of a piece with no cell, picks the value that is appended.
        intensity, sigma = (
            np.append(cells[name], np.float32("nan")) for name in ("intensity", "sigma")
        )
        gaps = np.append(np.where(is_land(cells), _NO_VS30, _WATER), _NO_MESH)
        median = np.where(np.isnan(intensity), gaps, class_index(intensity.astype(float)))[index]
        size = len(pieces.groups) * _CLASSES
        amounts = {"amount": np.bincount(pieces.group * _CLASSES + median, pieces.amount, size)}

        is_count = ~pieces.is_land()
        counts, at, median = pieces.where(is_count), index[is_count], median[is_count]
        for name, sign in (("amount_minus_sigma", -1), ("amount_plus_sigma", 1)):
            shifted = (intensity[at] + sign * sigma[at]).astype(float)
            classes = np.where(np.isnan(shifted), _NO_SIGMA, class_index(shifted))
            classes = np.where(median >= _NO_MESH, median, classes)
            amounts[name] = np.bincount(counts.group * _CLASSES + classes, counts.amount, size)

        filled = np.flatnonzero(sum(amounts.values()))
        groups, classes = np.divmod(filled, _CLASSES)
        rows = self.keys(pieces, cells, index, groups) | {"class": classes}
        return Output([rows | {name: sums[filled] for name, sums in amounts.items()}])

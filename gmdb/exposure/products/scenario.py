"""The land and the people in each intensity class of a scenario or a suite."""

from functools import reduce

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, scalars
from gmdb.core.engine.product import Input, Output
from gmdb.exposure.products.summary import Overlay, Summary
from gmdb.exposure.tables import exposure_tile
from gmdb.places.queries import Pieces, read_pieces
from gmdb.scenarios.classes import CLASS_COUNT, NO_MESH, classes_of, stored_classes
from gmdb.scenarios.methods.cells import Area
from gmdb.science.arrays import Array, Columns, find
from gmdb.science.site.flags import Flag
from gmdb.science.source.rupture import Rupture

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
        parts, rest = [], wanted
        if self.settings.of == "scenario":
            packed, rest = stored_classes(conn, self.name, wanted)
            parts.append(packed)
        # A suite has no packed classes, nor has a scenario that an earlier gmdb stored.
        if len(rest):
            parts.append(self._classes_from_cells(conn, rest))
        cells = {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}
        cells["flags"] = cells.pop("synthetic") * Flag.SYNTHETIC.value
        return Overlay(read_pieces(conn, wanted), cells)

    def _classes_from_cells(self, conn: Connection, tiles: Array) -> Columns:
        table, sigma = _CELLS[self.settings.of]
        cells = bulk.fetch(
            conn,
            {"mesh_code": "int8", "flags": "int4", "intensity": "float4"}
            | {"sigma": f"{sigma}::float4"},
            bulk.in_tiles(table, "product = %(name)s"),
            bulk.tile_params(tiles) | {"name": self.name},
        )
        return classes_of(cells, cells["sigma"])

    def compute(self, data: Overlay) -> Output:
        pieces, cells, index = self.matched(data)

        def summed(part: Pieces, at: Array, which: str) -> Array:
            # The index -1, of a piece with no cell, picks the value that is appended.
            classes = np.append(cells[which], np.uint8(NO_MESH))[at]
            size = len(part.groups) * CLASS_COUNT
            return np.bincount(part.group * CLASS_COUNT + classes, part.amount, size)

        is_count = ~pieces.is_land()
        counts, at = pieces.where(is_count), index[is_count]
        amounts = {
            "amount": summed(pieces, index, "median"),
            "amount_minus_sigma": summed(counts, at, "lower"),
            "amount_plus_sigma": summed(counts, at, "higher"),
        }
        filled = np.flatnonzero(sum(amounts.values()))
        groups, classes = np.divmod(filled, CLASS_COUNT)
        rows = self.keys(pieces, cells, index, groups) | {"class": classes}
        return Output([rows | {name: sums[filled] for name, sums in amounts.items()}])

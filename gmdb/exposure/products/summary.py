"""What all summaries share: one for each result, over the tiles that have land or counts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gmdb.core.db.connection import Connection
from gmdb.core.engine.origins import source_is_synthetic
from gmdb.core.engine.product import Input, Tiled, stored_tiles
from gmdb.exposure.settings import SummarySettings
from gmdb.places.products.area_cells import AreaCells
from gmdb.places.queries import Pieces
from gmdb.science.arrays import Array, Columns, take
from gmdb.science.geo import mesh, tiles
from gmdb.science.site.flags import Flag


class Overlay(NamedTuple):
    """What is read for a batch of tiles."""

    pieces: Pieces
    cells: Columns
    """The result's, with mesh_code and flags."""
    faults: Sequence[tuple[int, str, str]] = ()
    """The tile, fault and classes of a suite's rows in suite_tile."""


class Summary(Tiled[Overlay]):
    """It follows today's areas and counts, even if its result is frozen."""

    settings_model = SummarySettings
    settings: SummarySettings
    goes_with_inputs = True
    in_threads = True

    def inputs(self) -> list[Input]:
        return [Input(AreaCells.kind, reach_km=0), Input(self.settings.of, self.name, reach_km=0)]

    def prepare(self, conn: Connection) -> None:
        self.has_synthetic_source = source_is_synthetic(conn, self.settings.of, self.name)

    def tiles(self, conn: Connection) -> Array:
        return self.relevant(stored_tiles(conn, AreaCells.kind, "default"))

    def relevant(self, candidates: Array) -> Array:
        region = self.settings.region
        return tiles.touching(candidates, region) if region else candidates

    def reaches(self, codes: Array) -> Array:
        """Whether the result would cover some cells, if it had ground there."""
        region = self.settings.region
        return tiles.inside(region, *mesh.centre(codes)) if region else np.ones(len(codes), bool)

    def matched(self, data: Overlay) -> tuple[Pieces, Columns, Array]:
        """The pieces in the region, the sorted cells, and the index of each piece's cell or -1."""
        pieces, cells = data.pieces, data.cells
        if (np.diff(cells["mesh_code"]) < 0).any():
            cells = take(cells, np.argsort(cells["mesh_code"]))
        index = pieces.cell_in(cells["mesh_code"])
        wanted = index >= 0
        if not wanted.all():
            wanted[~wanted] = self.reaches(pieces.mesh_code[~wanted])
        if not wanted.all():
            pieces, index = pieces.where(wanted), index[wanted]
        return pieces, cells, index

    def keys(self, pieces: Pieces, cells: Columns, index: Array, groups: Array) -> Columns:
        """The first columns of rows for some groups, flagged if anything in them is synthetic."""
        rows = pieces.keys(groups)
        is_synthetic = (cells["flags"] & Flag.SYNTHETIC.value > 0) | self.has_synthetic_source
        if is_synthetic.any():
            of_piece = np.append(is_synthetic, False)[index]
            rows["flags"] |= (np.bincount(pieces.group, of_piece, len(pieces.groups)) > 0)[groups]
        return rows

"""The land and the people that a hazard expects to be shaken."""

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, scalars
from gmdb.core.engine.product import Output
from gmdb.exposure.products.summary import Overlay, Summary
from gmdb.exposure.tables import hazard_exposure_tile
from gmdb.places.queries import read_pieces
from gmdb.science.arrays import Array

_EXPECTED = [name for name in hazard_exposure_tile.c.keys() if name.startswith("expected_")]  # noqa: SIM118
"""In the order of the probabilities of one period in hazard_cell."""


class HazardExposure(Summary):
    kind = "hazard-exposure"
    tables = (hazard_exposure_tile,)

    def prepare(self, conn: Connection) -> None:
        super().prepare(conn)
        query = "SELECT years FROM gmdb.hazard_period WHERE hazard = %s ORDER BY number"
        self.years = np.array(scalars(conn, query, [self.name]), np.int64)

    def read(self, conn: Connection, wanted: Array) -> Overlay:
        cells, arrays = bulk.fetch_arrays(
            conn,
            {"mesh_code": "int8", "flags": "int4"},
            ["probability"],
            bulk.in_tiles("gmdb.hazard_cell", "product = %(name)s"),
            bulk.tile_params(wanted) | {"name": self.name},
        )
        shape = len(cells["flags"]), len(self.years), len(_EXPECTED)
        cells["probability"] = arrays["probability"][0].reshape(shape)
        return Overlay(read_pieces(conn, wanted), cells)

    def compute(self, data: Overlay) -> Output:
        pieces, cells, index = self.matched(data)
        no_cell = np.full((1, len(self.years), len(_EXPECTED)), np.nan, np.float32)
        chances = np.concatenate([cells["probability"], no_cell])[index]
        groups = np.unique(pieces.group)

        def summed(shares: Array) -> Array:
            """From a column for each period, a value for each group in each period."""
            sums = [np.bincount(pieces.group, pieces.amount * each)[groups] for each in shares.T]
            return np.ravel(sums)

        is_gap = np.isnan(chances.sum(axis=2))
        rows = self.keys(pieces, cells, index, np.tile(groups, len(self.years))) | {
            "years": np.repeat(self.years, len(groups)),
            "amount": summed(np.ones_like(is_gap)),
            "without_value": summed(is_gap),
        }
        for number, name in enumerate(_EXPECTED):
            rows[name] = summed(np.where(is_gap, 0, chances[:, :, number]))
        return Output([rows])

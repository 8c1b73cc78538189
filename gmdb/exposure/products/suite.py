"""The land and the people that each fault of a suite gives 5-lower or more."""

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection
from gmdb.core.engine.product import Output
from gmdb.exposure.products.summary import Overlay, Summary
from gmdb.exposure.tables import fault_exposure_tile
from gmdb.places.queries import read_pieces
from gmdb.science.arrays import Array
from gmdb.science.geo.tiles import tile_of
from gmdb.science.motion.intensity import CLASS_NAMES

_CLASSES = len(CLASS_NAMES)


class FaultExposure(Summary):
    """It reads the classes that a suite keeps of each fault, in place of the fault's whole map."""

    kind = "fault-exposure"
    tables = (fault_exposure_tile,)

    def read(self, conn: Connection, wanted: Array) -> Overlay:
        params = bulk.tile_params(wanted) | {"name": self.name}
        source = bulk.in_tiles("gmdb.suite_cell", "product = %(name)s")
        cells = bulk.fetch(conn, {"mesh_code": "int8", "flags": "int4"}, source, params)
        source = bulk.in_tiles("gmdb.suite_tile", "product = %(name)s AND classes IS NOT NULL")
        faults = conn.execute(f"SELECT mesh_code, fault, classes FROM {source}", params).fetchall()
        return Overlay(read_pieces(conn, wanted), cells, faults)

    def reaches(self, codes: Array) -> Array:
        return np.zeros(len(codes), bool)

    def compute(self, data: Overlay) -> Output:
        pieces, cells, index = self.matched(data)
        cell_tiles = tile_of(cells["mesh_code"])
        by_tile = np.argsort(cell_tiles, kind="stable")
        place_in_tile = np.argsort(by_tile) - np.searchsorted(cell_tiles[by_tile], cell_tiles)
        piece_tiles = cell_tiles[index]

        keys: list[Array] = [np.empty(0, np.int64)]
        amounts: list[Array] = [np.empty(0)]
        faults: list[str] = []
        for tile, fault, digits in data.faults:
            here = slice(*np.searchsorted(piece_tiles, [tile, tile + 1]))
            of_cell = np.frombuffer(digits.encode(), np.uint8) - ord("0")
            classes = of_cell[place_in_tile[index[here]]]
            sums = np.bincount(pieces.group[here] * _CLASSES + classes, pieces.amount[here])
            filled = np.flatnonzero(sums)
            keys.append(filled[filled % _CLASSES > 0])
            amounts.append(sums[keys[-1]])
            faults += [fault] * len(keys[-1])
        groups, classes = np.divmod(np.concatenate(keys), _CLASSES)
        rows = {"fault": bulk.labels(faults), "class": classes, "amount": np.concatenate(amounts)}
        return Output([self.keys(pieces, cells, index, groups) | rows])

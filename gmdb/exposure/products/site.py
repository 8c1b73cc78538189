"""The ground of each area. A median is no sum of its tiles', so each tile keeps its values."""

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection
from gmdb.core.engine.product import Output
from gmdb.exposure.products.summary import Overlay, Summary
from gmdb.exposure.tables import area_site_tile
from gmdb.places.queries import read_pieces
from gmdb.scenarios.methods.cells import read_sites
from gmdb.science.arrays import Array

_VALUES = ("vs30", "arv")


class AreaSite(Summary):
    kind = "area-site"
    tables = (area_site_tile,)

    def read(self, conn: Connection, wanted: Array) -> Overlay:
        cells = read_sites(conn, self.name, wanted, _VALUES)
        return Overlay(read_pieces(conn, wanted, only_land=True), cells)

    def compute(self, data: Overlay) -> Output:
        pieces, cells, index = self.matched(data)
        has_value = ~np.isnan(np.append(cells["vs30"], np.nan)[index])
        pieces, index = pieces.where(has_value), index[has_value]
        groups, row = np.unique(pieces.group, return_inverse=True)
        rows = self.keys(pieces, cells, index, groups)
        del rows["counted"]
        for name in _VALUES:
            rows[name] = bulk.Lists.of_groups(cells[name][index], row, len(groups))
        return Output([rows])

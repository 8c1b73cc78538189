"""Reading each cell's area and counts, for the summaries."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection
from gmdb.science.arrays import Array, Columns, find
from gmdb.science.geo import mesh, slots
from gmdb.science.site.merge_cells import cell_around

LAND = ""
"""In place of the name of a count: the land itself, in km2."""


class Group(NamedTuple):
    """One area's land, or one of its counts, in one tile: a row of area_part."""

    tile: int
    area_code: str
    """Empty outside every area."""
    counted: str
    flags: int


@dataclass(frozen=True)
class Pieces:
    """The land and the counts of some tiles, cut so that each piece has one cell and one area."""

    groups: list[Group]
    group: Array
    """For each piece, its index in `groups`. It never falls."""
    mesh_code: Array
    amount: Array

    def cell_in(self, cells: Array) -> Array:
        """The index of each piece's cell among the sorted cells of a result, or -1.

        A result that was frozen on another mesh gives a piece the cell at its centre.
        """
        index = find(cells, self.mesh_code)
        if len(others := np.flatnonzero(index < 0)) and len(cells):
            centres = mesh.mesh_code(*mesh.centre(self.mesh_code[others]), 125)
            index[others] = cell_around(cells, centres)
        return index

    def where(self, wanted: Array) -> "Pieces":
        """Some of the pieces, with all the groups."""
        return Pieces(self.groups, self.group[wanted], self.mesh_code[wanted], self.amount[wanted])

    def is_land(self) -> Array:
        return np.array([each.counted == LAND for each in self.groups], bool)[self.group]

    def keys(self, groups: Array) -> Columns:
        """The columns that name some groups in a summary's table, and their own flags."""
        tiles, codes, counted, flags = zip(*self.groups, strict=True) if self.groups else [()] * 4
        return {
            "mesh_code": np.array(tiles, np.int64)[groups],
            "area_code": bulk.labels(codes)[groups],
            "counted": bulk.labels(counted)[groups],
            "flags": np.array(flags, np.int32)[groups],
        }


def read_pieces(conn: Connection, tiles: Array, only_land: bool = False) -> Pieces:
    """The pieces in some tiles. Every person, and every land cell, is in exactly one."""
    query = """
        SELECT mesh_code, area_code, counted, flags, slots, array_send(amounts)
        FROM gmdb.area_part WHERE mesh_code = ANY (%s::int8[]) AND (counted = '' OR NOT %s)
        ORDER BY 1, 2, 3
    """
    rows = (
        conn.cursor(binary=True).execute(query, [bulk.array_literal(tiles), only_land]).fetchall()
    )
    groups = [Group(*row[:4]) for row in rows]
    cells, counts = slots.cells_in([row[0] for row in rows], [row[4] for row in rows])
    amounts = [
        slots.areas_km2(tile, listed) if counted == LAND else bulk.array_items(sent, "f8")
        for tile, _, counted, _, listed, sent in rows
    ]
    group = np.repeat(np.arange(len(rows)), counts)
    return Pieces(groups, group, cells, np.concatenate([np.empty(0), *amounts]))

"""Each land cell's area, and the people and other counts in it. Every summary starts from this."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, scalars
from gmdb.core.engine.product import Input, Output, Tiled
from gmdb.mesh.queries import Mesh, MeshRecords, mesh_inputs, mesh_tiles
from gmdb.places.queries import LAND
from gmdb.places.tables import area_part
from gmdb.science.arrays import Array, Columns, distinct, find, take
from gmdb.science.geo import mesh, overlay, slots, tiles
from gmdb.science.site import landform
from gmdb.science.site.flags import Flag
from gmdb.science.site.merge_cells import cell_around

_SEA = 0
"""The landform code of coastal sea."""
_REACH_KM = 2 * overlay.SHORE_KM
"""How far around a cell the sea and the outlines are looked for, at most."""

# The order of the areas is that of the view area_overlap.
_AREAS = """
    SELECT code, synthetic, ST_AsBinary(geom) FROM gmdb.area WHERE id IN (
        SELECT id FROM unnest(%s::float8[], %s::float8[], %s::float8[], %s::float8[])
            AS box (west, south, east, north)
        JOIN gmdb.area_record ON geom && ST_MakeEnvelope(west, south, east, north, 6668))
    ORDER BY synthetic, ST_Area(geom), code COLLATE "C"
"""
_TILES = """
    SELECT gmdb.tiles_under(part.geom) FROM gmdb.area, ST_Dump(geom) AS part
    UNION SELECT gmdb.mesh_tile(mesh_code) FROM gmdb.population_record
"""
_IN_TILES = "gmdb.mesh_tile(mesh_code) = ANY (%(tiles)s::int[])"


class Ground(NamedTuple):
    """What is read for a batch of tiles."""

    tiles: Array
    records: MeshRecords
    """Of those tiles and, if there are areas, of their neighbours."""
    areas: list[tuple[str, bool, bytes]]
    """The code of each, whether it is synthetic, and its outline."""
    counted: list[str]
    """The names of the counts, after `LAND`."""
    counts: Columns
    """Each record's `kind` (its index in `counted`), mesh_code, amount and flags, and any point."""


class AreaCells(Tiled[Ground]):
    """Shares the counts among the land cells, and gives each of those an area."""

    kind = "area-cells"
    method_version = 2
    tables = (area_part,)
    in_threads = True

    def inputs(self) -> list[Input]:
        return [
            *mesh_inputs(_REACH_KM),
            Input("area_record"),
            Input("population_record", reach_km=0),
            Input("source_file", "areas"),
            Input("source_file", "population"),
        ]

    def prepare(self, conn: Connection) -> None:
        self.mesh = Mesh.load(conn)

    def tiles(self, conn: Connection) -> Array:
        return np.union1d(mesh_tiles(conn), np.array(scalars(conn, _TILES), np.int64))

    def read(self, conn: Connection, wanted: Array) -> Ground:
        boxes = [tiles.widen(box, _REACH_KM) for box in zip(*mesh.bounds(wanted), strict=True)]
        areas = conn.cursor(binary=True).execute(_AREAS, np.transpose(boxes).tolist()).fetchall()
        records = self.mesh.read(conn, tiles.around(wanted, _REACH_KM) if areas else wanted)
        params = {"tiles": bulk.array_literal(wanted)}
        query = f"SELECT DISTINCT counted FROM gmdb.population_record WHERE {_IN_TILES} ORDER BY 1"
        counted = scalars(conn, query, params)
        columns = {
            "kind": "array_position(%(counted)s::text[], counted)::int4",
            "mesh_code": "int8",
            "amount": "float8",
            "flags": "synthetic::int4",
            "lon": "ST_X(point)::float8",
            "lat": "ST_Y(point)::float8",
        }
        source = f"gmdb.population WHERE amount > 0 AND {_IN_TILES}"
        counts = bulk.fetch(conn, columns, source, params | {"counted": counted})
        return Ground(wanted, records, areas, [LAND, *counted], counts)

    def compute(self, data: Ground) -> Output:
        near = self.mesh.merge(data.records)
        cells = take(near, find(data.tiles, tiles.tile_of(near["mesh_code"])) >= 0)
        classes, _ = landform.model_class(cells, self.mesh.class_of)
        # As in a site model, a curator's Vs30 for the very cell makes land of water.
        is_land = (classes != landform.WATER) | (cells["entered_for"] == cells["mesh_code"])
        pieces, points = _cut(cells, is_land, data.counts)

        outlines = overlay.Outlines([outline for _, _, outline in data.areas])
        covered = outlines.covered(points)
        area_of_point = outlines.assign(points, covered, partial(_is_sea, near))
        pieces["area"] = area_of_point[pieces.pop("point")]

        # Rows of no amount, which say what else an area holds.
        land = cells["mesh_code"][is_land]
        others = []
        for index, inside in enumerate(covered):
            ceded = land[inside[(inside < len(land)) & (area_of_point[inside] != index)]]
            others.append(_remarks("ceded_km2", ceded, index, overlay.cell_area_km2(ceded)))
        for tile in np.setdiff1d(data.tiles, tiles.tile_of(cells["mesh_code"])):
            there = np.flatnonzero((km2 := outlines.km2_in(tile)) > 0)
            others.append(_remarks("unmeshed_km2", np.full(len(there), tile), there, km2[there]))
        return Output([_rows(data, [pieces, *others])])


def _cut(cells: Columns, is_land: Array, counts: Columns) -> tuple[Columns, Array]:
    """The pieces of land and of the counts, and the points that decide their areas.

    The first points are the centres of the land cells.
    """
    codes, flags = cells["mesh_code"], cells["flags"] & Flag.SYNTHETIC.value
    lon, lat = mesh.centre(counts["mesh_code"])
    is_point = ~np.isnan(counts["lon"])
    places = np.column_stack([lon, lat])
    places[is_point] = np.column_stack([counts["lon"], counts["lat"]])[is_point]
    holder = np.append(codes, 0)[cell_around(codes, mesh.mesh_code(lon, lat, 125))]
    is_held = (holder > 0) & (is_point | (holder < counts["mesh_code"]))

    land, water = codes[is_land], codes[~is_land]
    points = [np.column_stack(mesh.centre(land))]
    pieces = [
        {
            "kind": np.zeros(len(land), np.int32),
            "mesh_code": land,
            "amount": overlay.cell_area_km2(land),
            "flags": flags[is_land],
            "point": np.arange(len(land)),
        }
    ]

    def add(rows: Array, mesh_code: Array, amount: Array, point: Array) -> None:
        own = {"kind": counts["kind"][rows], "flags": counts["flags"][rows]}
        pieces.append(own | {"mesh_code": mesh_code, "amount": amount, "point": point})

    def new_points(added: Array) -> Array:
        points.append(added)
        return sum(map(len, points[:-1])) + np.arange(len(added))

    rows = np.flatnonzero(~is_held & ~is_point)
    shares = overlay.share_out(counts["mesh_code"][rows], counts["amount"][rows], land)
    add(rows[shares.whole], land[shares.cell], shares.amount, shares.cell)
    rows = np.delete(rows, shares.whole)
    shares = overlay.share_out(counts["mesh_code"][rows], counts["amount"][rows], water)
    afloat = water[shares.cell]
    add(rows[shares.whole], afloat, shares.amount, new_points(np.column_stack(mesh.centre(afloat))))
    rows = np.append(np.delete(rows, shares.whole), np.flatnonzero(is_held | is_point))
    kept = np.where(is_held, holder, counts["mesh_code"])[rows]
    add(rows, kept, counts["amount"][rows], new_points(places[rows]))
    joined = {name: np.concatenate([each[name] for each in pieces]) for name in pieces[0]}
    return joined, np.concatenate(points)


def _is_sea(cells: Columns, points: Array) -> Array:
    """True in a cell of sea, and where a tile that has such cells has none at all."""
    codes = mesh.mesh_code(points[:, 0], points[:, 1], 125)
    index = cell_around(cells["mesh_code"], codes)
    is_sea = cells["landform"] == _SEA
    coastal = distinct(tiles.tile_of(cells["mesh_code"][is_sea]))
    is_offshore = (index < 0) & (find(coastal, tiles.tile_of(codes)) >= 0)
    return np.append(is_sea, False)[index] | is_offshore


def _remarks(name: str, codes: Array, area: Array | int, km2: Array) -> Columns:
    zeros = np.zeros(len(codes), np.int32)
    return {"mesh_code": codes, "area": zeros + area, "kind": zeros, "flags": zeros, name: km2}


def _rows(data: Ground, parts: list[Columns]) -> Columns:
    """One row of area_part for each tile, area and kind. A part lacks the values that are 0 in it."""
    values = ("amount", "ceded_km2", "unmeshed_km2")
    every = {
        name: np.concatenate([each.get(name, np.zeros(len(each["area"]))) for each in parts])
        for name in ("mesh_code", "area", "kind", "flags", *values)
    }
    shape = len(data.tiles), len(data.areas) + 1, len(data.counted)
    tile = find(data.tiles, tiles.tile_of(every["mesh_code"]))
    every["key"] = np.ravel_multi_index((tile, every["area"] + 1, every["kind"]), shape)
    every = take(every, np.lexsort((every["amount"], every["mesh_code"], every["key"])))
    keys, group = np.unique(every["key"], return_inverse=True)
    tile, area, kind = np.unravel_index(keys, shape)
    total, ceded, unmeshed = (np.bincount(group, every[name], len(keys)) for name in values)

    listed = every["amount"] > 0
    cells = bulk.Lists.of_groups(every["mesh_code"][listed], group[listed], len(keys))
    has_amount = listed & (every["kind"] > 0)
    is_synthetic = np.array([False, *(synthetic for _, synthetic, _ in data.areas)])[area]
    is_synthetic |= np.bincount(group, every["flags"], len(keys)) > 0
    return {
        "mesh_code": data.tiles[tile],
        "area_code": bulk.Labels(area, ["", *(code for code, _, _ in data.areas)]),
        "counted": bulk.Labels(kind, data.counted),
        "flags": is_synthetic.astype(np.int32),
        "total": total,
        "ceded_km2": np.where(ceded > 0, ceded, np.nan),
        "unmeshed_km2": np.where(unmeshed > 0, unmeshed, np.nan),
        "cells": cells,
        "slots": bulk.joined(slots.slots_of(cells.items), cells.counts),
        "amounts": bulk.Lists.of_groups(every["amount"][has_amount], group[has_amount], len(keys)),
    }

"""Each cell's intensity class, kept tile by tile so that a summary need not read a row for each cell."""

from typing import Any

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection
from gmdb.science.arrays import Array, Columns, take
from gmdb.science.geo import slots
from gmdb.science.geo.tiles import tile_of
from gmdb.science.motion.intensity import CLASS_NAMES, class_index
from gmdb.science.site.flags import Flag

# In place of a class, why there is none. sql/exposure.sql has the words.
NO_MESH, WATER, NO_VS30, NO_SIGMA, CLASS_COUNT = range(len(CLASS_NAMES), len(CLASS_NAMES) + 5)
_BYTES = ("median", "lower", "higher", "synthetic")
"""The columns of scenario_tile that have one byte for each cell."""


def classes_of(cells: Columns, sigma: Array) -> Columns:
    """The class of cells at their median intensity, and one sigma lower and higher."""
    intensity, flags = cells["intensity"].astype(np.float32), cells["flags"]
    has_value = ~np.isnan(intensity)
    gap = np.where(flags & Flag.WATER.value, WATER, NO_VS30)
    found = {"synthetic": (flags & Flag.SYNTHETIC.value > 0).astype(np.uint8)}
    for name, shift in (("median", np.float32(0)), ("lower", -sigma), ("higher", sigma)):
        shifted = (intensity + shift).astype(float)
        classes = np.where(np.isnan(shifted), NO_SIGMA, class_index(shifted))
        found[name] = np.where(has_value, classes, gap).astype(np.uint8)
    return found | {"mesh_code": cells["mesh_code"]}


def whole_sigmas(cells: Columns, source: dict[str, Any]) -> Columns:
    """The whole pgv_sigma and intensity_sigma that the view motion_cell gives rows of scenario_cell.

    `source` is their row of scenario_source. The steps, and their rounding, are the view's.
    """

    def stored(name: str) -> Array:
        values = cells.get(name, np.full(len(cells["flags"]), np.nan))
        return values.astype(np.float32).astype(float)

    def shared(name: str) -> float:
        return np.nan if source.get(name) is None else source[name]

    pgv, own = stored("pgv"), stored("pgv_sigma")
    c1, c2, weak_c1, weak_below = [*(source.get("intensity_curve") or ()), *[np.nan] * 4][:4]
    strong_slope = c1 + 2 * c2 * np.log10(np.where(pgv > 0, pgv, np.nan))
    slope = np.where(stored("intensity") < weak_below, weak_c1, strong_slope)
    of_all = np.where(np.isnan(pgv), np.nan, shared("pgv_sigma"))
    # A waveform method's own sigma is only the scatter between its seeds.
    is_whole = np.isnan(stored("bedrock_vs")) & ~np.isnan(own)
    of_pgv = np.where(is_whole, own, np.fmax(own, of_all)).astype(np.float32)
    largest = np.fmax(np.fmax(stored("intensity_sigma"), shared("intensity_sigma")), slope * of_pgv)
    return {"pgv_sigma": of_pgv, "intensity_sigma": largest.astype(np.float32)}


def tile_rows(cells: Columns, source: dict[str, Any]) -> Columns:
    """The rows of scenario_tile for some rows of scenario_cell."""
    if "intensity" not in cells or not source.get("sigma_source"):
        return {"mesh_code": np.empty(0, np.int64)}
    found = classes_of(cells, whole_sigmas(cells, source)["intensity_sigma"])
    found = take(found, np.lexsort((found["mesh_code"], tile_of(found["mesh_code"]))))
    tiles, counts = np.unique(tile_of(found["mesh_code"]), return_counts=True)
    rows: dict[str, Any] = {name: bulk.joined(found[name], counts) for name in _BYTES}
    return rows | {
        "mesh_code": tiles,
        "slots": bulk.joined(slots.slots_of(found["mesh_code"]), counts),
    }


def stored_classes(conn: Connection, scenario: str, tiles: Array) -> tuple[Columns, Array]:
    """What `classes_of` gave in some tiles, and those of the tiles that have no such row."""
    query = f"""
        SELECT mesh_code, slots, {", ".join(_BYTES)} FROM gmdb.scenario_tile
        WHERE product = %s AND mesh_code = ANY (%s::int8[]) ORDER BY 1
    """
    cursor = conn.cursor(binary=True).execute(query, [scenario, bulk.array_literal(tiles)])
    found, listed, *columns = list(zip(*cursor, strict=True)) or [()] * (2 + len(_BYTES))
    cells = {
        name: np.frombuffer(b"".join(rows), np.uint8)
        for name, rows in zip(_BYTES, columns, strict=True)
    }
    cells["mesh_code"], _ = slots.cells_in(found, listed)
    return cells, np.setdiff1d(tiles, found)

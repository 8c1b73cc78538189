"""How boreholes alter a site model: by standing for their cells, or by kriging.

Throughout, `rows` are the model's rows for a batch of cells, and are changed in place.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection
from gmdb.mesh.queries import Mesh, codes_around, values_at
from gmdb.science.arrays import Array, Columns, find, take
from gmdb.science.geo import earth, mesh, tiles
from gmdb.science.site.flags import Flag
from gmdb.science.site.merge_cells import cell_around
from gmdb.science.site.representative import representatives
from gmdb.site.settings import SiteSettings

_COLUMNS = {
    "mesh_code": "int8",
    "borehole_id": "int4",
    **dict.fromkeys(("lon", "lat", "vs30", "vs30_sigma", "depth_m", "soft_m"), "float8"),
    **{name: f"{name}::int::int2" for name in ("from_log", "synthetic")},
}
_PAIR_ESTIMATES = """(
    SELECT *, gmdb.mesh_code(lon, lat, 250) AS mesh_code, NULL AS borehole_id, 30 AS depth_m, 0 AS soft_m,
        true AS from_log
    FROM gmdb.station_estimate WHERE method = 'pair' AND gmdb.mesh_code(lon, lat, 10000) = ANY (%s::int8[])
    ORDER BY station_code) AS t"""
"""The stations' Vs30 by the pair method, in the shape of PS-logs that have no borehole_id."""

REACHES_30_M = 30.0
"""A hole whose velocities are known to this depth has a Vs30 that needs no extension."""

LEAST_N_VALUE_DEPTH_M = 20.0
"""Kriging leaves out shallower holes that have only N values.

Cut to less and extended again, the deep holes of the Fukui plain come out too stiff by 0.08 to 0.23
in log10.
"""

LEVEL_1KM = mesh.SIZES_M.index(1000)
_LEVEL_250M = mesh.SIZES_M.index(250)

Estimator = Callable[[Columns], Columns]
"""Gives the rows of some cells as they are before any hole alters them: `SiteModel.estimate`."""


class NearbyHoles(NamedTuple):
    """The holes with a Vs30 that can matter to some tiles."""

    holes: Columns
    cells: Columns
    """For kriging, the attributes of the mesh cell at each hole. Otherwise empty."""


def reach_km(settings: SiteSettings) -> float:
    """How far from its own cell a hole can change the model."""
    return settings.kriging.range_km if settings.boreholes == "kriging" else 0


def read(conn: Connection, settings: SiteSettings, cells: Mesh, wanted: Array) -> NearbyHoles:
    """Fetch the holes within reach of the `wanted` tiles, and the station pairs if they count."""
    in_reach = tiles.around(wanted, reach_km(settings))
    source = bulk.in_tiles("gmdb.hole_vs30", "vs30 IS NOT NULL AND lon IS NOT NULL")
    holes = bulk.fetch(conn, _COLUMNS, source, bulk.tile_params(in_reach))
    holes = take(holes, np.argsort(holes["borehole_id"]))
    if settings.boreholes != "kriging":
        return NearbyHoles(holes, {})
    if settings.pairs:
        stations = bulk.fetch(conn, _COLUMNS, _PAIR_ESTIMATES, [bulk.array_literal(in_reach)])
        holes = {name: np.append(values, stations[name]) for name, values in holes.items()}
    return NearbyHoles(holes, with_river_distance(conn, cells.at(conn, holes["lon"], holes["lat"])))


def with_river_distance(conn: Connection, at_points: Columns) -> Columns:
    """Add to the cells from `Mesh.at` the distance to ingested rivers, where they state none."""
    rivers = bulk.fetch(
        conn,
        {"mesh_code": "int8", "distance_km": "float4"},
        "gmdb.river_cell WHERE mesh_code = ANY (%s::int8[])",
        [bulk.array_literal(codes_around(at_points["mesh_code"]))],
    )
    measured = values_at(take(rivers, np.argsort(rivers["mesh_code"])), at_points["mesh_code"])
    stated = at_points["river_distance_km"]
    return at_points | {
        "river_distance_km": np.where(np.isnan(stated), measured["distance_km"], stated)
    }


def take_representatives(settings: SiteSettings, rows: Columns, holes: Columns) -> Array:
    """Give cells with enough deep holes the Vs30 of one of them. Returns the changed rows' indices."""
    holes = take(holes, holes["depth_m"] >= REACHES_30_M)
    # Holes are counted by group: a cell, or with pool_1km the 1 km cell around it.
    group_of_row = rows["mesh_code"]
    if settings.pool_1km:
        group_of_row = _no_finer_than(group_of_row, LEVEL_1KM)
    groups = np.unique(group_of_row)
    group_of_hole = cell_around(groups, mesh.mesh_code(holes["lon"], holes["lat"], 125))
    in_a_group = group_of_hole >= 0
    holes, group_of_hole = take(holes, in_a_group), group_of_hole[in_a_group]

    chosen = representatives(group_of_hole, holes, settings.boreholes, settings.least_holes)
    choice_of_row = find(groups[group_of_hole[chosen]], group_of_row)
    changed = np.flatnonzero((choice_of_row >= 0) & (rows["flags"] & Flag.WATER == 0))
    hole = take(holes, chosen[choice_of_row[changed]])
    rows["vs30"][changed] = hole["vs30"]
    rows["vs30_sigma"][changed] = hole["vs30_sigma"]
    # The landform model's assumptions, and its reason for a gap, do not hold for a hole's value.
    rows["flags"][changed] = np.where(hole["synthetic"], Flag.SYNTHETIC.value, 0)
    rows["reason"][changed] = -1
    return changed


def with_residuals(settings: SiteSettings, nearby: NearbyHoles, estimate: Estimator) -> Columns:
    """The holes that kriging uses, as `kriging.pool` takes them.

    A hole's `prior` is the model's Vs30 at its cell, and its `residual` is log10(vs30 / prior).
    """
    holes, prior = nearby.holes, estimate(nearby.cells)
    from_log = holes["from_log"] > 0
    unshared_part = np.where(from_log, 1, settings.kriging.n_value_factor)
    holes = holes | {
        "cell": holes["mesh_code"],
        "landform": nearby.cells["landform"],
        "xyz": earth.cartesian_km(holes["lon"], holes["lat"]),
        "prior": prior["vs30"],
        "prior_sigma": np.nan_to_num(prior["vs30_sigma"], nan=settings.published_sigma),
        "residual": np.log10(holes["vs30"] / prior["vs30"]),
        "sigma": holes["vs30_sigma"] * unshared_part,
        "from_log": from_log,
    }
    deep_enough = from_log | (holes["depth_m"] >= LEAST_N_VALUE_DEPTH_M)
    return take(holes, deep_enough & ~np.isnan(holes["residual"]))


def targets(settings: SiteSettings, codes: Array, landform: Array, prior_sigma: Array) -> Columns:
    """Cells as `kriging.krige` takes them. A prior with no sigma takes that of published values."""
    return {
        # Holes are pooled by 250 m cell, so a smaller cell counts as part of that one.
        "cell": _no_finer_than(codes, _LEVEL_250M),
        "landform": landform,
        "xyz": earth.cartesian_km(*mesh.centre(codes)),
        "prior_sigma": np.nan_to_num(prior_sigma, nan=settings.published_sigma),
        "group": tiles.tile_of(codes),
    }


def krige_cells(
    settings: SiteSettings, rows: Columns, nearby: NearbyHoles, estimate: Estimator, wanted: Array
) -> tuple[Array, Columns]:
    """Shift the rows' Vs30 by the kriged residuals of the holes.

    Returns the changed rows' indices, and the rows of site_check: each hole in the `wanted` tiles
    beside the value that is kriged without its cell.
    """
    from gmdb.science.site import kriging

    covariance = kriging.Covariance(**settings.kriging.model_dump())
    holes = with_residuals(settings, nearby, estimate)
    observed = kriging.pool(holes)
    tile_of_hole = tiles.tile_of(holes["cell"])

    tiles_in_reach = tiles.around(np.unique(tile_of_hole), covariance.range_km)
    in_reach = find(tiles_in_reach, tiles.tile_of(rows["mesh_code"])) >= 0
    land = np.flatnonzero(in_reach & ~np.isnan(rows["vs30"]))
    places = targets(
        settings, rows["mesh_code"][land], rows["landform"][land], rows["vs30_sigma"][land]
    )
    kriged = kriging.krige(covariance, observed, places)
    has_neighbours = kriged["used"] > 0
    changed = land[has_neighbours]
    rows["vs30"][changed] *= 10 ** kriged["shift"][has_neighbours]
    rows["vs30_sigma"][changed] = kriged["sigma"][has_neighbours]
    if holes["synthetic"].all():
        rows["flags"][changed] |= Flag.SYNTHETIC.value
    elif holes["synthetic"].any():
        # Kriging from the synthetic holes alone shows which cells they reach.
        synthetic = kriging.pool(take(holes, holes["synthetic"] > 0))
        reached = kriging.krige(replace(covariance, neighbours=1), synthetic, places)["used"] > 0
        rows["flags"][land[reached]] |= Flag.SYNTHETIC.value

    is_borehole = holes["borehole_id"] >= 0
    own = take(holes, is_borehole & (find(wanted, tile_of_hole) >= 0))
    own_cells = targets(settings, own["cell"], own["landform"], own["prior_sigma"])
    left_out = kriging.krige(covariance, observed, own_cells, leave_out=True)
    checks = {
        name: own[name] for name in ("mesh_code", "borehole_id", "prior", "depth_m", "from_log")
    }
    return changed, checks | {
        "observed": own["vs30"],
        "predicted": own["prior"] * 10 ** left_out["shift"],
        "predicted_sigma": left_out["sigma"],
    }


def _no_finer_than(codes: Array, level: int) -> Array:
    """Replace each cell that is smaller than those of `level` by the one around it."""
    return np.where(mesh.level(codes) > level, mesh.ancestor(codes, level), codes)

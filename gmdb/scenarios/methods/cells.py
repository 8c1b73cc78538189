"""The cells that a scenario covers, and the site model that it takes them from."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, scalars
from gmdb.core.engine.product import last_run, stored_tiles
from gmdb.core.engine.untiled import Row
from gmdb.core.settings import SettingError
from gmdb.errors import suggest
from gmdb.scenarios.source import distance_km
from gmdb.science.arrays import Array, Columns, take
from gmdb.science.geo import mesh, tiles
from gmdb.science.site.amplification import STIFF_GROUND_VS, Amplification
from gmdb.science.site.flags import Flag
from gmdb.science.source.rupture import Rupture
from gmdb.site.products.site_model import SiteModel

DEFAULT_RADIUS_KM = 300.0
"""How far from the fault a scenario with no region reaches. A choice of gmdb's."""
_TILE_KM = 10
"""About the side of a tile: a margin, so that no tile with a cell in reach is missed."""


@dataclass(frozen=True)
class Area:
    """Where a scenario is computed: in its region, or else around its rupture."""

    rupture: Rupture
    region: tiles.Box | None

    def touched(self, candidates: Array) -> Array:
        """Those of some tiles that may hold a cell of the area."""
        box = self.region or tiles.widen(self.rupture.box, DEFAULT_RADIUS_KM + _TILE_KM)
        return tiles.touching(candidates, box)

    def select(self, cells: Columns) -> Columns:
        """Those of some cells that lie in the area, with their lon, lat and distance_km added."""
        lon, lat = mesh.centre(cells["mesh_code"])
        cells, inside = self.measure(cells | {"lon": lon, "lat": lat})
        return cells if inside.all() else take(cells, inside)

    def measure(self, cells: Columns) -> tuple[Columns, Array]:
        """Cells that have lon and lat, with their distance_km added; and which lie in the area."""
        lon, lat = cells["lon"], cells["lat"]
        cells = cells | {"distance_km": distance_km(self.rupture, lon, lat)}
        if self.region:
            return cells, tiles.inside(self.region, lon, lat)
        return cells, cells["distance_km"] <= math.hypot(DEFAULT_RADIUS_KM, top_km(self.rupture))


@dataclass(frozen=True)
class SiteGround:
    """How a site model amplifies PGV, as its last run had it.

    For a frozen model that may differ from today's row of amplification_relation.
    """

    definition: Row
    amplification: Amplification

    @classmethod
    def load(cls, conn: Connection, site_model: str) -> "SiteGround":
        run = last_run(conn, SiteModel.kind, site_model)
        if run is None:
            raise SettingError(f"the site model {site_model!r} has no rows yet")
        return cls(run["definition"], Amplification(**run["coefficients"]["amplification"]))

    @property
    def reference_vs(self) -> float:
        """The Vs30 in m/s of the reference ground, on which `arv` is 1."""
        return self.definition["reference_vs"]

    def factor_from(self, ground_vs: float = STIFF_GROUND_VS) -> float:
        """PGV on the reference ground over PGV on ground of another Vs30 in m/s."""
        to_reference = self.amplification.bedrock_factor(self.reference_vs)
        return to_reference / self.amplification.bedrock_factor(ground_vs)

    def over_stiff_ground(self, vs: Array | float) -> Array:
        """PGV on ground of some Vs in m/s over that on 600 m/s ground, within the relation's range."""
        relation = self.amplification
        clamped = np.clip(vs, relation.vs30_min, relation.vs30_max)
        return (STIFF_GROUND_VS / clamped) ** relation.slope


def check_site_model(conn: Connection, name: str) -> None:
    """Raise unless a site model of this name is defined."""
    known = scalars(conn, "SELECT name FROM gmdb.product WHERE kind = 'site'")
    if name not in known:
        hint = suggest(name, known) if known else "make one with `gmdb derive site`"
        raise SettingError(f"there is no site model {name!r}: {hint}", "site_model")


def site_tiles(conn: Connection, site_model: str) -> Array:
    """The tiles in which a site model has cells."""
    return stored_tiles(conn, SiteModel.kind, site_model)


def read_sites(
    conn: Connection, site_model: str, wanted: Array, columns: Iterable[str] = ()
) -> Columns:
    """The mesh_code, flags and some real `columns` of a site model's cells in sorted tiles."""
    return bulk.fetch(
        conn,
        {"mesh_code": "int8", "flags": "int4"} | dict.fromkeys(columns, "float4"),
        bulk.in_tiles("gmdb.site_cell", "product = %(model)s"),
        bulk.tile_params(wanted) | {"model": site_model},
    )


def top_km(rupture: Rupture) -> float:
    """The depth of a rupture's shallowest point."""
    _, _, depth_km = rupture.corners.T
    return float(depth_km.min())


def is_land(cells: Columns) -> Array:
    """True for the cells that are not flagged as water."""
    return (cells["flags"] & Flag.WATER.value) == 0


def flag_where(condition: Array | bool, flag: Flag) -> Array:
    """The bit of a flag where a condition holds, and 0 elsewhere."""
    return np.where(condition, flag.value, 0)

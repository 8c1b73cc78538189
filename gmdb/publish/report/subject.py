"""What a report is about: its results, and the place to which it is limited."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from gmdb.core.db import bulk
from gmdb.core.db.connection import fetch_dicts, scalar, scalars
from gmdb.core.db.database import Database
from gmdb.core.engine.product import stored_tiles
from gmdb.core.settings import checked_region
from gmdb.language import tr
from gmdb.places.regions import find_areas, find_region
from gmdb.publish.layers import CELL_TABLES
from gmdb.publish.report.page import Row
from gmdb.science.arrays import Array
from gmdb.science.geo import mesh, tiles
from gmdb.science.geo.tiles import Box
from gmdb.science.site.flags import Flag

AREA = "round(sum(gmdb.cell_area_km2(mesh_code))::numeric, 1)::float8 AS area_km2"
ON_LAND = f"flags & {Flag.WATER.value} = 0"
IN_AREAS = "(%(codes)s::text[] IS NULL OR area_code = ANY (%(codes)s::text[]))"
"""The rows of a summary that a report counts."""
_LAND_OF_AREAS = """
    SELECT unnest(cells) FROM gmdb.area_part
    WHERE counted = '' AND mesh_code = ANY (%s) AND (area_code = ANY (%s)) = %s
"""
"""The cells of some tiles that the summaries count under some areas, or under any other."""


@dataclass(frozen=True)
class Scope:
    """A box, a named place, or with all of these None, the whole of each result."""

    box: Box | None = None
    name: str | None = None
    outline: Any = None
    """A shapely geometry."""
    codes: list[str] | None = None
    """Those of the areas that make the place, or that reach into the box."""

    @classmethod
    def of(cls, db: Database, region: Box | str | None) -> "Scope":
        conn = db.conn
        if isinstance(region, str):
            name, codes = find_areas(conn, region)
            query = "SELECT ST_AsBinary(ST_Union(geom)) FROM gmdb.area WHERE code = ANY (%s)"
            outline = shapely.from_wkb(scalar(conn, query, [codes]))
            return cls(find_region(db, region), name, outline, codes)
        if not (box := checked_region(region)):
            return cls()
        # 6668 is the EPSG code of JGD2011.
        query = "SELECT code FROM gmdb.area WHERE ST_Intersects(geom, ST_MakeEnvelope(%s, %s, %s, %s, 6668))"
        return cls(box, None, shapely.box(*box), scalars(conn, query, list(box)))

    def describe(self) -> list[str]:
        """Sentences on what the maps show and the tables count."""
        if self.name:
            return [tr("The figures are of {place} alone.", place=self.name)]
        if not self.box:
            return []
        west, south, east, north = self.box
        found = [
            tr(
                "Maps and areas are of {west:g} to {east:g} E, {south:g} to {north:g} N.",
                west=west,
                east=east,
                south=south,
                north=north,
            )
        ]
        if self.codes:
            found.append(tr("People are those of each whole municipality that reaches into it."))
        return found

    def holds(self, lon: Any, lat: Any) -> Array:
        """Whether each point is in it."""
        if self.outline is None:
            return np.full(np.shape(lon), True)
        shapely.prepare(self.outline)
        return shapely.intersects_xy(self.outline, lon, lat)

    @property
    def is_box(self) -> bool:
        return self.box is not None and self.name is None


@dataclass(frozen=True)
class Subject:
    """One result in a report."""

    db: Database
    kind: str
    """"site", "scenario", "suite" or "hazard"."""
    name: str
    run: Row
    """The run that last computed it."""
    scope: Scope
    datasets: list[Row]
    """Those that it came from."""

    @property
    def in_region(self) -> str:
        """SQL for the cells of the report's region, by their centres or their municipalities."""
        return "mesh_code IN (SELECT unnest(%(cells)s::int8[]))" if self.scope.box else "true"

    def table(self, query: str, **more: object) -> list[Row]:
        """The rows of a query, which may use %(name)s, `in_region` and `IN_AREAS`."""
        params = {"name": self.name, "codes": self.scope.codes} | more
        if "%(cells)s" in query:
            params["cells"] = self._cells
        return fetch_dicts(self.db.conn, query, params)

    @cached_property
    def _cells(self) -> str:
        """Those in the region, as an array's text. PostGIS takes many times as long to find them."""
        assert self.scope.box
        conn = self.db.conn
        near = tiles.touching(stored_tiles(conn, self.kind, self.name), self.scope.box)
        source = bulk.in_tiles(f"gmdb.{CELL_TABLES[self.kind]}", "product = %(name)s")
        params = bulk.tile_params(near) | {"name": self.name}
        codes = bulk.fetch(conn, {"mesh_code": "int8"}, source, params)["mesh_code"]
        inside = self.scope.holds(*mesh.centre(codes))
        if self.scope.name:
            # A simplified outline cuts off some of the shore, and overlaps its neighbours.
            for is_own in (True, False):
                land = scalars(conn, _LAND_OF_AREAS, [near.tolist(), self.scope.codes, is_own])
                inside[np.isin(codes, land)] = is_own
        return "{" + ",".join(map(str, codes[inside].tolist())) + "}"

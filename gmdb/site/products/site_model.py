"""Site models: Vs30 and amplification for every cell."""

from dataclasses import asdict
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from gmdb.boreholes.products.vs30 import BoreholeVs30
from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, fetch_dicts, scalars
from gmdb.core.db.geometry import known_cells
from gmdb.core.engine.overview import SITE_COLUMNS, overview
from gmdb.core.engine.product import Input, Output, Product, Tiled, as_dataclass, named_rows
from gmdb.core.settings import SettingError
from gmdb.errors import suggest
from gmdb.mesh.products.river_distance import RiverDistance
from gmdb.mesh.queries import Mesh, MeshRecords, mesh_inputs, mesh_tiles
from gmdb.science.arrays import Array, Columns, find, lookup, take
from gmdb.science.geo import mesh
from gmdb.science.geo.tiles import around, tile_of
from gmdb.science.site import landform, neighbourhood, vs30
from gmdb.science.site.amplification import Amplification
from gmdb.science.site.calibration import Calibration, Gap
from gmdb.science.site.flags import Flag, Reason
from gmdb.site import queries
from gmdb.site.products import borehole_update
from gmdb.site.products.borehole_update import NearbyHoles
from gmdb.site.settings import SiteSettings
from gmdb.site.tables import site_cell, site_check, site_overview

FALLBACK_MODEL = "fujimoto-midorikawa-2003"
"""The landform model that vs30 = "auto" takes for cells with no published value."""

_MISSING = -1
"""In an integer column, it is stored as NULL."""


class Vs30Source(IntEnum):
    """Where a cell's Vs30 came from: the index of its label in the column vs30_source."""

    PUBLISHED = 0
    LANDFORM = 1
    BOREHOLES = 2
    CURATOR = 3
    CALIBRATED = 4


class SiteInputs(NamedTuple):
    """What is read for a batch of tiles."""

    tiles: Array
    records: MeshRecords
    """Of those tiles, and of their neighbours too if a calibration looks around a cell."""
    rivers: Columns
    """The mesh_code and distance_km of the cells near an ingested river."""
    cells_with_geometry: Array
    """The sorted codes that mesh_geometry has already."""
    nearby: NearbyHoles | None
    """None if the model uses no holes, or none is within reach."""


class SiteModel(Tiled[SiteInputs]):
    """Gives each cell a Vs30 from the mesh, lets boreholes alter it, and finds its amplification."""

    kind = "site"
    method_version = 2
    settings_model = SiteSettings
    settings: SiteSettings
    tables = (site_cell, site_check, site_overview)
    calibration: Calibration | None = None
    """The one that `settings.vs30` names, if it names one. `prepare` finds that out."""

    @property
    def landform_model(self) -> str | None:
        """The model in vs30_coefficient that this one uses, if any."""
        if self.settings.vs30 == "published" or self.calibration:
            return None
        return FALLBACK_MODEL if self.settings.vs30 == "auto" else self.settings.vs30

    @property
    def window(self) -> int:
        """How many 250 m cells each way a cell's Vs30 depends on."""
        return self.calibration.window if self.calibration else 0

    def inputs(self) -> list[Input]:
        # A hole's residual depends on the mesh at the hole, so an edit of the mesh reaches as far.
        reach = borehole_update.reach_km(self.settings)
        # Only the database knows whether a name is that of a calibration, so any name may be.
        name = self.settings.vs30
        is_named = name not in ("auto", "published")
        inputs = [
            *mesh_inputs(reach + neighbourhood.REACH_KM if is_named else reach),
            Input(RiverDistance.kind, reach_km=reach),
            Input("amplification_relation", self.settings.amplification),
        ]
        if is_named:
            sources = ("vs30_calibration", "vs30_calibration_term", "vs30-fit")
            inputs += [Input(source, name) for source in sources]
        if name != "published":
            model = name if is_named else FALLBACK_MODEL
            inputs += [
                Input("vs30_coefficient", model),
                Input("landform-fit", model),
                Input("vs30_region"),
            ]
        if self.settings.boreholes != "none":
            inputs.append(Input(BoreholeVs30.kind, reach_km=reach))
        if self.settings.pairs:
            inputs += [Input("pairs"), Input("station_estimate", reach_km=reach)]
        return inputs

    def requires(self) -> list[Product]:
        required: list[Product] = [RiverDistance()]
        if self.settings.boreholes != "none":
            required.append(BoreholeVs30())
        if self.settings.pairs:
            # It imports all that reads and measures records, which most site models never need.
            from gmdb.site.products.pairs import Pairs

            required.append(Pairs())
        return required

    def prepare(self, conn: Connection) -> None:
        self.mesh = Mesh.load(conn)
        name = self.settings.amplification
        (row,) = named_rows(conn, "amplification_relation", name, ("amplification",))
        self.amplification = as_dataclass(Amplification, row)
        self.coefficients = []
        self.outlines = []
        found = queries.read_calibration(conn, self.settings.vs30)
        self.calibration, self.calibration_row = found or (None, {})
        known = scalars(conn, "SELECT DISTINCT model FROM gmdb.vs30_coefficient")
        if self.calibration and self.settings.vs30 in known:
            raise SettingError(
                f"{self.settings.vs30!r} names both a calibration and a landform model: rename one",
                "vs30",
            )
        if model := self.landform_model:
            if model not in known:
                calibrations = scalars(conn, "SELECT model FROM gmdb.vs30_calibration")
                hint = suggest(model, ["auto", "published", *known, *calibrations])
                raise SettingError(f"unknown vs30 method {model!r}: {hint}", "vs30")
            rows = named_rows(conn, "vs30_coefficient", model, ("vs30",), by="model")
            self.coefficients = [as_dataclass(vs30.Coefficients, row) for row in rows]
            self.outlines = fetch_dicts(
                conn,
                "SELECT region, evidence, ST_AsBinary(geom) AS wkb FROM gmdb.vs30_region "
                "ORDER BY priority",
            )

    def coefficients_used(self) -> dict[str, Any]:
        used: dict[str, Any] = {"amplification": asdict(self.amplification)}
        if credit := self.calibration_row.get("credit"):
            used["credit"] = {"dataset": self.settings.vs30, "credit": credit}
        return used

    def tiles(self, conn: Connection) -> Array:
        return mesh_tiles(conn)

    def read(self, conn: Connection, tiles: Array) -> SiteInputs:
        params = bulk.tile_params(tiles)
        columns = {"mesh_code": "int8", "distance_km": "float4"}
        rivers = bulk.fetch(conn, columns, bulk.in_tiles("gmdb.river_cell"), params)
        nearby = None
        if self.settings.boreholes != "none":
            found = borehole_update.read(conn, self.settings, self.mesh, tiles)
            nearby = found if len(found.holes["borehole_id"]) else None
        if self.calibration and nearby and nearby.cells:
            contrasts = queries.contrasts_at(conn, self.mesh, nearby.cells, [self.window])
            nearby.cells["contrast"] = contrasts[:, 0]
        records = self.mesh.read(
            conn, around(tiles, neighbourhood.REACH_KM) if self.window else tiles
        )
        return SiteInputs(tiles, records, rivers, known_cells(conn, tiles), nearby)

    def compute(self, data: SiteInputs) -> Output:
        cells = self.cells(data)
        codes = cells["mesh_code"]
        rows = self.estimate(cells)
        for name in ("mesh_code", "landform", "elevation_m", "river_distance_km"):
            rows[name] = cells[name]
        checks = {"mesh_code": codes[:0]}
        if nearby := data.nearby:
            if self.settings.boreholes == "kriging":
                changed, checks = borehole_update.krige_cells(
                    self.settings, rows, nearby, self.estimate, data.tiles
                )
            else:
                changed = borehole_update.take_representatives(self.settings, rows, nearby.holes)
            rows["vs30_source"].index[changed] = Vs30Source.BOREHOLES
        self.take_entered(rows, cells)
        rows["arv"] = self.amplification.arv(rows["vs30"], self.settings.reference_vs)
        rows["arv_sigma"] = self.amplification.arv_sigma(rows["vs30_sigma"])
        coarse = overview(codes, rows["flags"], {name: rows[name] for name in SITE_COLUMNS})
        is_new = find(data.cells_with_geometry, codes) < 0
        return Output([rows, checks, coarse], codes[is_new])

    def cells(self, data: SiteInputs) -> Columns:
        """The merged cells. A river distance that a mesh file states wins over a measured one."""
        cells, rivers = self.mesh.merge(data.records), data.rivers
        if self.window:
            known, cells = cells, take(cells, find(data.tiles, tile_of(cells["mesh_code"])) >= 0)
            cells["contrast"] = queries.contrast_in_tiles(self.mesh, known, cells, self.window)
        elif self.calibration:
            cells["contrast"] = np.zeros(len(cells["mesh_code"]))
        if len(rivers["mesh_code"]):
            rivers = take(rivers, np.argsort(rivers["mesh_code"]))
            measured = lookup(rivers["mesh_code"], rivers["distance_km"], cells["mesh_code"])
            stated = cells["river_distance_km"]
            cells["river_distance_km"] = np.where(np.isnan(stated), measured, stated)
        return cells

    def estimate(self, cells: Columns) -> Columns:
        """The Vs30 of merged cells before any hole or curator alters it, with its sigma, source and flags.

        A cell that gets none has a `reason` instead. Holes' residuals are measured against this, so
        that a curator's value changes no other cell.
        """
        classes, class_flags = landform.model_class(cells, self.mesh.class_of)
        water = classes == landform.WATER
        takes_published = self.settings.vs30 in ("auto", "published") or bool(self.calibration)
        published = ~water & ~np.isnan(cells["published_vs30"]) & takes_published
        reason = np.select([water, published], [Reason.WATER, _MISSING], Reason.NO_PUBLISHED_VALUE)
        rows = {
            "vs30": np.where(published, cells["published_vs30"].astype(float), np.nan),
            "vs30_sigma": np.where(published, self.settings.published_sigma, np.nan),
            "reason": reason,
            "flags": (cells["flags"] | np.where(water, Flag.WATER.value, 0)).astype(np.int32),
        }
        source = np.where(published, Vs30Source.PUBLISHED, _MISSING)
        if self.calibration:
            found = self.calibrated(cells)
            holds = published & (found["gap"] == Gap.NONE)
            rows["vs30"][holds] = found["vs30"][holds]
            rows["vs30_sigma"][holds] = found["sigma"][holds]
            rows["flags"][published & ~holds] |= Flag.VS30_NOT_CALIBRATED.value
            if self.calibration_row["synthetic"]:
                rows["flags"][holds] |= Flag.SYNTHETIC.value
            source[holds] = Vs30Source.CALIBRATED
        if self.landform_model and len(rest := np.flatnonzero(~published & ~water)):
            region, region_flags = self.regions(cells["mesh_code"][rest], cells["region"][rest])
            estimate = vs30.from_landform(
                self.coefficients,
                classes[rest],
                region,
                cells["elevation_m"][rest].astype(float),
                cells["river_distance_km"][rest].astype(float),
            )
            # A doubt about the region matters only where the coefficients depend on the region.
            # The last entry is for the index -1, of a cell that no row of coefficients fits.
            is_regional = np.array([row.region != "all" for row in self.coefficients] + [False])
            region_flags = np.where(is_regional[estimate.row], region_flags, 0)
            flags = estimate.flags | class_flags[rest] | region_flags
            has_value = estimate.reason < 0
            rows["vs30"][rest] = estimate.vs30
            rows["vs30_sigma"][rest] = estimate.sigma
            rows["reason"][rest] = estimate.reason
            rows["flags"][rest] |= np.where(has_value, flags, 0)
            source[rest] = np.where(has_value, Vs30Source.LANDFORM, _MISSING)
        return rows | {"vs30_source": bulk.Labels(source, self._source_labels())}

    def calibrated(self, cells: Columns) -> Columns:
        """What the calibration makes of the published Vs30 of merged cells; see `Calibration.apply`."""
        assert self.calibration
        lon, lat = mesh.centre(cells["mesh_code"])
        logs = queries.log_published(self.mesh, cells)
        return self.calibration.apply(cells | {"lon": lon, "lat": lat, "log_published": logs})

    def take_entered(self, rows: Columns, cells: Columns) -> None:
        """Put the Vs30 that curators entered in place of whatever the model gave those cells.

        A value for a larger cell leaves the water in it alone. Its sigma is not known, and is taken
        to be that of published values.
        """
        is_land = rows["flags"] & Flag.WATER == 0
        is_own = cells["entered_for"] == cells["mesh_code"]
        entered = is_own | (is_land & (cells["entered_for"] >= 0))
        rows["vs30"][entered] = cells["vs30"][entered]
        rows["vs30_sigma"][entered] = self.settings.published_sigma
        rows["vs30_source"].index[entered] = Vs30Source.CURATOR
        rows["reason"][entered] = _MISSING
        rows["flags"][entered] = cells["flags"][entered] & Flag.SYNTHETIC.value

    def _source_labels(self) -> list[str]:
        rule = self.settings.boreholes
        labels = {
            Vs30Source.PUBLISHED: "published",
            Vs30Source.LANDFORM: self.landform_model or "",
            Vs30Source.BOREHOLES: "kriging" if rule == "kriging" else f"borehole-{rule}",
            Vs30Source.CURATOR: "curator",
            Vs30Source.CALIBRATED: self.settings.vs30 if self.calibration else "",
        }
        return [labels[source] for source in Vs30Source]

    def regions(self, codes: Array, stated: Array) -> tuple[Array, Array]:
        """Each cell's region, as an index in `vs30.REGIONS` or -1, and the flags of what that assumed.

        A cell that has no `stated` region takes that of the first outline around its centre.
        """
        import shapely

        region, flags = stated.copy(), np.zeros(len(codes), np.int32)
        if all(row.region == "all" for row in self.coefficients):
            return region, flags
        lon, lat = mesh.centre(codes)
        for outline in self.outlines:
            unknown = np.flatnonzero(region < 0)
            polygon = shapely.from_wkb(outline["wkb"])
            inside = unknown[shapely.intersects_xy(polygon, lon[unknown], lat[unknown])]
            region[inside] = vs30.REGIONS.index(outline["region"])
            if outline["evidence"] == "unverified":
                flags[inside] = Flag.REGION_FROM_OUTLINE.value
        return region, flags

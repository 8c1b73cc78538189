"""Scenarios: the motion that one earthquake gives every cell of a site model."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from gmdb.arrays import Array, Columns, take
from gmdb.db import bulk
from gmdb.db.connection import Connection, scalars
from gmdb.db.tables.results import scenario_cell, scenario_source
from gmdb.errors import suggest
from gmdb.formats.definitions import ScenarioSettings
from gmdb.formats.settings import SettingError
from gmdb.geo import mesh, tiles
from gmdb.motion.attenuation import Attenuation, directivity_factor
from gmdb.motion.intensity import IntensityRelation
from gmdb.products.base import (
    Input,
    Output,
    Product,
    as_dataclass,
    last_run,
    named_rows,
    stored_tiles,
)
from gmdb.products.site import SiteModel
from gmdb.products.source import resolve_source
from gmdb.site.amplification import Amplification
from gmdb.site.flags import Flag

DEFAULT_RADIUS_KM = 300.0


class Scenario(Product):
    kind = "scenario"
    settings_model = ScenarioSettings
    settings: ScenarioSettings
    tables = (scenario_cell,)

    def inputs(self) -> list[Input]:
        inputs = [
            Input(SiteModel.kind, self.settings.site_model, reach_km=0),
            Input("attenuation_relation", self.settings.empirical.attenuation),
            Input("intensity_relation", self.settings.empirical.intensity),
        ]
        if fault := self.settings.source.fault:
            inputs += [Input("fault", fault), Input("fault_plane", fault)]
        return inputs

    def check(self, conn: Connection) -> None:
        self._load_source_and_relations(conn)
        name = self.settings.site_model
        known = scalars(conn, "SELECT name FROM gmdb.product WHERE kind = 'site'")
        if name not in known:
            hint = suggest(name, known) if known else "make one with `gmdb derive site`"
            raise SettingError(f"there is no site model {name!r}: {hint}", "site_model")

    def prepare(self, conn: Connection) -> None:
        self.check(conn)
        if (run := last_run(conn, SiteModel.kind, self.settings.site_model)) is None:
            raise SettingError(f"the site model {self.settings.site_model!r} has no rows yet")
        # The relation as the site model used it, which for a frozen one may not be today's.
        amplification = Amplification(**run["coefficients"]["amplification"])
        self.site_definition = run["definition"]
        self.bedrock_factor = amplification.bedrock_factor(run["definition"]["reference_vs"])

    def coefficients_used(self) -> dict[str, Any]:
        return {
            "attenuation": {measure: asdict(row) for measure, row in self.attenuation.items()},
            "intensity": asdict(self.intensity),
            "source": {name: getattr(self.source, name) for name in ("type", "mw", "depth_km")},
            "bedrock_factor": self.bedrock_factor,
            "site": self.site_definition,
        }

    def _load_source_and_relations(self, conn: Connection) -> None:
        options = self.settings.empirical
        self.source = source = resolve_source(conn, self.settings.source)
        setting = ("empirical", "attenuation")
        rows = named_rows(conn, "attenuation_relation", options.attenuation, setting)
        self.attenuation = {row["measure"]: as_dataclass(Attenuation, row) for row in rows}
        if "pgv" not in self.attenuation:
            raise SettingError(f"the relation {options.attenuation!r} has no pgv row", *setting)
        setting = ("empirical", "intensity")
        (intensity,) = named_rows(conn, "intensity_relation", options.intensity, setting)
        self.intensity = as_dataclass(IntensityRelation, intensity)

        self.azimuth = options.rupture_azimuth if options.directivity else None
        if options.directivity and self.azimuth is None:
            if not source.hypocentre or not source.rupture.area_km2:
                cause = "directivity needs a hypocentre on a fault, or empirical.rupture_azimuth"
                raise SettingError(cause, "empirical", "directivity")
            self.azimuth = source.rupture.propagation_azimuth(*source.hypocentre[:2])

        self.warnings = list(source.notes)
        if source.mw > (cap := self.attenuation["pgv"].mw_max):
            self.warnings.append(
                f"Mw {source.mw:.2f} is past the relation's range: capped at {cap:g}"
            )
        if any(row["evidence"] == "unverified" for row in rows):
            self.warnings.append(f"the coefficients of {options.attenuation} are unverified")

    def tiles(self, conn: Connection) -> Array:
        return self.relevant(stored_tiles(conn, SiteModel.kind, self.settings.site_model))

    def relevant(self, candidates: Array) -> Array:
        box = self.settings.region or tiles.widen(self.source.rupture.box, DEFAULT_RADIUS_KM + 10)
        return tiles.touching(candidates, box)

    def read(self, conn: Connection, wanted: Array) -> Any:
        return bulk.fetch(
            conn,
            {"mesh_code": "int8", "arv": "float4", "flags": "int2"},
            bulk.in_tiles("gmdb.site_cell", "product = %(model)s"),
            bulk.tile_params(wanted) | {"model": self.settings.site_model},
        )

    def compute(self, sites: Columns) -> Output:
        lon, lat = mesh.centre(sites["mesh_code"])
        rows = self.motion(lon, lat, sites["arv"])
        outside = self.intensity.is_outside_range(rows["intensity"])
        rows["flags"] = sites["flags"] | outside * Flag.INTENSITY_OUT_OF_RANGE.value
        rows["mesh_code"] = sites["mesh_code"]
        if self.settings.region:
            west, south, east, north = self.settings.region
            inside = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        else:
            top_km = self.source.rupture.corners[..., 2].min()
            inside = rows["distance_km"] <= math.hypot(DEFAULT_RADIUS_KM, top_km)
        return Output([take(rows, inside)])

    def motion(self, lon: Array, lat: Array, arv: Array) -> Columns:
        """Distance, peak motion and intensity at sites of known amplification."""
        from gmdb.source.distance import rupture_distance_km

        source, options = self.source, self.settings.empirical
        distance = rupture_distance_km(source.rupture, lon, lat)
        peak = {
            measure: relation.median(source.mw, source.depth_km, source.type, distance)
            for measure, relation in self.attenuation.items()
        }
        bedrock = peak["pgv"] * self.bedrock_factor
        if self.azimuth is not None:
            forward = source.rupture.is_forward(lon, lat, self.azimuth)
            bedrock *= directivity_factor(forward, options.directivity, options.directivity_form)
        return {
            "distance_km": distance,
            "pgv_bedrock": bedrock,
            "pga_bedrock": peak.get("pga", np.full(len(lon), np.nan)),
            "pgv": bedrock * arv,
            "intensity": self.intensity.intensity(bedrock * arv),
        }

    def finish(self, conn: Connection) -> None:
        source = self.source
        rings = ",".join(
            "((" + ",".join(_wkt(corner) for corner in (*quad, quad[0])) + "))"
            for quad in source.rupture.corners
        )
        pga = self.attenuation.get("pga")
        self.forget(conn)
        conn.execute(
            "INSERT INTO gmdb.scenario_source VALUES (%s, %s, %s, %s, %s, %s, %s, %s, "
            "ST_GeomFromText(%s, 6668), ST_GeomFromText(%s, 6668))",
            [
                *(self.name, source.type, source.mw, source.depth_km, source.rupture.area_km2),
                *(self.attenuation["pgv"].sigma, pga and pga.sigma, self.azimuth),
                source.hypocentre and f"POINT Z({_wkt(source.hypocentre)})",
                f"MULTIPOLYGON Z({rings})",
            ],
        )

    def forget(self, conn: Connection) -> None:
        conn.execute("DELETE FROM gmdb.scenario_source WHERE scenario = %s", [self.name])

    def copy_to(self, conn: Connection, name: str) -> None:
        columns = ", ".join(column.name for column in scenario_source.c if not column.primary_key)
        conn.execute(
            f"INSERT INTO gmdb.scenario_source (scenario, {columns}) "
            f"SELECT %s, {columns} FROM gmdb.scenario_source WHERE scenario = %s",
            [name, self.name],
        )


def _wkt(point: Any) -> str:
    return " ".join(str(float(value)) for value in point)

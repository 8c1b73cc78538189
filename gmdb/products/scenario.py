"""Scenarios: the motion that one earthquake gives every cell of a site model."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from gmdb.arrays import Array, Columns, take
from gmdb.db import bulk
from gmdb.db.connection import Connection, scalars
from gmdb.db.geometry import point_text, quads_text
from gmdb.db.tables.results import scenario_cell, scenario_source
from gmdb.errors import suggest
from gmdb.formats.definitions import ScenarioSettings
from gmdb.formats.settings import SettingError
from gmdb.geo import mesh, tiles
from gmdb.motion.attenuation import Attenuation, directivity_factor
from gmdb.motion.intensity import IntensityRelation
from gmdb.products import conditioning
from gmdb.products.base import (
    Input,
    Output,
    Product,
    as_dataclass,
    last_run,
    named_rows,
    stored_tiles,
)
from gmdb.products.peaks import Peaks, peak_inputs
from gmdb.products.site import SiteModel
from gmdb.products.source import resolve_source
from gmdb.products.whole import replace_rows
from gmdb.site.amplification import Amplification
from gmdb.site.flags import Flag

DEFAULT_RADIUS_KM = 300.0

_UNTILED = (scenario_source, *conditioning.TABLES)


class Scenario(Product):
    kind = "scenario"
    settings_model = ScenarioSettings
    settings: ScenarioSettings
    tables = (scenario_cell,)

    def inputs(self) -> list[Input]:
        conditioned = self.settings.conditioning
        inputs = [
            # The ground under any station bears on every cell of a conditioned scenario.
            Input(SiteModel.kind, self.settings.site_model, None if conditioned else 0),
            Input("attenuation_relation", self.settings.empirical.attenuation),
            Input("intensity_relation", self.settings.empirical.intensity),
        ]
        if fault := self.settings.source.fault:
            inputs += [Input("fault", fault), Input("fault_plane", fault)]
        if event := self.settings.source.event:
            inputs.append(Input("event_record", event))
        return inputs + (peak_inputs(conditioned.event) if conditioned else [])

    def requires(self) -> list[Product]:
        return [Peaks()] if self.settings.conditioning else []

    def check(self, conn: Connection) -> None:
        self._load_source_and_relations(conn)
        name = self.settings.site_model
        known = scalars(conn, "SELECT name FROM gmdb.product WHERE kind = 'site'")
        if name not in known:
            hint = suggest(name, known) if known else "make one with `gmdb derive site`"
            raise SettingError(f"there is no site model {name!r}: {hint}", "site_model")
        if conditioned := self.settings.conditioning:
            query = "SELECT event FROM gmdb.observation UNION SELECT event FROM gmdb.record_context"
            if conditioned.event not in (known := [name for name in scalars(conn, query) if name]):
                hint = suggest(conditioned.event, known) if known else "ingest some"
                cause = f"the event {conditioned.event!r} has no observations: {hint}"
                raise SettingError(cause, "conditioning", "event")

    def prepare(self, conn: Connection) -> None:
        self.check(conn)
        if (run := last_run(conn, SiteModel.kind, self.settings.site_model)) is None:
            raise SettingError(f"the site model {self.settings.site_model!r} has no rows yet")
        # The relation as the site model used it, which for a frozen one may not be today's.
        amplification = Amplification(**run["coefficients"]["amplification"])
        self.site_definition = run["definition"]
        self.bedrock_factor = amplification.bedrock_factor(run["definition"]["reference_vs"])
        self.conditioning = self.settings.conditioning and conditioning.Conditioning(
            conn, self.settings.conditioning, self.settings.site_model, self.motion, self.intensity
        )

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
        rows |= {name: sites[name] for name in ("mesh_code", "flags")}
        if self.conditioning:
            self.conditioning.apply(rows, sites["arv"])
        else:
            del rows["pga"]  # It is for average ground, and knows nothing of the cell's.
        outside = self.intensity.is_outside_range(rows["intensity"])
        rows["flags"] = rows["flags"] | outside * Flag.INTENSITY_OUT_OF_RANGE.value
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
        pga = peak.get("pga", np.full(len(lon), np.nan))
        return {
            "distance_km": distance,
            "pgv_bedrock": bedrock,
            "pga_bedrock": pga,
            "pga": pga / self.attenuation.get("pga", self.attenuation["pgv"]).to_stiff_ground,
            "pgv": bedrock * arv,
            "intensity": self.intensity.intensity(bedrock * arv),
        }

    def finish(self, conn: Connection) -> None:
        source, pga = self.source, self.attenuation.get("pga")
        row = {name: getattr(source, name) for name in ("mw", "depth_km")} | {
            "source_type": source.type,
            "area_km2": source.rupture.area_km2,
            "pgv_sigma": self.attenuation["pgv"].sigma,
            "pga_sigma": pga and pga.sigma,
            "rupture_azimuth": self.azimuth,
            "hypocentre": source.hypocentre and point_text(*source.hypocentre),
            "geom": quads_text(source.rupture.corners),
        }
        conditioned = self.conditioning.rows if self.conditioning else ([], [])
        for table, rows in zip(_UNTILED, ([row], *conditioned), strict=True):
            replace_rows(conn, table, rows, {"scenario": self.name})

    def forget(self, conn: Connection) -> None:
        for table in _UNTILED:
            conn.execute(f"DELETE FROM gmdb.{table.name} WHERE scenario = %s", [self.name])

    def copy_to(self, conn: Connection, name: str) -> None:
        for table in _UNTILED:
            columns = ", ".join(column.name for column in table.c if column.name != "scenario")
            conn.execute(
                f"INSERT INTO gmdb.{table.name} (scenario, {columns}) "
                f"SELECT %s, {columns} FROM gmdb.{table.name} WHERE scenario = %s",
                [name, self.name],
            )

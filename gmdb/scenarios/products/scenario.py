"""Scenarios: the motion that one earthquake gives every cell, by one of the methods."""

from dataclasses import replace
from typing import Any

import numpy as np

from gmdb.core.db.connection import Connection
from gmdb.core.db.geometry import point_text, quads_text
from gmdb.core.engine.overview import motion_overview
from gmdb.core.engine.product import Input, Output, Product, Tiled
from gmdb.core.engine.untiled import copy_rows, replace_rows
from gmdb.scenarios.classes import tile_rows
from gmdb.scenarios.methods import method_of
from gmdb.scenarios.methods.cells import Area
from gmdb.scenarios.methods.method import Job, Outlook
from gmdb.scenarios.settings import ScenarioSettings
from gmdb.scenarios.source import resolve_source, source_inputs
from gmdb.scenarios.tables import (
    conditioning_value,
    scenario_cell,
    scenario_conditioning,
    scenario_overview,
    scenario_site,
    scenario_source,
    scenario_tile,
    site_waveform,
    spectrum_cell,
    wave_snapshot,
)
from gmdb.science.arrays import Array
from gmdb.science.site.flags import Flag

_UNTILED = (
    scenario_source,
    scenario_conditioning,
    conditioning_value,
    scenario_site,
    site_waveform,
    wave_snapshot,
)


class Scenario(Tiled[Job]):
    """It joins the engine to the scenario's `Method`, and stores what all methods share."""

    kind = "scenario"
    method_version = 2
    settings_model = ScenarioSettings
    settings: ScenarioSettings
    tables = (scenario_cell, spectrum_cell, scenario_overview, scenario_tile)

    def __init__(self, settings: ScenarioSettings) -> None:
        super().__init__(settings)
        self.method = method_of(settings)
        self.batch_tiles = self.method.batch_tiles
        self.resumable = self.method.is_slow

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets no plan, which can hold a whole wave field: its `Job` has all that it needs."""
        return {name: value for name, value in vars(self).items() if name != "plan"}

    def inputs(self) -> list[Input]:
        return self.method.inputs() + source_inputs(self.settings.source)

    def requires(self) -> list[Product]:
        return self.method.requires()

    def outlook(self, conn: Connection) -> Outlook:
        """Check the scenario, and say what its run would bring. Raises `SettingError`."""
        source = resolve_source(conn, self.settings.source)
        found = self.method.check(conn, source)
        return replace(found, warnings=source.notes + found.warnings)

    def check(self, conn: Connection) -> None:
        self.outlook(conn)

    def prepare(self, conn: Connection) -> None:
        self.source = resolve_source(conn, self.settings.source)
        self.plan = self.method.prepare(conn, self.source)
        self.warnings = self.source.notes + self.plan.warnings

    def precompute(self, conn: Connection) -> None:
        self.plan = self.plan.precompute(conn)
        self.source_row = self.plan.source_row()

    def coefficients_used(self) -> dict[str, Any]:
        source = {name: getattr(self.source, name) for name in ("type", "mw", "depth_km")}
        return self.plan.coefficients_used() | {"source": source}

    def tiles(self, conn: Connection) -> Array:
        return self.relevant(self.plan.tiles(conn))

    def relevant(self, candidates: Array) -> Array:
        return Area(self.source.rupture, self.settings.region).touched(candidates)

    def read(self, conn: Connection, wanted: Array) -> Job:
        return self.plan.read(conn, wanted)

    def compute(self, data: Job) -> Output:
        motion = data()
        if self.source.mw_is_from_jma:
            motion.cells["flags"] = motion.cells["flags"] | Flag.MW_FROM_JMA.value
        no_spectra = {"mesh_code": np.empty(0, np.int64)}
        # Where the cells have no sigma of their own, maps show the scenario's, and need no overview.
        own = {
            name: values
            for name, values in motion.cells.items()
            if not (name.endswith("_sigma") and np.isnan(values).all())
        }
        coarse = motion_overview(own, motion.spectra, motion.periods_s)
        classes = tile_rows(motion.cells, self.source_row)
        return Output([motion.cells, motion.spectra or no_spectra, coarse, classes])

    def finish(self, conn: Connection) -> None:
        source = self.source
        row = self.source_row | {
            "source_type": source.type,
            "mw": source.mw,
            "depth_km": source.depth_km,
            "area_km2": source.rupture.area_km2,
            "hypocentre": source.hypocentre and point_text(*source.hypocentre),
            "geom": quads_text(source.rupture.corners),
        }
        rows = self.plan.untiled_rows() | {scenario_source: [row]}
        for table in _UNTILED:
            replace_rows(conn, table, rows.get(table, ()), {"scenario": self.name})

    def forget(self, conn: Connection) -> None:
        for table in _UNTILED:
            replace_rows(conn, table, (), {"scenario": self.name})

    def copy_to(self, conn: Connection, name: str) -> None:
        for table in _UNTILED:
            copy_rows(conn, table, "scenario", self.name, name)

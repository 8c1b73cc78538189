"""Scenarios: the motion that one earthquake gives every cell, by one of the methods."""

import math
from typing import Any

from gmdb.arrays import Array, Columns, take
from gmdb.db.connection import Connection
from gmdb.db.geometry import point_text, quads_text
from gmdb.db.tables.results import scenario_cell, scenario_source, spectrum_cell
from gmdb.formats.scenario import ScenarioSettings
from gmdb.geo import mesh, tiles
from gmdb.products import conditioning
from gmdb.products.base import Input, Output, Product
from gmdb.products.methods import method_class
from gmdb.products.source import resolve_source
from gmdb.products.whole import replace_rows

DEFAULT_RADIUS_KM = 300.0

_UNTILED = (scenario_source, *conditioning.TABLES)


class Scenario(Product):
    kind = "scenario"
    settings_model = ScenarioSettings
    settings: ScenarioSettings
    tables = (scenario_cell, spectrum_cell)

    def __init__(self, settings: ScenarioSettings) -> None:
        super().__init__(settings)
        self.method = method_class(settings.method)(settings)
        self.batch_tiles = self.method.batch_tiles

    def inputs(self) -> list[Input]:
        inputs = self.method.inputs()
        if fault := self.settings.source.fault:
            inputs += [Input("fault", fault), Input("fault_plane", fault)]
        if event := self.settings.source.event:
            inputs.append(Input("event_record", event))
        return inputs

    def requires(self) -> list[Product]:
        return self.method.requires()

    def check(self, conn: Connection) -> None:
        self.method.source = self.source = resolve_source(conn, self.settings.source)
        self.method.check(conn)

    def prepare(self, conn: Connection) -> None:
        self.check(conn)
        self.method.prepare(conn)
        self.warnings = self.source.notes + self.method.warnings

    def coefficients_used(self) -> dict[str, Any]:
        source = {name: getattr(self.source, name) for name in ("type", "mw", "depth_km")}
        return self.method.coefficients_used() | {
            "source": source,
            "site": self.method.site_definition,
        }

    def tiles(self, conn: Connection) -> Array:
        return self.relevant(self.method.tiles(conn))

    def relevant(self, candidates: Array) -> Array:
        box = self.settings.region or tiles.widen(self.source.rupture.box, DEFAULT_RADIUS_KM + 10)
        return tiles.touching(candidates, box)

    def read(self, conn: Connection, wanted: Array) -> Any:
        return self.method.read(conn, wanted)

    def compute(self, data: tuple[Columns, Any]) -> Output:
        from gmdb.source.distance import rupture_distance_km

        cells, more = data
        cells["lon"], cells["lat"] = mesh.centre(cells["mesh_code"])
        cells["distance_km"] = rupture_distance_km(self.source.rupture, cells["lon"], cells["lat"])
        if self.settings.region:
            inside = tiles.inside(self.settings.region, cells["lon"], cells["lat"])
        else:
            top_km = self.source.rupture.corners[..., 2].min()
            inside = cells["distance_km"] <= math.hypot(DEFAULT_RADIUS_KM, top_km)
        rows, spectra = self.method.compute(cells if inside.all() else take(cells, inside), more)
        return Output([rows, spectra or {"mesh_code": rows["mesh_code"][:0]}])

    def finish(self, conn: Connection) -> None:
        source = self.source
        row = self.method.source_row() | {
            "source_type": source.type,
            "mw": source.mw,
            "depth_km": source.depth_km,
            "area_km2": source.rupture.area_km2,
            "hypocentre": source.hypocentre and point_text(*source.hypocentre),
            "geom": quads_text(source.rupture.corners),
        }
        rows = self.method.untiled_rows() | {scenario_source: [row]}
        for table in _UNTILED:
            replace_rows(conn, table, rows.get(table, ()), {"scenario": self.name})

    def forget(self, conn: Connection) -> None:
        for table in _UNTILED:
            replace_rows(conn, table, (), {"scenario": self.name})

    def copy_to(self, conn: Connection, name: str) -> None:
        for table in _UNTILED:
            columns = ", ".join(column.name for column in table.c if column.name != "scenario")
            conn.execute(
                f"INSERT INTO gmdb.{table.name} (scenario, {columns}) "
                f"SELECT %s, {columns} FROM gmdb.{table.name} WHERE scenario = %s",
                [name, self.name],
            )

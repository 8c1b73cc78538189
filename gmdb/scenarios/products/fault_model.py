"""The stored source parameters and subfaults of a scenario."""

from dataclasses import asdict

from gmdb.core.db.connection import Connection
from gmdb.core.db.geometry import point_text, quads_text
from gmdb.core.engine.product import Input
from gmdb.core.engine.untiled import Row, Rows, Whole, as_rows
from gmdb.scenarios.methods.recipe import build_fault
from gmdb.scenarios.settings import SourceDefinition
from gmdb.scenarios.source import resolve_source, source_inputs
from gmdb.scenarios.tables import source_parameter, source_plane, subfault
from gmdb.science.source import subfaults
from gmdb.science.source.rupture import Plane


class FaultModel(Whole):
    """A source divided by the recipe. It has the name of its scenario, but can stand without one."""

    kind = "fault-model"
    warns_as = "source"
    method_version = 2
    settings_model = SourceDefinition
    settings: SourceDefinition
    outputs = (subfault, source_parameter, source_plane)

    def inputs(self) -> list[Input]:
        return source_inputs(self.settings.source)

    def check(self, conn: Connection) -> None:
        self.prepare(conn)

    def compute(self, conn: Connection) -> Rows:
        source = resolve_source(conn, self.settings.source)
        model, planes, notes = build_fault(source, self.settings.source)
        self.warnings = source.notes + notes
        cells = as_rows(model.subfaults)
        for number, cell in enumerate(cells, start=1):
            cell |= {"number": number, "geom": _outline(planes[cell["plane"] - 1], cell)}
        start, along, down, _ = subfaults.nearest_on(planes, model.hypocentre)
        rows = [asdict(plane) | {"plane": number} for number, plane in enumerate(planes, start=1)]
        rows[start] |= {
            "start_along_km": along,
            "start_down_km": down,
            "hypocentre": point_text(*model.hypocentre),
        }
        common = asdict(model.rock) | {
            "rupture_speed_km_s": model.speed_km_s,
            "assumptions": "; ".join(self.warnings) or None,
        }
        return {
            subfault: cells,
            source_parameter: [
                asdict(region) | {"number": n} for n, region in enumerate(model.regions, start=1)
            ],
            source_plane: [row | common for row in rows],
        }


def _outline(plane: Plane, cell: Row) -> str:
    """The rectangle of a subfault as a geometry, top edge first."""
    start, end = (cell["along_km"] + side * cell["length_km"] / 2 for side in (-1, 1))
    top, bottom = (cell["down_km"] + side * cell["width_km"] / 2 for side in (-1, 1))
    corners = [(start, top), (end, top), (end, bottom), (start, bottom)]
    return quads_text([[plane.point(along, down) for along, down in corners]])

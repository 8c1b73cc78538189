"""The first step of a hazard: a copy of its sources, which tells what an edit has changed."""

import hashlib

import numpy as np

from gmdb.core.db.connection import Connection, fetch_dicts, scalar, scalars
from gmdb.core.engine.product import Input, Product, stored_tiles
from gmdb.core.engine.untiled import Row, copy_rows, replace_rows
from gmdb.hazard.method import MOTION_INPUTS, load_shaking, method_assumptions
from gmdb.hazard.model import model_inputs, read_model
from gmdb.hazard.products.cells import HazardCells
from gmdb.hazard.result_tables import hazard_basis
from gmdb.hazard.settings import IntegralSettings
from gmdb.hazard.stored_sources import TABLES, add_sources, to_json
from gmdb.science.arrays import Array
from gmdb.science.geo import mesh, tiles
from gmdb.science.geo.earth import cartesian_km
from gmdb.science.hazard.sources import AnySource

_REACH_SLACK = 1.03
"""The point of a box that `_in_reach` measures to is not quite the nearest on a globe."""
_ANY_SYNTHETIC = """
    SELECT EXISTS (SELECT FROM gmdb.source_file WHERE kind = 'sources' AND synthetic)
"""


class HazardSources(Product):
    """Any edit makes it stale. It passes on only the tiles that a changed source reaches or reached."""

    kind = "hazard-sources"
    warns_as = "hazard"
    settings_model = IntegralSettings
    settings: IntegralSettings

    def inputs(self) -> list[Input]:
        return list(dict.fromkeys([*model_inputs(), *MOTION_INPUTS]))

    def prepare(self, conn: Connection) -> None:
        settings = self.settings
        self.model = read_model(conn, settings.epoch, settings.years, settings.case)
        self.shaking = load_shaking(conn, settings)
        self.is_synthetic = scalar(conn, _ANY_SYNTHETIC)
        self.warnings = [f"left out of the sum: {each}" for each in self.model.left_out]

    def finish(self, conn: Connection) -> None:
        wanted = self._by_digest()
        query = "SELECT digest FROM gmdb.hazard_source WHERE hazard = %s"
        stored = set(scalars(conn, query, [self.name]))
        gone = sorted(stored - wanted.keys())
        new = {digest: each for digest, each in wanted.items() if digest not in stored}
        add_sources(conn, self.name, new, self.shaking)
        self._announce(conn, [*gone, *new])
        for table in TABLES:
            statement = f"DELETE FROM gmdb.{table.name} WHERE hazard = %s AND digest = ANY (%s)"
            conn.execute(statement, [self.name, gone])
            if len(new) > len(stored):
                conn.execute(f"ANALYZE gmdb.{table.name}")
        basis = {
            "epoch": self.model.epoch,
            "model_case": self.model.case + ("; synthetic sources" if self.is_synthetic else ""),
            "assumptions": self.model.assumptions + method_assumptions(self.settings),
            "left_out": self.model.left_out,
        }
        replace_rows(conn, hazard_basis, [basis], {"hazard": self.name})
        self.untiled_rows = len(wanted)

    def forget(self, conn: Connection) -> None:
        for table in (hazard_basis, *TABLES):
            replace_rows(conn, table, (), {"hazard": self.name})

    def copy_to(self, conn: Connection, name: str) -> None:
        for table in (hazard_basis, *TABLES):
            copy_rows(conn, table, "hazard", self.name, name)

    def _by_digest(self) -> dict[str, tuple[AnySource, str]]:
        found: dict[str, tuple[AnySource, str]] = {}
        for source in self.model.sources.sources:
            text = to_json(source)
            digest = hashlib.sha256(f"{self.method_version} {self.shaking} {text}".encode())
            while (key := digest.hexdigest()[:20]) in found:
                digest.update(b"again")  # Two sources may be alike in everything.
            found[key] = source, text
        return found

    def _announce(self, conn: Connection, digests: list[str]) -> None:
        query = (
            "SELECT box, reach_km FROM gmdb.hazard_source WHERE hazard = %s AND digest = ANY (%s)"
        )
        changed = fetch_dicts(conn, query, [self.name, digests])
        reached = _in_reach(stored_tiles(conn, HazardCells.kind, self.name), changed)
        # The tile at sea has no rows, but makes the hazard take up its new assumptions.
        conn.execute(
            "INSERT INTO gmdb.change (source, key, tile) SELECT %s, %s, unnest(%s::int[])",
            [self.kind, self.name, [tiles.NOWHERE, *reached.tolist()]],
        )


def _in_reach(candidates: Array, sources: list[Row]) -> Array:
    lon, lat = mesh.centre(candidates)
    centres, reached = cartesian_km(lon, lat), np.zeros(len(candidates), bool)
    for source in sources:
        west, south, east, north = source["box"]
        nearest = cartesian_km(np.clip(lon, west, east), np.clip(lat, south, north))
        limit_km = source["reach_km"] * _REACH_SLACK + tiles.SIDE_KM
        reached |= np.linalg.norm(centres - nearest, axis=1) <= limit_km
    return candidates[reached]

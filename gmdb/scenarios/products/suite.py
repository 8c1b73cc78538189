"""The suite as a product of the engine."""

from collections import defaultdict
from functools import reduce
from typing import Any

import numpy as np

from gmdb.core.db.connection import Connection
from gmdb.core.db.geometry import quads_text
from gmdb.core.engine.overview import overview
from gmdb.core.engine.product import Input, Output, Tiled
from gmdb.core.engine.untiled import copy_rows, replace_rows
from gmdb.core.settings import SettingError
from gmdb.scenarios.methods.empirical import Empirical
from gmdb.scenarios.settings import SourceSettings
from gmdb.scenarios.source import source_inputs
from gmdb.scenarios.suites.methods import NO_FAULT, worst_case
from gmdb.scenarios.suites.settings import SuiteSettings
from gmdb.scenarios.suites.source import Member, resolve_members
from gmdb.scenarios.suites.tables import suite_cell, suite_overview, suite_source, suite_tile
from gmdb.science.arrays import Array, Columns
from gmdb.science.geo import mesh
from gmdb.science.motion.relations.relation import PGV

_MOST_WARNINGS = 6
_MOST_CODES = 4
"""How many warnings about its faults a run gives, and how many faults each names."""


class Suite(Tiled[Columns]):
    """In each cell, the highest motion among the empirical scenarios of many faults."""

    kind = "suite"
    settings_model = SuiteSettings
    settings: SuiteSettings
    tables = (suite_cell, suite_tile, suite_overview)
    batch_tiles = 48
    in_threads = True

    def _method(self, source: SourceSettings) -> Empirical:
        return Empirical(self.settings.scenario(source))

    def inputs(self) -> list[Input]:
        sources = [SourceSettings(fault=code) for code in dict.fromkeys(self.settings.faults)]
        inputs = self._method(sources[0]).inputs()
        if self.settings.takes_all:
            return [*inputs, Input("fault"), Input("fault_plane")]
        return inputs + [each for source in sources for each in source_inputs(source)]

    def check(self, conn: Connection) -> None:
        first, *_ = resolve_members(conn, self.settings)
        method = self._method(first.settings)
        method.check(conn, first.source)
        if not method.relations(conn, first.source).motion.gives(PGV):
            cause = (
                f"a suite needs PGV, which {self.settings.empirical.attenuation!r} does not give"
            )
            raise SettingError(cause, "empirical", "attenuation")

    def prepare(self, conn: Connection) -> None:
        self.members = resolve_members(conn, self.settings)
        first, *_ = self.members
        shared = self._method(first.settings).prepare(conn, first.source)
        self.plans = [shared.for_source(member.source) for member in self.members]
        self.notes = [plan.relations.source.notes + plan.warnings for plan in self.plans]
        self.warnings = _gathered(self.members, self.notes)
        if shared.calibration:
            self.warnings += shared.calibration.region_warnings(*mesh.centre(self.tiles(conn)))
        made_up = [member.code for member in self.members if member.synthetic]
        if 0 < len(made_up) < len(self.members):
            self.warnings.append(f"among its real faults are synthetic ones: {_listed(made_up)}")

    def coefficients_used(self) -> dict[str, Any]:
        used = self.plans[0].coefficients_used()
        # These are the first fault's own.
        used.pop("hypocentre", None)
        used.get("relation", {}).pop("rupture", None)
        return used

    def tiles(self, conn: Connection) -> Array:
        return self.relevant(self.plans[0].tiles(conn))

    def relevant(self, candidates: Array) -> Array:
        return reduce(np.union1d, (plan.area.touched(candidates) for plan in self.plans))

    def read(self, conn: Connection, wanted: Array) -> Columns:
        return self.plans[0].read_cells(conn, wanted)

    def compute(self, data: Columns) -> Output:
        found = worst_case([member.code for member in self.members], self.plans, data)
        shown = {name: found.cells[name] for name in ("intensity", "pgv")}
        shown["worst_fault"] = np.where(found.worst == NO_FAULT, np.nan, found.worst + 1)
        coarse = overview(found.cells["mesh_code"], found.cells["flags"], shown)
        return Output([found.cells, found.tiles, coarse])

    def finish(self, conn: Connection) -> None:
        rows = [
            {
                "fault": member.code,
                "number": index + 1,
                "name": member.name,
                "source_type": member.source.type,
                "mw": member.source.mw,
                "depth_km": member.source.depth_km,
                "assumptions": "; ".join(self.notes[index]) or None,
                "synthetic": member.synthetic,
                "sigma_source": self.plans[index].source_row()["sigma_source"],
                "geom": quads_text(member.source.rupture.corners),
            }
            for index, member in enumerate(self.members)
        ]
        replace_rows(conn, suite_source, rows, {"suite": self.name})

    def forget(self, conn: Connection) -> None:
        replace_rows(conn, suite_source, (), {"suite": self.name})

    def copy_to(self, conn: Connection, name: str) -> None:
        copy_rows(conn, suite_source, "suite", self.name, name)


def _gathered(members: list[Member], notes: list[list[str]]) -> list[str]:
    """The faults' warnings, each once: first those that hold for the most faults."""
    codes = defaultdict(list)
    for member, own in zip(members, notes, strict=True):
        for note in own:
            codes[note].append(member.code)
    warnings = [
        f"{'every fault' if len(its) == len(members) > 1 else _listed(its)}: {note}"
        for note, its in sorted(codes.items(), key=lambda item: -len(item[1]))
    ]
    if rest := warnings[_MOST_WARNINGS:]:
        warnings[_MOST_WARNINGS:] = [f"{len(rest)} more warnings are in suite_fault.assumptions"]
    return warnings


def _listed(codes: list[str]) -> str:
    more = f" and {len(codes) - _MOST_CODES} more" if codes[_MOST_CODES:] else ""
    return ", ".join(codes[:_MOST_CODES]) + more

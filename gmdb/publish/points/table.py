"""A list of places, with the values at each after its own columns."""

import logging
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
from psycopg import sql

from gmdb.core.db.connection import Connection, snapshot
from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.point_list import NO_PLACE, PointList, read_point_list
from gmdb.core.formats.text import key
from gmdb.core.formats.workbook import is_workbook
from gmdb.core.ingest.tokyo_shift import stored_grid
from gmdb.core.printing import some_of
from gmdb.publish.export.notes import about_query, described
from gmdb.publish.export.selection import unit_of
from gmdb.publish.points.areas import areas_at, no_area
from gmdb.publish.points.values import Reading, Row, chosen_results
from gmdb.science.geo import mesh
from gmdb.science.geo.datum import shifting_by
from gmdb.site.lookup import check_site_model

log = logging.getLogger("gmdb")

_OF_GROUND = (
    *("landform_name", "landform_name_ja", "vs30", "vs30_sigma", "vs30_source", "arv", "arv_sigma"),
    *("assumptions", "synthetic", "reason"),
)
_LAST = ("assumptions", "scenario_assumptions", "hazard_notice", "synthetic", "reason")
"""Words go to the right of the numbers."""
_ONLY_IN_NOTES = ("sigma_source",)


@dataclass(frozen=True)
class SiteTable:
    """A list of places, and what was found for each."""

    points: PointList
    added: dict[str, list[Any]]
    """gmdb's columns, under names that none of the list's own has."""
    faults: list[str]
    """The place and the reason of each row that lacks values which were asked for."""
    about: dict[str, Any]
    """Units, credits and warnings, as an export has them."""
    for_excel: bool
    """True unless the list was plain UTF-8, as Excel never saves it."""

    @property
    def columns(self) -> list[str]:
        return [*self.points.columns, *self.added]

    def rows(self) -> list[list[Any]]:
        added = zip(*self.added.values(), strict=True)
        return [[*own, *more] for own, more in zip(self.points.rows, added, strict=True)]


def look_up(
    conn: Connection,
    file: InputFile,
    site_model: str,
    scenario: str | None,
    hazard: str | None,
    datum: str,
) -> SiteTable:
    """Read a list, and find the values of all its rows in one state of the database."""
    with snapshot(conn):
        check_site_model(conn, site_model)
        columns = {name: name for name in _OF_GROUND}
        ground = Reading("site model", site_model, "site_amplification", "site_model", columns)
        results = chosen_results(conn, site_model, scenario, hazard)
        with shifting_by(stored_grid(conn, "points")) as shift:
            points = read_point_list(file, datum)
        if shift.rough_position:
            points.notes.append(
                "among the remote islands, the shift from the Tokyo datum can be hundreds of metres "
                "out without GSI's grid: see `gmdb ingest datum-grid`"
            )
        for note in points.notes:
            log.warning(f"{file.name}: {note}")
        values = _values(conn, points, ground, results)
        about = _about(conn, file.name, [ground, *results])

    faults = [
        f"{points.place(row)}: {reason}"
        for row, reason in enumerate(values["reason"])
        if reason not in (None, NO_PLACE)
    ]
    names = _free_names(list(values), points.columns)
    if clashes := [new for old, new in names.items() if new != old]:
        log.warning(f"{file.name} has columns with gmdb's names, so gmdb's are {some_of(clashes)}")
    about["units"] = {new: unit for old, new in names.items() if (unit := unit_of(old))}
    for_excel = is_workbook(file) or file.decoded.get("encoding", "utf-8") != "utf-8"
    added = {names[name]: values[name] for name in values}
    return SiteTable(points, added, faults, about, for_excel)


def _values(
    conn: Connection, points: PointList, ground: Reading, results: list[Reading]
) -> dict[str, list[Any]]:
    """Each of gmdb's columns, with None where a row has no value."""
    reasons: list[str | None] = [points.reasons.get(row) for row in range(len(points.rows))]
    cells = _ground(conn, points, ground, reasons)
    areas = areas_at(conn, points.lon, points.lat)
    values: dict[str, list[Any]] = {name: [area[name] for area in areas] for name in no_area(conn)}
    values |= _columns(cells, ["mesh_code", *ground.columns])
    for row, area in enumerate(areas):
        if area.get("synthetic"):
            values["synthetic"][row] = True
    codes = values["mesh_code"]
    for result in results:
        found = result.around(conn, filter(None, codes))
        rows = [found.get(code or 0, {}) for code in codes]
        for row, (cell, its) in enumerate(zip(cells, rows, strict=True)):
            cause = None if its else "it is outside the region of"
            if "intensity" in its and its["intensity"] is None:
                cause = "it has no intensity in"
            if cause and cell and not cell["reason"]:
                reasons[row] = "; ".join(filter(None, [reasons[row], f"{cause} the {result}"]))
            if its.get("synthetic"):
                values["synthetic"][row] = True
        for name in [name for name in result.constants if name not in _ONLY_IN_NOTES]:
            values[name] = [result.constants[name] if its else None for its in rows]
        names = [name for name in result.columns if name != "synthetic"]
        values |= _columns(rows, names)
    values["reason"] = list(reasons)
    order = [*(name for name in values if name not in _LAST), *(n for n in _LAST if n in values)]
    return {name: values[name] for name in order}


def _columns(rows: list[Row], names: list[str]) -> dict[str, list[Any]]:
    """Some of the rows' values, by name. An empty row gives None."""
    pick, nothing = itemgetter(*names), (None,) * len(names)
    picked = (pick(row) if row else nothing for row in rows)
    return dict(zip(names, map(list, zip(*picked, strict=True)), strict=True))


def _ground(
    conn: Connection, points: PointList, ground: Reading, reasons: list[str | None]
) -> list[Row]:
    """Each row's cell, empty if it has none. `reasons` is told of those that have no Vs30."""
    placed = np.flatnonzero(~np.isnan(points.lon))
    finest = mesh.mesh_code(points.lon[placed], points.lat[placed], 125).tolist()
    found = ground.around(conn, finest)
    cells: list[Row] = [{}] * len(points.rows)
    named = points.mesh_code.tolist()
    for row, code in zip(placed.tolist(), finest, strict=True):
        if not (cell := found.get(code)):
            reasons[row] = f"the {ground} has no cell there: it is at sea, or outside the mesh"
        elif named[row] > 0 and len(str(cell["mesh_code"])) > len(str(named[row])):
            reasons[row] = f"{named[row]} is split into smaller cells, such as {cell['mesh_code']}"
        else:
            cells[row] = cell
            reasons[row] = cell["reason"] and f"its cell has no Vs30: {cell['reason']}"
    return cells


def _about(conn: Connection, source: str, results: list[Reading]) -> dict[str, Any]:
    """The notes of an export of these results."""
    whole = sql.SQL(" UNION ALL ").join(
        sql.SQL("SELECT mesh_code FROM {} WHERE {} = {}").format(
            sql.Identifier("gmdb", each.source), sql.Identifier(each.key), each.name
        )
        for each in results
    )
    reads = f"SELECT FROM ({whole.as_string(conn)}) AS cells UNION ALL SELECT FROM gmdb.area"
    about = about_query(conn, source, reads, {})
    about["models"] = [
        line
        for each in results
        if each.kind != "hazard"
        for line in described(conn, each.kind.replace(" ", "_"), each.name)
    ]
    return about | {
        k: v for each in results for k, v in each.constants.items() if k in _ONLY_IN_NOTES
    }


def _free_names(names: list[str], taken: list[str]) -> dict[str, str]:
    """Each name, with gmdb_ before it until it differs from the user's in more than case or spacing."""
    keys, free = set(map(key, taken)), {}
    for name in names:
        free[name] = name
        while key(free[name]) in keys:
            free[name] = f"gmdb_{free[name]}"
    return free

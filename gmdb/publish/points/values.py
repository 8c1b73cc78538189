"""The values of many cells at once. `gmdb site`, its --points and /api/site all read them here.

`gmdb site` starts quickly, so numerical libraries are loaded only by the functions that need them.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results, unwatched
from gmdb.errors import GmdbError, suggest
from gmdb.publish.points.areas import area_at
from gmdb.site.lookup import site_at

Row = dict[str, Any]

_CELL_DIGITS = (10, 8, 9, 11, 6)
"""The lengths of the codes that a result's cell can have, the commonest first."""
_CHANCES = ("5_lower", "5_upper", "6_lower", "6_upper")
_OF_SCENARIO = (
    "intensity",
    "intensity_class",
    *(f"intensity{end}_sigma" for end in ("", "_minus", "_plus")),
    *(
        f"{peak}{end}"
        for peak in ("pgv", "pga")
        for end in ("", "_sigma", "_minus_sigma", "_plus_sigma")
    ),
    *(f"chance_{name}" for name in (*_CHANCES, "7")),
)

_OF_SUITE = (
    *("worst_scenario", "worst_name", "distance_km"),
    *("intensity", "intensity_class", "intensity_sigma", "pgv", "pgv_sigma", "pgv_scenario"),
)


@dataclass(frozen=True)
class Reading:
    """What to read of one stored result, and what to say with it."""

    kind: str
    name: str
    source: str
    """A view or a table."""
    key: str
    """Its column that holds `name`."""
    columns: dict[str, str]
    """The SQL of each value, by the name that it gets."""
    constants: Row = field(default_factory=dict)
    """The values that all cells share."""
    caveats: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"

    def query(self) -> str:
        """It takes the name, and an array of mesh codes."""
        values = ", ".join(f'{value} AS "{name}"' for name, value in self.columns.items())
        return (
            f"SELECT mesh_code, {values} FROM gmdb.{self.source} "
            f"WHERE {self.key} = %s AND mesh_code = ANY (%s::int8[])"
        )

    def around(self, conn: Connection, codes: Iterable[int]) -> dict[int, Row]:
        """For each code that has one, the row of that cell or of the larger one that holds it."""
        found: dict[int, Row] = {}
        left = {code: str(code) for code in codes}
        # A result's cells never overlap, and a cell's code begins with those of the cells around it.
        for digits in _CELL_DIGITS:
            outer = {code: int(text[:digits]) for code, text in left.items() if len(text) >= digits}
            if outer:
                listed = "{" + ",".join(map(str, sorted(set(outer.values())))) + "}"
                rows = fetch_dicts(conn, self.query(), [self.name, listed])
                cells = {row["mesh_code"]: row for row in rows}
                found |= {code: cells[cell] for code, cell in outer.items() if cell in cells}
                left = {code: text for code, text in left.items() if code not in found}
        return found


def scenarios_on(conn: Connection, site_model: str) -> dict[str, Reading]:
    """How to read each scenario and each suite of a site model, by name."""
    found = {}
    for kind, view, names in (
        ("scenario", "scenario_range", _OF_SCENARIO),
        ("suite", "suite_motion", _OF_SUITE),
    ):
        columns = {name: name for name in names} | {
            "intensity_class": "gmdb.intensity_class(intensity)::text",
            "scenario_assumptions": "assumptions",
            "synthetic": "synthetic",
        }
        query = f"SELECT name AS scenario, sigma_source FROM gmdb.{kind} WHERE site_model = %s"
        with unwatched():
            for row in fetch_dicts(conn, query, [site_model]):
                found[row["scenario"]] = Reading(
                    kind, row["scenario"], view, kind, {**columns}, row
                )
    return found


def _scenario(conn: Connection, site_model: str, name: str) -> Reading:
    known = scenarios_on(conn, site_model)
    if name not in known:
        hint = suggest(name, known) if known else "make one with `gmdb simulate`"
        raise GmdbError(f"there is no scenario {name!r} on site model {site_model!r}: {hint}")
    return known[name]


def _hazard(conn: Connection, site_model: str, name: str) -> Reading:
    """Its chances and levels have names such as p_6_lower_30y and pgv_50y_10pct."""
    from gmdb.hazard.results import StoredHazard
    from gmdb.science.measure import Measure

    stored = StoredHazard.read(conn, name)
    if stored.site_model != site_model:
        raise GmdbError(f"{stored} is on the site model {stored.site_model!r}: name that too")
    measures = {
        f"p_{chance}_{years}y": Measure(f"hazard_{chance}", years=years)
        for years in sorted(stored.years)
        for chance in _CHANCES
    } | {
        f"{level}_{years}y_{100 * chance:.10g}pct": Measure(f"hazard_{level}", None, years, chance)
        for years, chance in sorted(stored.targets)
        for level in ("pgv_bedrock", "pgv", "intensity")
    }
    columns = {key: f"nullif({stored.sql(each)}, 'NaN')" for key, each in measures.items()}
    columns["synthetic"] = "flags & 1 > 0"
    constants = {"hazard": name, "hazard_notice": stored.notice}
    return Reading("hazard", name, "hazard_cell", "product", columns, constants, stored.caveats())


def chosen_results(
    conn: Connection, site_model: str, scenario: str | None, hazard: str | None
) -> list[Reading]:
    """How to read the scenario and the hazard that the user named, if any."""
    chosen = [] if scenario is None else [_scenario(conn, site_model, scenario)]
    chosen += [] if hazard is None else [_hazard(conn, site_model, hazard)]
    for each in chosen:
        from gmdb.core.engine.origins import datasets_of_product, has_synthetic_source

        with unwatched():
            if has_synthetic_source(datasets_of_product(conn, each.kind, each.name)):
                each.columns["synthetic"] = "true"
    return chosen


@reads_results
def values_at(
    db: Database, lon: float, lat: float, site_model: str, scenario: str | None, hazard: str | None
) -> list[Row]:
    """The ground and the area at a point, and then the values of each result that is named."""
    ground = site_at(db, lon, lat, site_model)
    if ground is None:
        raise GmdbError(f"the site model {site_model!r} has no cell at {lon:g} E, {lat:g} N")
    code, parts = ground["mesh_code"], [joined([ground, area_at(db.conn, lon, lat)])]
    for result in chosen_results(db.conn, site_model, scenario, hazard):
        row = result.around(db.conn, [code]).get(code)
        if row is None:
            raise GmdbError(f"the {result} has no cell {code}: it is outside its region")
        if row.get("intensity", 0) is None:
            raise GmdbError(f"the {result} has no intensity in the cell {code}")
        del row["mesh_code"]
        caveats = (
            {"hazard_assumptions": " ".join(result.caveats)} if result.kind == "hazard" else {}
        )
        parts.append(result.constants | row | caveats)
    return parts


def joined(parts: list[Row]) -> Row:
    """The parts from `values_at` as one row, which is synthetic if any of them is."""
    row = {name: value for part in parts for name, value in part.items()}
    return row | {"synthetic": any(part.get("synthetic") for part in parts)}

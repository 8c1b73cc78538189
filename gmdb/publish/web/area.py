"""The area that was clicked or searched for, and its people under the result that is shown."""

from typing import Any

from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.science.geo import mesh

Row = dict[str, Any]

# A cell on the shore may be clicked just outside its area.
_AROUND = """
    SELECT code, name, prefecture, synthetic
    FROM gmdb.area, ST_SetSRID(ST_MakePoint(%s, %s), 6668) AS point
    WHERE ST_Intersects(geom, gmdb.mesh_polygon(%s))
    ORDER BY NOT ST_Intersects(geom, point), synthetic, ST_Area(geom), code LIMIT 1
"""
_BY_CLASS = """
    SELECT intensity_class, population, area_km2, area_population, covered, note, synthetic
    FROM gmdb.scenario_exposure WHERE scenario = %s AND area_code = %s
    ORDER BY left(intensity_class, 1) DESC NULLS LAST, right(intensity_class, 1) = '-'
"""
_EXPECTED = """
    SELECT years, expected_5_lower AS p_5_lower, expected_5_upper AS p_5_upper,
        expected_6_lower AS p_6_lower, expected_6_upper AS p_6_upper,
        area_population, covered, note, synthetic
    FROM gmdb.hazard_exposure WHERE hazard = %s AND area_code = %s AND population IS NOT NULL
    ORDER BY years
"""
_OF_THE_AREA = ("area_population", "covered", "note", "synthetic")


def area_at(conn: Connection, lon: float, lat: float) -> Row | None:
    found = fetch_dicts(conn, _AROUND, [lon, lat, int(mesh.mesh_code(lon, lat))])
    return found[0] if found else None


def area_with_code(conn: Connection, code: str) -> Row | None:
    query = "SELECT code, name, prefecture, synthetic FROM gmdb.area WHERE code = %s"
    found = fetch_dicts(conn, query, [code])
    return found[0] if found else None


def with_people(conn: Connection, area: Row, kind: str | None, name: str | None) -> Row:
    """An area with its `people` by class in a scenario or a suite, or those `expected` in a hazard."""
    if kind not in ("scenario", "suite", "hazard"):
        return area
    rows = fetch_dicts(conn, _EXPECTED if kind == "hazard" else _BY_CLASS, [name, area["code"]])
    if not rows:
        return area
    clauses = (clause for row in rows if row["note"] for clause in row["note"].split("; "))
    return area | {
        "expected" if kind == "hazard" else "people": [
            {key: value for key, value in row.items() if key not in _OF_THE_AREA} for row in rows
        ],
        "population": rows[0]["area_population"],
        "covered": rows[0]["covered"],
        "remark": "; ".join(dict.fromkeys(clauses)),
        "synthetic": area["synthetic"] or any(row["synthetic"] for row in rows),
    }

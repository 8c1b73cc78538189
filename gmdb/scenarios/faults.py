"""The ingested faults: which apply, and how to find one by its code or its name."""

import math
import re
import unicodedata

from gmdb.core.db.connection import Connection, fetch_dicts, scalar
from gmdb.core.engine.untiled import Row
from gmdb.errors import suggest
from gmdb.science.geo.tiles import Box

_MOST_OFFERED = 4
# Of several faults with one code, real data win, and then the latest file.
_IN_FORCE = """
    SELECT DISTINCT ON (code) fault.*, synthetic IS TRUE AS synthetic,
        (SELECT count(*) FROM gmdb.fault_plane WHERE fault_id = fault.id) AS planes
    FROM gmdb.fault LEFT JOIN gmdb.source_file AS file ON file.id = file_id
    ORDER BY code, file.synthetic NULLS FIRST, precedence DESC, fault.id DESC
"""


def faults_in_force(conn: Connection) -> list[Row]:
    """For each code its row of `fault`, with `synthetic` and its number of `planes`."""
    return fetch_dicts(conn, _IN_FORCE)


def fault_in_force(conn: Connection, code: str) -> int | None:
    """The id of the fault that a code stands for."""
    return scalar(conn, f"SELECT id FROM ({_IN_FORCE}) AS fault WHERE code = %s", [code])


def find_faults(conn: Connection, text: str, region: Box | None, within_km: float) -> list[Row]:
    """The faults whose code or name holds a text. With a region, those near it, the nearest first.

    Their `distance_km` is along the surface, from the fault's outline to the region.
    """
    found = [row for row in faults_in_force(conn) if mentions(text, row["code"], row["name"])]
    if not region:
        return found
    query = """
        SELECT fault_id, min(ST_Distance(
            gmdb.plane_outline(lon, lat, length_km, width_km, strike, dip)::geography,
            ST_Segmentize(ST_MakeEnvelope(%s, %s, %s, %s, 6668), 0.1)::geography)) / 1000
        FROM gmdb.fault_plane GROUP BY 1
    """
    km: dict[int, float] = dict(conn.execute(query, list(region)).fetchall())
    near = [row for row in found if km.get(row["id"], math.inf) <= within_km]
    near.sort(key=lambda row: km[row["id"]])
    return [row | {"distance_km": round(km[row["id"]], 1)} for row in near]


def _folded(text: str) -> str:
    """Text without the differences of width, case, spaces and hyphens."""
    return re.sub(r"[\s-]", "", unicodedata.normalize("NFKC", text).casefold())


def mentions(text: str, *labels: str | None) -> bool:
    """True if a text that someone typed is part of any of the labels."""
    return any(_folded(text) in _folded(label) for label in labels if label)


def unknown_fault(text: str, faults: list[Row]) -> str:
    """What to tell someone who gave a text that is no fault's code."""
    if alike := [row for row in faults if mentions(text, row["code"], row["name"])]:
        offers = [
            f"{row['code']!r}" + (f" ({row['name']})" if row["name"] else "") for row in alike
        ]
        more = f" or {len(offers) - _MOST_OFFERED} more" if offers[_MOST_OFFERED:] else ""
        hint = f"did you mean {', '.join(offers[:_MOST_OFFERED])}{more}?"
    else:
        hint = suggest(text, [row["code"] for row in faults])
    return f"no fault has the code {text!r}: {hint} (`gmdb fault list` shows the codes)"

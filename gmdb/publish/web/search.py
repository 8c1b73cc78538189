"""What the page's search box finds: places, faults, stations, holes, mesh codes and positions."""

import re
import unicodedata
from typing import Any

import numpy as np

from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.science.geo import mesh

Row = dict[str, Any]

_MOST_OF_A_TYPE = 8
_NUMBER = r"(\d{2,3}(?:\.\d+)?)\s*°?\s*[ne]?"
_POSITION = re.compile(rf"\(?[ne]?\s*{_NUMBER}[\s,、;/]+[ne]?\s*{_NUMBER}\)?")

# Each has an id, a code, a name, a text to show beside the name, and a geom. Of rows with one
# `same`, the best match is kept, and then the last.
_CANDIDATES = {
    # The remote islands, more than 5 degrees from the capital, would make Tokyo a speck.
    "prefecture": """
        SELECT 0 AS id, '' AS code, prefecture AS name, '' AS beside, prefecture AS same,
            (SELECT ST_Extent(own.geom)::geometry FROM gmdb.area AS own, gmdb.area AS capital
             WHERE own.prefecture = named.prefecture AND capital.code = named.first
                AND own.geom <#> capital.geom < 5) AS geom
        FROM (SELECT prefecture, min(code) AS first FROM gmdb.area GROUP BY 1) AS named
    """,
    "area": """
        SELECT id, code, name, prefecture AS beside, code AS same, geom FROM gmdb.area
        WHERE name IS DISTINCT FROM prefecture
    """,
    "fault": """
        SELECT id, code, name, '' AS beside, code AS same,
            (SELECT ST_Extent(geom)::geometry FROM gmdb.layer_fault AS plane
             WHERE plane.id / 1000 = fault.id) AS geom
        FROM gmdb.fault
    """,
    # A station that has moved is found where it is now.
    "station": """
        SELECT id, code, name, network AS beside, code AS same, geom FROM gmdb.station_record
        WHERE geom IS NOT NULL AND (NOT closed AND end_on IS NULL OR code NOT IN (
            SELECT code FROM gmdb.station_record WHERE geom IS NOT NULL AND NOT closed AND end_on IS NULL))
    """,
    "borehole": """
        SELECT id, '' AS code, name, '' AS beside, id AS same, geom FROM gmdb.borehole
        WHERE geom IS NOT NULL
    """,
}
# strpos, unlike LIKE, gives no character a meaning. Only the rows that are kept have their geom read.
_MATCHES = """
    WITH best AS MATERIALIZED (
        SELECT * FROM (
            SELECT DISTINCT ON (same) id, same, name, code, beside, CASE
                WHEN %(text)s IN (plain_name, plain_code, regexp_replace(plain_name, '[都府県市区町村]$', ''))
                    THEN 0
                WHEN starts_with(plain_name, %(text)s) OR starts_with(plain_code, %(text)s) THEN 1
                WHEN strpos(plain_name, %(text)s) > 0 THEN 2 ELSE 3 END AS rank
            FROM ({candidates}) AS candidate, LATERAL (
                SELECT lower(normalize(coalesce(name, ''), NFKC)), lower(normalize(code, NFKC)),
                    lower(normalize(coalesce(beside, ''), NFKC)) OFFSET 0
            ) AS plain (plain_name, plain_code, plain_beside)
            WHERE NOT EXISTS (SELECT FROM unnest(%(words)s::text[]) AS word
                WHERE strpos(plain_beside || plain_name || ' ' || plain_code, word) = 0)
            ORDER BY same, rank, id DESC
        ) AS matching ORDER BY rank, code, length(name), name, id LIMIT %(most)s)
    SELECT best.id, best.code, best.name, best.beside, rank,
        ARRAY[ST_XMin(geom), ST_YMin(geom), ST_XMax(geom), ST_YMax(geom)] AS bounds
    FROM best, LATERAL (
        SELECT geom FROM ({candidates}) AS own WHERE (own.id, own.same) = (best.id, best.same) OFFSET 0
    ) AS placed WHERE geom IS NOT NULL ORDER BY rank, best.code, length(best.name), best.name, best.id
"""


def search(conn: Connection, query: str) -> Row:
    """The `matches`, best first, and whether there are `more`.

    Each has a `type`, a `name` and `bounds`. Case and the width of characters do not matter, and
    every word must occur.
    """
    text = " ".join(unicodedata.normalize("NFKC", query).replace("\0", "").lower().split())
    if not text:
        return {"matches": [], "more": False}
    matches, more = [*_position(text), *_cell(text)], False
    values = {"text": text, "words": text.split(), "most": _MOST_OF_A_TYPE + 1}
    for kind, candidates in _CANDIDATES.items():
        rows = fetch_dicts(conn, _MATCHES.format(candidates=candidates), values)
        matches += [row | {"type": kind} for row in rows[:_MOST_OF_A_TYPE]]
        more |= len(rows) > _MOST_OF_A_TYPE
    return {"matches": sorted(matches, key=lambda match: match["rank"]), "more": more}


def _position(text: str) -> list[Row]:
    """In Japan a longitude is always the larger number, so either order will do."""
    if not (found := _POSITION.fullmatch(text)):
        return []
    lat, lon = sorted(map(float, found.groups()))
    if mesh.why_outside_japan(lon, lat):
        return []
    return [{"type": "position", "name": f"{lon}, {lat}", "bounds": [lon, lat] * 2, "rank": 0}]


def _cell(text: str) -> list[Row]:
    digits = text.replace("-", "")
    if (
        not re.fullmatch(r"[1-9][0-9]{3,10}", digits)
        or not mesh.is_valid(np.array([int(digits)]))[0]
    ):
        return []
    bounds = [float(edge[0]) for edge in mesh.bounds([int(digits)])]
    return [{"type": "cell", "name": digits, "bounds": bounds, "rank": 0}]

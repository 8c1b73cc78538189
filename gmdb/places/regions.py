"""The box around a place that a user names."""

import logging
import re
import unicodedata
from typing import Any

from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.core.db.database import Database
from gmdb.errors import UsageError, suggest

log = logging.getLogger("gmdb")

Row = dict[str, Any]
Box = tuple[float, float, float, float]

_MARGIN_DEG = 0.01
"""So that the box holds every cell that the place touches, up to 1 km."""
_FAR_ISLANDS_DEG = 7
"""No prefecture is this long but for its remote islands."""
_WARD = re.compile(r"(.+市).+区")
_AREAS = """
    SELECT code, name, coalesce(prefecture, '') AS prefecture, synthetic, ST_XMin(geom) AS west,
        ST_YMin(geom) AS south, ST_XMax(geom) AS east, ST_YMax(geom) AS north
    FROM gmdb.area ORDER BY code
"""


def find_region(db: Database, place: str) -> Box:
    """The box around an ingested area or a prefecture, to give as any function's `region`.

    Parameters
    ----------
    db : Database
        An open database.
    place : str
        A name or a code, such as "福井県", "18", "福井市" or "18201"; or several, with commas between
        them. A name that several areas have takes its prefecture in front: "東京都府中市".

    Returns
    -------
    tuple of float
        West, south, east and north, in degrees, with a margin of about 1 km.

    Examples
    --------
    >>> gmdb.find_region(db, "Atlantis")
    Traceback (most recent call last):
    gmdb.errors.UsageError: ...'Atlantis'...
    """
    places = _places(db.conn, place)
    found = [area for areas in places for area in areas]
    west, south = (min(area[side] for area in found) - _MARGIN_DEG for side in ("west", "south"))
    east, north = (max(area[side] for area in found) + _MARGIN_DEG for side in ("east", "north"))
    if len(places) == 1 and max(east - west, north - south) > _FAR_ISLANDS_DEG:
        log.warning(
            f"with its remote islands, {place} spans {east - west:.0f} by {north - south:.0f} degrees: "
            "for a closer view, name some of its areas or give four numbers"
        )
    return round(west, 4), round(south, 4), round(east, 4), round(north, 4)


def find_areas(conn: Connection, place: str) -> tuple[str, list[str]]:
    """What to call a place that `find_region` knows, and the codes of its areas."""
    places = _places(conn, place)
    codes = {area["code"] for areas in places for area in areas}
    return "・".join(dict.fromkeys(map(_name_of, places))), sorted(codes)


def _name_of(areas: list[Row]) -> str:
    """That of the one area, of the city whose wards they are, or else of their prefecture."""
    if len(areas) == 1:
        return str(areas[0]["name"])
    cities = {city and city[1] for area in areas for city in [_WARD.fullmatch(area["name"])]}
    return (len(cities) == 1 and cities.pop()) or str(areas[0]["prefecture"])


def _places(conn: Connection, place: str) -> list[list[Row]]:
    """The areas of each place that a text names."""
    areas = fetch_dicts(conn, _AREAS)
    names = re.split(r"[,、，]", place)
    is_mistyped_box = re.fullmatch(r"[\d.,\s-]*", place) and not all(
        _matches(areas, name) for name in names
    )
    if is_mistyped_box or _matches(areas, place):
        names = [place]
    return [_one_place(areas, name) for name in names]


def _one_place(areas: list[Row], name: str) -> list[Row]:
    """The areas that make up the one place of a name."""
    places = _matches(areas, name)
    if len(places) > 1:
        choices = (
            f"{first['prefecture']}{first['name']} ({first['code']})" for first, *_ in places
        )
        raise UsageError(
            f"{name.strip()!r} is the name of several areas: give one of {', '.join(choices)}"
        )
    if places:
        return places[0]
    known = {area[key] for area in areas for key in ("name", "prefecture")} - {""}
    hint = suggest(name, known) if known else "load some with `gmdb ingest areas`"
    raise UsageError(
        "--region takes four numbers, west,south,east,north, or an area's name or code. "
        f"There is no area {name.strip()!r}: {hint}"
    )


def _matches(areas: list[Row], name: str) -> list[list[Row]]:
    """Each place of that name or code, as its areas. Real areas hide synthetic ones."""
    wanted = _plain(name)
    places: dict[tuple[str, ...], list[Row]] = {}
    for area in areas:
        prefecture, own, code = (_plain(area[key]) for key in ("prefecture", "name", "code"))
        city = _WARD.fullmatch(own)
        has_jis_code = prefecture and re.fullmatch(r"\d{5}", code)
        if wanted == prefecture or (has_jis_code and wanted == code[:2]):
            places.setdefault((prefecture,), []).append(area)
        elif wanted in (code, own, prefecture + own):
            places[prefecture, code] = [area]
        elif city and wanted in (city[1], prefecture + city[1]):
            places.setdefault((prefecture, city[1]), []).append(area)
    real = [[area for area in place if not area["synthetic"]] for place in places.values()]
    return ([place for place in real if place] or list(places.values())) if wanted else []


def _plain(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())

"""A table's positions as decimal degrees, from whichever columns and system it gives them in."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gmdb.core.formats import frames
from gmdb.core.formats.fields import Field
from gmdb.core.formats.header import Header
from gmdb.core.formats.text import plain, quote
from gmdb.science.arrays import Array, Columns
from gmdb.science.geo.mesh import in_japan

_PLANE_REMARKS = (
    "平面直角座標系",
    "平面直角座標",
    "平面直角",
    "座標",
    "座標値",
    "公共座標",
    "coord",
)
_PLANE_FIELDS = [
    Field(
        name,
        "float",
        (alias,),
        unit="m",
        frame="place",
        remarks=(*_PLANE_REMARKS, *direction),
        must_be=f"the {alias} in m",
        instead_of=other,
    )
    for name, alias, direction, other in (
        ("X", "northing", ("北", "南北", "北方向", "南北方向", "north"), "lat"),
        ("Y", "easting", ("東", "東西", "東方向", "東西方向", "east"), "lon"),
    )
]
_SYSTEM_FIELDS = [
    Field(
        "datum",
        "text",
        ("測地系", "測地基準系", "geodetic_datum"),
        remarks=("コード", "区分", "名"),
    ),
    Field("crs", "text", ("座標系", "座標参照系", "coordinate_system", "srs", "epsg", "srid")),
    Field("zone", "text", ("系", "系番号", "座標系番号", "平面直角座標系"), goes_with="X"),
]
_PARTS = {
    "minutes": (60, ("分", "min", "minute", "′")),
    "seconds": (3600, ("秒", "sec", "second", "″")),
}
"""How many of each make a degree, and their names in a header."""
REACH_M = 600_000
"""No land is as far from the origin of its zone."""
_HOW_TO_NAME_THE_ZONE = (
    "name their zone in the header, as in X(第6系) and Y(第6系), or in a column zone"
)


def with_position_columns(fields: Sequence[Field]) -> list[Field]:
    """The fields, and the other columns in which a table may give or qualify their positions."""
    more = list(_SYSTEM_FIELDS) if any(field.frame == "place" for field in fields) else []
    for field in fields:
        if field.name in ("lon", "lat"):
            more += [plane for plane in _PLANE_FIELDS if plane.instead_of == field.name]
            for part, (_, words) in _PARTS.items():
                names = (field.name, *field.aliases, *field.fallbacks)
                aliases = [
                    form.format(name, word)
                    for name in names
                    for word in (part, *words)
                    for form in ("{}{}", "{}({})")
                ]
                limits = Field(f"{field.name}_{part}", "float", aliases, low=0, high=60)
                more.append(replace(limits, frame="place", goes_with=field.name))
    return [*fields, *more]


def settle_positions(header: Header, columns: Columns, lines: Array) -> str | None:
    """Leave `lon` and `lat` in decimal degrees, and return the datum that the table names, if any."""
    cells = [header.cells[i] for i, field in header.fields.items() if field.frame == "place"]
    if not cells:
        return None
    systems = {
        field.name: columns.pop(field.name) for field in _SYSTEM_FIELDS if field.name in columns
    }
    if "crs" in systems:
        codes = [
            f"EPSG:{text}" if text and len(text) > 2 and text.isdigit() else text
            for text in systems["crs"]
        ]
        systems["crs"] = np.array(codes, object)
    datum = _datum(header, cells, systems, lines)
    if "X" in columns and "Y" in columns:
        _from_x_and_y(header, columns, cells, systems, lines, datum)
    _check_no_minutes_are_lost(header, columns)
    for name in ("lon", "lat"):
        for part, (per_degree, _) in _PARTS.items():
            if (values := columns.pop(f"{name}_{part}", None)) is not None:
                if part == "minutes" and (bad := (columns[name] % 1 > 0) & (values > 0)).any():
                    header.fail(lines[bad.argmax()], f"{name} has both decimals and minutes")
                columns[name] = columns[name] + np.nan_to_num(values) / per_degree
    if "lon" in columns and "lat" in columns:
        far = np.maximum(np.abs(columns["lon"]), np.abs(columns["lat"]))
        if np.any(far > 360) and not np.any(far <= 360):
            if np.nanmax(far) > REACH_M:
                advice = "if they are DDDMMSS, write (度分秒) after their names in the header"
            else:
                advice = f"if they are plane rectangular coordinates, {_HOW_TO_NAME_THE_ZONE}"
            header.fail(lines[0], f"lon and lat are outside Japan, and not in degrees: {advice}")
    return datum


def _check_no_minutes_are_lost(header: Header, columns: Columns) -> None:
    """Refuse whole degrees where each coordinate is followed by an unknown column of up to 60."""
    places = [index for index, field in header.fields.items() if field.name in ("lon", "lat")]
    for index in places:
        beside = plain("".join(header.row_above[index + 1 : index + 2]))
        is_minutes = index + 1 not in header.fields and re.fullmatch(r"[0-5]?\d(\.\d*)?", beside)
        if not is_minutes or (columns[header.fields[index].name] % 1 > 0).any():
            return
    if places:
        cause = (
            "lon and lat are whole degrees, and the columns beside them seem to be their minutes"
        )
        header.fail(header.line, f"{cause}: name them 経度(分), 経度(秒), 緯度(分) and 緯度(秒)")


def _datum(header: Header, cells: list[str], systems: Columns, lines: Array) -> str | None:
    """The datum in the header or in a column, or else the only one that the title or a note names."""
    datums = frames.datums_in(" | ".join(cells))
    for name, texts in systems.items():
        for text in dict.fromkeys(filter(None, texts)):
            named = frames.datums_in(text)
            if not named and (name == "datum" or not _zones_of_cell(text)) and "緯度" not in text:
                cause = (
                    f"{name} {quote(text)} is unknown: write JGD2011, Tokyo or a zone like 第6系"
                )
                header.fail(lines[list(texts).index(text)], cause)
            datums |= named
    if len(datums) > 1:
        header.fail(header.line, "has positions on both the Tokyo and the world datum: give one")
    if datums:
        return datums.pop()
    prose = header.prose()
    if "tokyo" not in (datums := frames.datums_in(prose, in_prose=True)):
        return next(iter(datums), None)
    if len(datums) > 1 or any(
        word in prose.lower() for word in ("変換", "convert", "ない", "not ")
    ):
        header.notes.append(
            "its title or notes mention the Tokyo datum, but only --datum or the header sets it"
        )
        return None
    header.notes.append("positions are taken on the Tokyo datum, which its title or notes name")
    return "tokyo"


def _zones_of_cell(text: str) -> set[int]:
    number = frames.zone_number(text)
    return {number} if number else frames.zones_in(text)


def _from_x_and_y(
    header: Header,
    columns: Columns,
    cells: list[str],
    systems: Columns,
    lines: Array,
    datum: str | None,
) -> None:
    """Replace X and Y by lon and lat. A GIS also gives degrees under those names."""
    x, y = columns.pop("X"), columns.pop("Y")
    given = ~np.isnan(x + y)
    if not given.all() and not header.allows_blank("lon"):
        header.fail(lines[given.argmin()], "X or Y is empty")
    for lon, lat in ((x, y), (y, x)):
        if in_japan(lon[given], lat[given]).all():
            columns["lon"], columns["lat"] = lon, lat
            return
    if (far := np.maximum(np.abs(x), np.abs(y)) > REACH_M).any():
        cause = (
            "X and Y are neither degrees nor plane rectangular coordinates in m: give lon and lat"
        )
        header.fail(lines[far.argmax()], cause)

    named = frames.zones_in(" | ".join(cells)) or frames.zones_in(header.prose())
    zones = np.full(len(x), named.pop() if len(named) == 1 else 0)
    for texts in systems.values():
        for text in dict.fromkeys(filter(None, texts)):
            if len(of_cell := _zones_of_cell(plain(text))) == 1:
                zones[texts == text] = of_cell.pop()
    if (unnamed := given & (zones == 0)).any():
        cause = f"X and Y seem to be plane rectangular coordinates (平面直角座標): {_HOW_TO_NAME_THE_ZONE}"
        header.fail(lines[unnamed.argmax()], cause)
    columns["lon"], columns["lat"] = np.full((2, len(x)), np.nan)
    for zone in set(zones[given].tolist()):
        rows = given & (zones == zone)
        degrees = _to_degrees(x[rows], y[rows], zone, datum or header.default_datum)
        columns["lon"][rows], columns["lat"][rows] = degrees
    header.notes.append(
        "plane rectangular coordinates are read with X to the north and Y to the east"
    )


def _to_degrees(north_m: Array, east_m: Array, zone: int, datum: str) -> tuple[Array, Array]:
    """Longitude and latitude on the same datum."""
    from pyproj import CRS, Transformer

    plane = CRS.from_epsg(frames.zone_epsg(zone, datum))
    to_degrees = Transformer.from_crs(plane, plane.geodetic_crs, always_xy=True)
    lon, lat = to_degrees.transform(east_m.tolist(), north_m.tolist())
    return np.array(lon), np.array(lat)

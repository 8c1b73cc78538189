"""River lines: GeoJSON, shapefiles, GeoPackage, FlatGeobuf, and tables with a WKT column."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.fields import Field
from gmdb.core.formats.format import Correction, Format, Reading, ReadOptions
from gmdb.core.formats.frames import zone_epsg
from gmdb.core.formats.table import TABLE_SUFFIXES, NoTableError, Table, read_table
from gmdb.core.formats.text import BLANKS, key, plain, quote
from gmdb.core.printing import count
from gmdb.errors import InputError
from gmdb.mesh.formats.gis import SIGNATURES, Mover, mover, read_features
from gmdb.science.geo.mesh import in_japan, why_outside_japan

_NAMES = ("name", "river", "河川名", "名称", "W05_004")
"""The attributes that may name a river. W05_004 is that of National Land Numerical Information."""
_SECTIONS = ("W05_003", "区間種別")
"""The attributes that may give W05's kind of section."""
_IS_DESIGNATED = dict.fromkeys("123567", True) | dict.fromkeys("048", False)
"""By W05's code: 1 and 2 are class 1 rivers, 3 class 2, and 4 undesignated; 5 to 8 are the same
through lakes; 0 is unknown."""
_FIELDS = [
    Field("wkt", "text", ("geometry", "geom"), required=True, blank_ok=False, frame="place"),
    Field("name", "text", _NAMES),
    Field("W05_003", "text", _SECTIONS),
]
_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)


class River(NamedTuple):
    """One line of a river: a shapely LineString on JGD2011."""

    name: str | None
    line: Any


@dataclass(frozen=True)
class _Layer:
    """Features as a file states them. The lists have one entry for each feature."""

    places: list[str]
    """Where each stands in the file, for messages."""
    names: list[Any]
    sections: list[Any]
    geometries: list[Any]
    crs: str | None


def _rivers(file: InputFile, layers: list[_Layer], datum: str) -> Reading[list[River]]:
    """The lines of the layers that have any. A coordinate system in the file wins over `datum`."""
    rivers, undesignated, of_no_length = [], 0, []
    for layer in layers:
        if not np.isin(shapely.get_type_id(layer.geometries), _LINES).any():
            continue
        move = mover(file.name, layer.crs, datum)
        features = zip(layer.places, layer.names, layer.sections, layer.geometries, strict=True)
        for place, name, section, geometry in features:
            if geometry is None or geometry.is_empty:
                continue  # GIS editors leave such features where lines were deleted.
            if not _is_major(file.name, place, section):
                undesignated += 1
                continue
            label = str(name).replace("\0", "").strip() if name is not None else None
            for line in _lines(file.name, place, geometry, move):
                if line.length > 0:
                    rivers.append(River(label or None, line))
                else:
                    of_no_length.append(place)
    notes = []
    if undesignated:
        notes.append(
            f"left out {count(undesignated, 'line')} that W05_003 does not mark as a class 1 or 2 river"
        )
    if of_no_length:
        notes.append(
            f"left out {count(len(of_no_length), 'line')} of no length, first at {of_no_length[0]}"
        )
    if not (rivers or notes):
        raise NoTableError(file.name, "holds no lines: rivers must be line geometry")
    return Reading(rivers, len(rivers), notes)


def _is_major(file: str, place: str, section: Any) -> bool:
    """Whether a line is of a designated river. One that states no kind of section counts as such."""
    text = "" if section is None else plain(str(section)).removesuffix(".0")
    if text.isascii() and text.isdigit() and (code := text.lstrip("0") or "0") in _IS_DESIGNATED:
        return _IS_DESIGNATED[code]
    if text.startswith(("指定区間外", "不明")):
        return False
    if text in BLANKS or re.match("[12一二]級", text):
        return True
    raise InputError(file, f"W05_003 is {quote(text)}, but must be a code from 0 to 8", place)


def _lines(file: str, place: str, geometry: Any, move: Mover) -> list[Any]:
    """The lines of one feature, on JGD2011."""
    if shapely.get_type_id(geometry) not in _LINES:
        raise InputError(file, f"a river must be a line, not a {geometry.geom_type}", place)
    points = shapely.get_coordinates(geometry)
    if not move.is_geographic:
        points = move(points)
    if (outside := ~in_japan(*points.T)).any():
        raise InputError(file, str(why_outside_japan(*points[outside][0])), place)
    return [
        line for line in shapely.get_parts(shapely.transform(geometry, move)) if not line.is_empty
    ]


def _value_of(names: tuple[str, ...], properties: Any) -> Any:
    """The value of the first of some attributes that is among the properties, or None."""
    found = {key(str(name)): value for name, value in dict(properties).items()}
    return next((found[key(name)] for name in names if key(name) in found), None)


def _read_table(file: InputFile, options: ReadOptions) -> Reading[list[River]]:
    table = read_table(file, _FIELDS, options.datum)
    layer = _wkt_layer(table)
    if table.zone and not in_japan(*shapely.get_coordinates(layer.geometries).T).all():
        layer = replace(layer, crs=f"EPSG:{zone_epsg(table.zone, table.datum)}")
    reading = _rivers(file, [layer], table.datum)
    return replace(reading, notes=[*table.notes, *reading.notes])


def _wkt_layer(table: Table) -> _Layer:
    with np.errstate(all="ignore"):
        geometries = shapely.from_wkt(table.columns["wkt"], on_invalid="ignore")
    if (unread := shapely.is_missing(geometries)).any():
        table.fail(int(unread.argmax()), "wkt is not well-known text, like LINESTRING(136 36, ...)")
    names, sections = (table.columns.get(name, [None] * len(table)) for name in ("name", "W05_003"))
    places = [table.place(row) for row in range(len(table))]
    return _Layer(places, list(names), list(sections), list(geometries), None)


def _read_layers(file: InputFile, options: ReadOptions) -> Reading[list[River]]:
    layers = [
        _Layer(
            [f"feature {number + 1}" for number in range(len(geometries))],
            [_value_of(_NAMES, each) for each in properties],
            [_value_of(_SECTIONS, each) for each in properties],
            geometries,
            crs,
        )
        for properties, geometries, crs in read_features(file)
    ]
    return _rivers(file, layers, options.datum)


_ONLY_DESIGNATED = Correction(
    "its undesignated streams count as major rivers",
    # 名称不明, "name unknown", is what W05 calls its unnamed streams.
    "file.name ~* 'W05[^/]*(/|$)' "
    "OR EXISTS (SELECT FROM gmdb.river WHERE file_id = file.id AND river.name = '名称不明')",
)

GEOJSON = Format(
    "GeoJSON",
    (".geojson", ".json"),
    detect=None,
    read=_read_layers,
    corrections=(_ONLY_DESIGNATED,),
)
GIS_FILE = Format(
    "a shapefile, GeoPackage or FlatGeobuf",
    tuple(SIGNATURES),
    detect=lambda file: file.suffix in SIGNATURES,
    read=_read_layers,
    corrections=(_ONLY_DESIGNATED,),
)
WKT_TABLE = Format(
    "a table with a wkt column",
    TABLE_SUFFIXES,
    detect=lambda file: file.suffix in TABLE_SUFFIXES,
    read=_read_table,
    corrections=(_ONLY_DESIGNATED,),
)

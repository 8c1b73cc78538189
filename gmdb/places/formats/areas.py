"""The outlines of areas: National Land Numerical Information's N03, or any polygons with names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.format import Format, Reading, ReadOptions
from gmdb.core.formats.table import NoTableError
from gmdb.core.formats.text import key, plain, quote
from gmdb.core.printing import count, some_of
from gmdb.errors import InputError, suggest
from gmdb.mesh.formats.gis import SIGNATURES, Features, mover, read_features
from gmdb.science.geo.mesh import in_japan, why_outside_japan

PREFECTURES = """
    北海道 青森県 岩手県 宮城県 秋田県 山形県 福島県 茨城県 栃木県 群馬県 埼玉県 千葉県
    東京都 神奈川県 新潟県 富山県 石川県 福井県 山梨県 長野県 岐阜県 静岡県 愛知県 三重県
    滋賀県 京都府 大阪府 兵庫県 奈良県 和歌山県 鳥取県 島根県 岡山県 広島県 山口県 徳島県
    香川県 愛媛県 高知県 福岡県 佐賀県 長崎県 熊本県 大分県 宮崎県 鹿児島県 沖縄県
""".split()  # noqa: SIM905
"""In the order of their codes in JIS X 0401, from 01."""

_COLUMNS = {
    "code": (
        *("code", "area_code", "KEY_CODE", "行政区域コード", "市区町村コード", "市町村コード"),
        *("団体コード", "地区コード", "コード", "JCODE", "id"),
    ),
    "name": (
        *("name", "area_name", "S_NAME", "名称", "地区名", "町丁名", "市区町村名", "市町村名"),
        *("名前", "SIKUCHOSON"),
    ),
    "prefecture": ("prefecture", "pref", "PREF_NAME", "都道府県名", "都道府県", "KEN"),
}
"""The attributes that may give each, likeliest first."""
_N03_CREDIT = "National Land Numerical Information (MLIT)"
_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


class Label(NamedTuple):
    """What a feature's attributes call it."""

    code: str | None
    name: str | None
    prefecture: str | None


class Area(NamedTuple):
    """All the features of one code, as a valid shapely MultiPolygon on JGD2011."""

    code: str
    name: str
    prefecture: str | None
    outline: Any


def _read(file: InputFile, options: ReadOptions) -> Reading[list[Area]]:
    notes: list[str] = []
    labels: dict[str, Label] = {}
    parts: dict[str, list[Any]] = defaultdict(list)
    left_out, repaired = [], []
    credit = None
    for layer in read_features(file):
        if any(key(str(name)) == key("N03_001") for each in layer.properties[:1] for name in each):
            credit = _N03_CREDIT
        for place, label, shape in _features(file, layer, options, notes):
            if not shape.is_valid:
                repaired.append(label.code or place)
            polygons = _valid_polygons(shape)
            if not (label.code and polygons):
                left_out.append(f"{place} ({label.name})" if label.name else place)
                continue
            if (first := labels.setdefault(label.code, label)).name != label.name:
                names = " and ".join(quote(each.name or "") for each in (first, label))
                raise InputError(file.name, f"the code {label.code} names both {names}", place)
            parts[label.code] += polygons
    if not parts:
        raise NoTableError(file.name, "holds no polygon with a code")
    if repaired:
        notes.append(f"repaired {count(len(repaired), 'invalid polygon')}: {some_of(repaired)}")
    if left_out:
        notes.append(
            f"left out {count(len(left_out), 'feature')} with no code or no outline: "
            f"{some_of(left_out, 3)}"
        )
    areas = [
        Area(code, labels[code].name or code, labels[code].prefecture, _joined(polygons))
        for code, polygons in parts.items()
    ]
    return Reading(areas, len(areas), notes, credit=credit)


def _features(
    file: InputFile, layer: Features, options: ReadOptions, notes: list[str]
) -> Iterator[tuple[str, Label, Any]]:
    """Each feature's place in the file, its label, and its shape on JGD2011."""
    if not np.isin(shapely.get_type_id(layer.geometries), _POLYGONS).any():
        return
    move = mover(file.name, layer.crs, options.datum)
    # GeoJSON is in degrees by its standard.
    if not layer.crs and file.suffix in SIGNATURES:
        notes.append(f"states no coordinate system, and is taken as degrees on {options.datum}")
    labels = _labels(file.name, layer.properties, options.columns)
    for number, (label, shape) in enumerate(zip(labels, layer.geometries, strict=True), start=1):
        place = f"feature {number}"
        shape = shapely.Polygon() if shape is None else shapely.force_2d(shape)
        points = shapely.get_coordinates(shape)
        if not move.is_geographic:
            points = move(points)
        elif (np.abs(points) > 360).any():
            cause = (
                "is not in degrees, and states no coordinate system that says what it is in: "
                "add its .prj file, or save it from a GIS with its system"
            )
            raise InputError(file.name, cause, place)
        if (outside := ~in_japan(*points.T)).any():
            raise InputError(file.name, str(why_outside_japan(*points[outside][0])), place)
        yield place, label, shapely.transform(shape, move)


def _labels(file: str, properties: list[dict[str, Any]], named: Mapping[str, str]) -> list[Label]:
    names = list(dict.fromkeys(str(name) for each in properties for name in each))
    by_key = {key(name): name for name in names}
    for meaning, name in named.items():
        if meaning not in _COLUMNS:
            raise InputError(file, f"--columns takes code, name and prefecture, not {meaning!r}")
        if key(name) not in by_key:
            raise InputError(file, f"has no attribute {name!r}: {suggest(name, names)}")
    if key("N03_001") in by_key and not named:
        rows = [{key(name): _text(value) for name, value in each.items()} for each in properties]
        has_codes = any(row.get(key("N03_007")) for row in rows)
        return [_n03_label(row, has_codes) for row in rows]
    chosen = {}
    for meaning, usual in _COLUMNS.items():
        candidates = map(key, [named[meaning]] if meaning in named else usual)
        chosen[meaning] = next((by_key[each] for each in candidates if each in by_key), "")
    if not (chosen["code"] and chosen["name"]):
        cause = (
            f"which of its attributes ({some_of(names, 12) or 'it has none'}) are the code and the "
            "name? Say so with --columns code=...,name=..."
        )
        raise InputError(file, cause)
    return [Label(*(_text(each.get(name)) for name in chosen.values())) for each in properties]


def _n03_label(row: dict[str, str | None], has_codes: bool) -> Label:
    """A ward is N03_004 under the city N03_003 or, in newer files, N03_005 under N03_004."""
    prefecture, county, town, ward, code = (row.get(key(f"N03_00{n}")) for n in "13457")
    name = (town or county or "") + (ward or "")
    if county and county.endswith("市") and not name.startswith(county):
        name = county + name
    if not has_codes and not name and prefecture in PREFECTURES:
        code = f"{PREFECTURES.index(prefecture) + 1:02}"
    elif code and re.fullmatch(r"\d{4}", code):
        code = "0" + code  # It was stored as a number.
    return Label(code and plain(code), name or prefecture, prefecture)


def _text(value: Any) -> str | None:
    """An attribute as text. GDAL gives whole numbers as floats if any is missing."""
    if value is None or value != value:
        return None
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    return str(value).replace("\0", "").strip() or None


def _valid_polygons(shape: Any) -> list[Any]:
    """Each part is repaired alone, so that ground which two parts share does not become a hole."""
    parts = shapely.make_valid(shapely.get_parts(shape))
    parts = shapely.get_parts(shapely.get_parts(parts))
    return list(parts[shapely.area(parts) > 0])


def _joined(polygons: list[Any]) -> Any:
    whole = shapely.MultiPolygon(polygons)
    if whole.is_valid:
        return whole
    return shapely.MultiPolygon(_valid_polygons(shapely.union_all(polygons)))


POLYGONS = Format(
    "GeoJSON, a shapefile, GeoPackage or FlatGeobuf",
    (".geojson", ".json", *SIGNATURES),
    detect=None,
    read=_read,
)

"""Mesh tables: J-SHIS surface-ground files (V3 and V4), NLNI code tables and plain tables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.fields import ABOVE_SEA, MESH_CODE_NAMES, MESH_SIZES, Field
from gmdb.core.formats.format import Correction, Format, Reading, ReadOptions
from gmdb.core.formats.table import TABLE_SUFFIXES, Table, read_table
from gmdb.core.formats.text import SYNTHETIC_MARK, key, nearest, number, quote
from gmdb.errors import InputError, suggest
from gmdb.science.arrays import Columns, present, run_starts, take
from gmdb.science.geo import mesh
from gmdb.science.geo.datum import move_tokyo_cells
from gmdb.science.site.merge_cells import CLASSIFYING

_REGIONS = {
    name: index
    for index, names in enumerate(
        (
            ("E", "east", "東北日本", "東"),
            ("C", "central", "中央日本", "中央"),
            ("W", "west", "西南日本", "西"),
        )
    )
    for name in names
}
"""East, central and west Japan, numbered in the order of `science.site.vs30.REGIONS`."""
_AGES = {
    name: age
    for age, names in enumerate(
        (
            ("unknown", "不明"),
            ("Paleozoic", "古生代"),
            ("Mesozoic", "中生代", "Triassic", "Jurassic", "Cretaceous", "白亜紀", "ジュラ紀"),
            ("Paleogene", "古第三紀", "pre-Neogene", "古第三紀以前", "先新第三紀", "pre-Tertiary"),
            ("Neogene", "新第三紀", "Miocene", "Pliocene", "中新世", "鮮新世"),
            ("Pleistocene", "更新世", "洪積", "洪積世", "Quaternary", "第四紀", "沖積・洪積"),
            ("Holocene", "完新世", "沖積", "沖積世"),
        )
    )
    for name in (str(age), *names)
}
"""The code of each name of a geologic age, from 1 for the oldest. 0 means none."""
G04_CODES = ("G04a_001", "G04c_001", "G04d_001")
G04_ELEVATIONS = ("G04a_002", "G04c_002", "G04d_002")
"""The code and the mean elevation in National Land Numerical Information: 1 km, 500 m and 250 m."""
_UNUSED = ("arv", *(f"G04{size}_{number:03}" for size in "acd" for number in range(3, 11)))
"""The publishers' columns that are accepted without a warning, but not stored."""
_MAIN_COLUMNS = ("landform", "elevation_m", "river_distance_km", "region", "geologic_age", "vs30")
"""The columns that are suggested for a table that has none but the code."""
_LEAST_VS30 = 10
"""In m/s. No ground is softer, so a lower value is in km/s."""
_LEAST_10KM_CODE = 10_000
"""The codes of 80 km cells have four digits, and all finer ones more (JIS X 0410)."""
_JAPAN_ROWS = (30, 68)
_JAPAN_COLUMNS = (22, 53)
"""The first and the second pair of digits of Japan's 80 km cells: 20 to 46 N, 122 to 154 E."""
CODE_FIELD = Field(
    "mesh_code",
    "integer",
    ("code", *MESH_CODE_NAMES, *G04_CODES),
    required=True,
    blank_ok=False,
    remarks=MESH_SIZES,
    frame="place",
)


@dataclass(frozen=True)
class MeshRecords:
    """One row per code, sorted. Only the columns that the file has are present."""

    columns: Columns
    lists_cells: bool
    """False for a file that only adds attributes, such as elevation, to other files' cells."""
    synthetic: bool
    notes: list[str]


def read_mesh(file: InputFile, landforms: Mapping[str, int], datum: str = "jgd2011") -> MeshRecords:
    """Read a mesh table. `landforms` gives the code of every accepted name and number."""
    table = read_table(file, _fields(tuple(landforms.items())), datum)
    columns = table.columns
    for name in _UNUSED:
        columns.pop(name, None)
    if len(columns) == 1:
        known = ", ".join(_MAIN_COLUMNS)
        raise InputError(file.name, f"has mesh codes but none of the columns {known}")
    check_codes(table)
    if "vs30" in columns:
        # J-SHIS writes 0 for water, which has no Vs30.
        columns["vs30"] = vs30 = np.where(columns["vs30"] == 0, np.nan, columns["vs30"])
        if (slow := vs30 < _LEAST_VS30).any():
            table.fail(int(slow.argmax()), f"vs30 {vs30[slow][0]:g} is too low: it must be in m/s")
    if "avs_eb" in columns:
        columns["avs_eb"] = np.where(columns["avs_eb"] == 0, np.nan, columns["avs_eb"])
    if "geologic_age" in columns:
        columns["geologic_age"][columns["geologic_age"] == 0] = -1
    if "nlni_main" in columns:
        columns["nlni_main"] = np.maximum(columns["nlni_main"], 0)
    for name, values in columns.items():
        if name != "mesh_code":
            columns[name] = values.astype(np.float32 if values.dtype.kind == "f" else np.int16)

    columns = _one_row_per_code(table)
    if table.datum == "tokyo":
        codes, origin = move_tokyo_cells(columns["mesh_code"])
        columns = _first_stated({**take(columns, origin), "mesh_code": codes})
    return MeshRecords(
        columns,
        lists_cells=any(name in columns for name in CLASSIFYING),
        synthetic=table.title.lower().startswith(SYNTHETIC_MARK),
        notes=table.notes,
    )


@lru_cache(maxsize=4)
def _fields(landform_codes: tuple[tuple[str, int], ...]) -> list[Field]:
    """The columns of a mesh table. The limits lie beyond any value in Japan, to catch wrong units.

    Every file gets the same objects, so that what a header cell names is worked out only once.
    """
    landforms = dict(landform_codes)
    classes = ("jcode", "微地形区分", "微地形", "地形区分", "地形", "地形分類", "微地形分類コード")
    distances = ("river_distance", "河川距離", "河川からの距離", "主要河川からの距離")
    return [
        CODE_FIELD,
        Field(
            "landform", "code", (*classes, "微地形区分コード"), lookup=_named("class", landforms)
        ),
        Field(
            "elevation_m",
            "float",
            ("elevation", "標高", "平均標高", *G04_ELEVATIONS),
            unit="m",
            low=-200,
            high=4000,
            remarks=ABOVE_SEA,
            parse=_unknown_as_blank,
        ),
        Field("river_distance_km", "float", distances, unit="km", low=0, high=500),
        Field("region", "code", ("地域", "地域区分"), lookup=_named("region", _REGIONS)),
        Field(
            "geologic_age",
            "code",
            ("age", "地質年代", "地質時代", "時代", "時代区分"),
            lookup=_named("geologic age", _AGES),
        ),
        Field("vs30", "float", ("avs", "avs30", "平均S波速度"), unit="m/s", low=0, high=5000),
        Field("nlni_main", "integer", ("landform_main", "主分類", "地形主分類", "主"), high=999),
        Field("nlni_sub", "integer", ("landform_sub", "副分類", "地形副分類", "副"), high=999),
        Field("nlni_rock", "integer", ("rock", "岩石区分", "区"), high=999),
        Field("avs_eb", "float", unit="m/s", low=0, high=5000),
        Field("avs_ref", "integer", high=999),
        *(Field(name, "float", parse=_unknown_as_blank) for name in _UNUSED),
    ]


def _unknown_as_blank(text: str) -> float | None:
    """National Land Numerical Information writes "unknown" where a cell has no value, as at sea."""
    return math.nan if key(text) == "unknown" else None


def _named(what: str, names: Mapping[str, int]) -> Callable[[str], int]:
    """A `Field.lookup` for cells that hold a name or a number. `what` names the column in errors."""
    by_key = {key(name): code for name, code in names.items() if not name.isdigit()}

    def lookup(text: str) -> int:
        try:
            code = names.get(f"{number(text.replace(',', '.')):g}")
        except ValueError:
            code = by_key.get(key(text))
        if code is None:
            words = [name for name in names if not name.isdigit()]
            numbers = sorted(int(name) for name in names if name.isdigit() and int(name) < 100)
            if numbers and not nearest(text, words):
                hint = (
                    f"give a code from {numbers[0]} to {numbers[-1]}, or a name like {words[0]!r}"
                )
            else:
                hint = suggest(text, words)
            raise ValueError(f"{quote(text)} is an unknown {what}: {hint}")
        return code

    return lookup


def check_codes(table: Table) -> None:
    """Refuse a mesh code that is impossible, coarser than 10 km or outside Japan."""
    codes = table.columns["mesh_code"]
    if (bad := ~mesh.is_valid(codes)).any():
        code = int(codes[bad][0])
        table.fail(int(bad.argmax()), f"{code} is not a mesh code: {mesh.why_invalid(code)}")
    if (coarse := codes < _LEAST_10KM_CODE).any():
        table.fail(
            int(coarse.argmax()), f"mesh code {codes[coarse][0]} is 80 km wide: the limit is 10 km"
        )
    first = mesh.ancestor(codes, 0).astype(np.int16)
    row, column = np.divmod(first, 100)
    (south, north), (west, east) = _JAPAN_ROWS, _JAPAN_COLUMNS
    if (abroad := (row < south) | (row > north) | (column < west) | (column > east)).any():
        lon, lat = mesh.centre(codes[abroad][:1])
        cause = f"mesh code {codes[abroad][0]} is outside Japan, at {lon[0]:.1f} E, {lat[0]:.1f} N"
        table.fail(int(abroad.argmax()), cause)


def _one_row_per_code(table: Table) -> Columns:
    """Rows for one code may repeat or complete each other, but not disagree."""
    codes = table.columns["mesh_code"]
    if np.all(codes[1:] > codes[:-1]):
        return table.columns
    order = np.argsort(codes, kind="stable")
    for name, values in table.columns.items():
        rows = order[present(values)[order]]
        clash = (codes[rows[1:]] == codes[rows[:-1]]) & (values[rows[1:]] != values[rows[:-1]])
        if clash.any():
            earlier, later = rows[clash.argmax()], rows[clash.argmax() + 1]
            cause = (
                f"mesh code {codes[later]} is also at {table.place(earlier)}, with another {name}"
            )
            table.fail(later, cause)
    return _first_stated(table.columns)


def _first_stated(columns: Columns) -> Columns:
    """Sort by code, keeping for each code the first value that any of its rows states."""
    columns = take(columns, np.argsort(columns["mesh_code"], kind="stable"))
    starts = run_starts(columns["mesh_code"])
    merged, group = take(columns, starts), np.cumsum(starts) - 1
    for name, values in columns.items():
        rows = np.flatnonzero(present(values))
        rows = rows[run_starts(group[rows])]
        merged[name][group[rows]] = values[rows]
    return merged


def _read(file: InputFile, options: ReadOptions) -> Reading[MeshRecords]:
    records = read_mesh(file, options.landforms, options.datum)
    return Reading(records, len(records.columns["mesh_code"]), records.notes, records.synthetic)


MESH_TABLE = Format(
    "a mesh table",
    TABLE_SUFFIXES,
    detect=None,
    read=_read,
    corrections=(
        Correction("its AVS_EB and AVS_REF are not stored", "file.name ~* 'Z-V4-[^/]*$'"),
    ),
)

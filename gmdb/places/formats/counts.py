"""Counts of people or things: e-Stat's mesh census, and plain tables by mesh or by point."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.fields import Field, position_fields
from gmdb.core.formats.format import Format, Reading, ReadOptions
from gmdb.core.formats.table import TABLE_SUFFIXES, NoTableError, Table, read_table, split_line
from gmdb.core.formats.text import SYNTHETIC_MARK, key, plain, quote, to_utf8
from gmdb.core.printing import count, some_of
from gmdb.errors import InputError
from gmdb.mesh.formats.mesh import CODE_FIELD, check_codes
from gmdb.science.arrays import Array, find
from gmdb.science.geo import mesh
from gmdb.science.geo.datum import to_jgd2011

PEOPLE = "population"
"""The name of the count that is people. No other is ever added to it."""

_USUAL = {
    PEOPLE: (
        *("pop", "people", "persons", "residents", "total_population"),
        *("人口", "人口総数", "人口(総数)", "総人口", "夜間人口", "常住人口", "人数"),
    ),
    "households": ("世帯", "世帯数", "世帯総数"),
    "buildings": ("建物", "建物数", "棟数", "建物棟数"),
}
"""The counts that need no --columns, and their other names in a header."""
_UNNAMED = ("count", "value", "total", "n", "数", "総数")
"""Headers that do not say what is counted."""
_EACH_ROW = "1"
"""In --columns, this in place of a column counts each row as one."""
_CODE = replace(
    CODE_FIELD,
    aliases=(*CODE_FIELD.aliases, "KEY_CODE", "mesh_id", "500mメッシュコード", "4次メッシュコード"),
)
_CENSUS_CREDIT = "mesh statistics from e-Stat"
_CENSUS_HEADER = re.compile(rb'"?KEY_CODE"?,[^\n]*\bT\d{9}\b')
_BY_PREFECTURE = re.compile(r"tblT\d{6}[SHQE](0[1-9]|[1-3]\d|4[0-7])(?!\d)[^/]*$", re.IGNORECASE)
"""e-Stat's name for one prefecture's file. That of an 80 km cell ends in four digits."""


class Counts(NamedTuple):
    """The rows of one file."""

    mesh_code: Array
    points: Array | None
    """Longitude and latitude on JGD2011, a row for each; None for counts by cell."""
    amounts: dict[str, Array]
    """By what is counted. NaN where the file has no value."""
    survey: str | None = None
    prefecture_code: int | None = None


def _amount_field(counted: str, names: tuple[str, ...], required: bool = False) -> Field:
    """Its names stand apart from `counted`, which may also be the name of another column."""
    return Field(
        f"number of {counted}",
        "float",
        names,
        required=required,
        low=0,
        high=1e14,
        remarks=("人", "棟", "世帯", "戸", "件", "総数"),
        parse=lambda text: math.nan if text in ("*", "X", "x") else None,
    )


def _named_fields(named: Mapping[str, str]) -> dict[str, Field]:
    return {
        _usual_name(counted): _amount_field(counted, (column,), required=True)
        for counted, column in named.items()
        if column != _EACH_ROW
    }


def _usual_name(word: str) -> str:
    usual = (name for name, others in _USUAL.items() if key(word) in map(key, (name, *others)))
    return next(usual, plain(word))


def _is_census(file: InputFile) -> bool:
    return file.suffix in (".txt", ".csv") and bool(_CENSUS_HEADER.match(to_utf8(file)))


def _read_census(file: InputFile, options: ReadOptions) -> Reading[Counts]:
    """The first value of each row, which the census never suppresses, or the columns named."""
    header, second, body = [*to_utf8(file).split(b"\n", 2), b"", b""][:3]
    names, labels = (split_line(line.decode(), ",") for line in (header, second))
    first = next(name for name in names if re.fullmatch(r"T\d{9}", name))
    counted = PEOPLE
    if len(labels) > names.index(first) and not labels[0].strip():
        # The economic census has the same layout, and counts establishments.
        counted, second = _usual_name(labels[names.index(first)]) or PEOPLE, b""
    fields = _named_fields(options.columns or {counted: first})
    without_labels = replace(file, data=b"\n".join([header, second, body]))
    table = read_table(without_labels, [_CODE, *fields.values()], options.datum)
    table.notes = [note for note in table.notes if not note.startswith("the column")]
    if counted != PEOPLE and not options.columns:
        table.notes.append(f"it counts {quote(counted)}, which is not taken as people")
    reading = _counts(table, {name: table.columns[spec.name] for name, spec in fields.items()})
    part = _BY_PREFECTURE.search(file.name)
    prefecture = int(part[1]) if part else None
    counts = reading.content._replace(survey=first[:7], prefecture_code=prefecture)
    return replace(reading, content=counts, credit=_CENSUS_CREDIT)


def _read_table(file: InputFile, options: ReadOptions) -> Reading[Counts]:
    fields = _named_fields(options.columns)
    if not options.columns:
        fields = {name: _amount_field(name, (name, *others)) for name, others in _USUAL.items()}
    table = _placed_table(file, list(fields.values()), options.datum)
    if not (options.columns or any(spec.name in table.columns for spec in fields.values())):
        column = _only_other_column(table)
        counted = PEOPLE if key(column) in _UNNAMED else column
        fields = _named_fields({counted: column})
        table = _placed_table(file, list(fields.values()), options.datum)
        if counted == PEOPLE:
            advice = f"if they are not, say --columns buildings={column}, for example"
            table.notes.append(f"the column {quote(column)} is taken as people: {advice}")
        else:
            advice = f"if it is, say --columns population={column}"
            table.notes.append(f"the column {quote(column)} is not counted as people: {advice}")
    amounts = {name: table.columns[f.name] for name, f in fields.items() if f.name in table.columns}
    ones = [name for name, column in options.columns.items() if column == _EACH_ROW]
    return _counts(table, amounts | {_usual_name(name): np.ones(len(table)) for name in ones})


def _placed_table(file: InputFile, fields: list[Field], datum: str) -> Table:
    """A table by mesh code or, failing that, by point, where a column `code` is no mesh code."""
    by_cell = replace(_CODE, aliases=[name for name in _CODE.aliases if name != "code"])
    errors = []
    for place in ([by_cell], position_fields(), [_CODE]):
        try:
            return read_table(file, [*place, *fields], datum)
        except InputError as error:
            lacks_place = re.search(r"the column (lat, )?(lon|mesh_code)", error.cause)
            if not lacks_place:
                raise
            errors.append(error)
    cause = "no header with the column mesh_code, or with lon and lat, was found"
    is_other_file = all(isinstance(error, NoTableError) for error in errors)
    raise (NoTableError if is_other_file else InputError)(file.name, cause, "line 1")


def _only_other_column(table: Table) -> str:
    """The one unknown column that holds numbers, and is no row number or year."""
    numeric = [
        name
        for name, last in table.unused.items()
        if re.fullmatch(r"[\d,. ]+", plain(last))
        and not re.search(r"(^|_)(id|no|code|year)$|番号|コード|^年", plain(name).lower())
    ]
    if len(numeric) != 1 or not numeric[0].strip():
        cause = (
            f"which of its columns ({some_of(list(table.unused), 12) or 'it has no others'}) is the "
            "count? Say so with --columns population=..., or count each row with --columns schools=1"
        )
        raise InputError(table.file, cause)
    return numeric[0].strip()


def _counts(table: Table, amounts: dict[str, Array]) -> Reading[Counts]:
    notes = list(table.notes)
    for counted, values in amounts.items():
        if (blank := np.isnan(values)).any():
            notes.append(
                f"{counted} is suppressed or empty in {count(int(blank.sum()), 'row')}, first at "
                f"{table.place(int(blank.argmax()))}: nothing is counted there"
            )
        if (fraction := values % 1 > 0).any():
            notes.append(
                f"{counted} has fractions, such as {values[fraction][0]:g} at "
                f"{table.place(int(fraction.argmax()))}: if a point marks thousands, delete it"
            )
    if "mesh_code" in table.columns:
        _check_cells(table)
        counts = Counts(table.columns["mesh_code"], None, amounts)
    else:
        lon, lat = table.columns["lon"], table.columns["lat"]
        if (outside := ~mesh.in_japan(lon, lat)).any():
            row = int(outside.argmax())
            table.fail(row, str(mesh.why_outside_japan(lon[row], lat[row])))
        lon, lat = to_jgd2011(lon, lat, table.datum)
        counts = Counts(mesh.mesh_code(lon, lat, 125), np.column_stack([lon, lat]), amounts)
    return Reading(counts, len(table), notes, table.title.lower().startswith(SYNTHETIC_MARK))


def _check_cells(table: Table) -> None:
    """Refuse cells that repeat or hold each other, as two years or two sizes in one file would."""
    check_codes(table)
    if table.datum == "tokyo":
        cause = "counts by cell must be on the world datum: those of the Tokyo datum lie 450 m away"
        raise InputError(table.file, cause)
    codes = table.columns["mesh_code"]
    order = np.argsort(codes, kind="stable")
    levels = mesh.level(codes)
    for level in np.unique(levels):
        rows = np.flatnonzero(levels >= level)
        found = find(codes[order], mesh.ancestor(codes[rows], level))
        if (twice := (found >= 0) & (order[found] != rows)).any():
            row, other = rows[twice][0], order[found[twice][0]]
            table.fail(
                row,
                f"mesh code {codes[row]} is counted already, by {codes[other]} at "
                f"{table.place(other)}: give each place one row",
            )


CENSUS = Format("e-Stat's mesh statistics", (".txt", ".csv"), _is_census, _read_census)
COUNT_TABLE = Format("a table of counts", TABLE_SUFFIXES, detect=None, read=_read_table)

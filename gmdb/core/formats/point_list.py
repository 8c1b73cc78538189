"""A user's list of places, read so that every cell can be given back.

The header and the positions are found as in any table. But no row is left out, and one that has no
usable position gets a reason where `read_table` would refuse the file.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.delimited import read_cells
from gmdb.core.formats.fields import MESH_CODE_NAMES, MESH_SIZES, Field, position_fields
from gmdb.core.formats.header import Header, NoTableError, describe_place
from gmdb.core.formats.names import match_header
from gmdb.core.formats.positions import REACH_M, settle_positions, with_position_columns
from gmdb.core.formats.rows import DTYPES, TOTALS, Row, comma_meanings, is_ditto
from gmdb.core.formats.text import ENCODING_DOUBT, may_be_another_encoding, plain, to_utf8
from gmdb.core.formats.units import factor
from gmdb.core.formats.workbook import is_workbook, read_workbook
from gmdb.errors import InputError
from gmdb.science.arrays import Array, Columns
from gmdb.science.geo import mesh
from gmdb.science.geo.datum import to_jgd2011

NO_PLACE = "an empty row or a note"
"""The reason of a row that was never meant as a place, and so is no fault."""

_POSITIONS = with_position_columns(position_fields(blank_ok=True))
# A column that is only called "code" is more likely the facility's own.
_MESH_CODE = Field(
    "mesh_code", "integer", MESH_CODE_NAMES, required=True, remarks=MESH_SIZES, frame="place"
)
_NOTE = re.compile(
    r"[(\[【]?(?:[※*#]|(?:注|備考|出典|出所|notes?|source)\d*[\s:)\]】])", re.IGNORECASE
)


@dataclass
class PointList:
    """The rows of a list as they were written, and where each one lies."""

    columns: list[str]
    rows: list[list[str]]
    lines: list[int]
    sheet: str | None
    lon: Array
    lat: Array
    """On JGD2011; NaN where a row has a reason."""
    mesh_code: Array
    """The cell that a row names in place of a position, or -1."""
    reasons: dict[int, str]
    """Why a row, counted from 0, has no position."""
    notes: list[str]

    def place(self, row: int) -> str:
        """Where a row, counted from 0, stands in the file, as a message names it."""
        return describe_place(self.sheet, self.lines[row])


def read_point_list(file: InputFile, datum: str = "jgd2011") -> PointList:
    """Raises `InputError` only for a fault of the whole file. `datum` holds unless it names one."""
    header, rows = _header_and_rows(file)
    header.default_datum = datum
    if not (rows := _between_first_and_last(rows, fill_gaps=header.sheet is not None)):
        header.fail(header.line, "has a header but no rows")
    reasons: dict[int, str] = {}
    names = _pad(header, rows, reasons)
    lon, lat = np.full((2, len(rows)), np.nan)
    codes = np.full(len(rows), -1)

    coded = [index for index, cell in enumerate(names) if match_header(cell, [_MESH_CODE])]
    if _MESH_CODE not in header.fields.values():
        lon, lat = _positions(header, rows, reasons)
    unplaced = np.flatnonzero(np.isnan(lon) & np.isnan(lat)).tolist()
    blank = [row for row in unplaced if row not in reasons]
    if coded and blank:
        index = next((i for i in header.fields if header.fields[i] is _MESH_CODE), coded[0])
        faults: dict[int, str] = {}
        of_codes = replace(header, fields={index: _MESH_CODE})
        given = _convert(of_codes, rows, faults)["mesh_code"]
        datum = settle_positions(of_codes, {}, np.array([])) or datum
        reasons |= {row: faults[row] for row in blank if row in faults}
        codes[blank] = given[blank]
        for row in np.flatnonzero((codes >= 0) & ~(is_valid := mesh.is_valid(codes))).tolist():
            reasons[row] = f"{codes[row]} is not a mesh code: {mesh.why_invalid(int(codes[row]))}"
        lon[is_valid], lat[is_valid] = to_jgd2011(*mesh.centre(codes[is_valid]), datum)

    for row in np.flatnonzero(~mesh.in_japan(lon, lat)).tolist():
        if _is_no_place(rows[row][1], header):
            reasons[row] = NO_PLACE
        elif np.isnan(lon[row] + lat[row]):
            half = "lon" if np.isnan(lon[row]) else "lat"
            is_blank = np.isnan(lon[row]) and np.isnan(lat[row])
            reasons.setdefault(row, "it has no position" if is_blank else f"{half} is empty")
        else:
            reasons.setdefault(row, str(mesh.why_outside_japan(lon[row], lat[row])))
    lon[list(reasons)] = lat[list(reasons)] = np.nan
    # Here no column is "not used": all are given back.
    notes = [note for note in dict.fromkeys(header.notes) if " is not used" not in note]
    notes += [ENCODING_DOUBT] if may_be_another_encoding(file) else []
    lines, cells = map(list, zip(*rows, strict=True))
    return PointList(names, cells, lines, header.sheet, lon, lat, codes, reasons, notes)


def _header_and_rows(file: InputFile) -> tuple[Header, list[Row]]:
    """Under a header with positions, or else under one with mesh codes."""
    if not file.data or file.data.isspace():
        raise InputError(file.name, "is empty")
    refusals = []
    for fields in (_POSITIONS, [_MESH_CODE]):
        try:
            if is_workbook(file):
                return read_workbook(file, fields, keep_numbers=True)
            return read_cells(file.name, to_utf8(file), fields)
        except NoTableError:
            continue
        except InputError as error:
            refusals.append(error)
            break
    cause = "has no header with the columns lon and lat (経度, 緯度), or mesh_code (メッシュコード)"
    raise next(iter(refusals), InputError(file.name, cause))


def _between_first_and_last(rows: list[Row], fill_gaps: bool) -> list[Row]:
    """Empty rows stay among the others, so that the result can be pasted beside the original."""
    filled = [n for n, (_, cells) in enumerate(rows) if any(map(str.strip, cells))]
    if not filled:
        return []
    rows = rows[filled[0] : filled[-1] + 1]
    if not fill_gaps:
        return [(line, cells) for line, cells in rows if cells]
    by_line = dict(rows)
    return [(line, by_line.get(line, [])) for line in range(rows[0][0], rows[-1][0] + 1)]


def _pad(header: Header, rows: list[Row], reasons: dict[int, str]) -> list[str]:
    """Bring all rows to one width, in place, and return the header's cells at that width."""
    width = written = len(header.written)
    for row, (_, cells) in enumerate(rows):
        while len(cells) > written and not cells[-1].strip():
            cells.pop()
        width = max(width, len(cells))
        # A separator inside a name moves the later cells, so the wrong ones may be read.
        if len(cells) > written and header.sheet is None:
            reasons[row] = f"it has {len(cells)} cells where the header has {written}"
    for _, cells in rows:
        cells += [""] * (width - len(cells))
    return header.written + [""] * (width - written)


def _convert(header: Header, rows: list[Row], reasons: dict[int, str]) -> Columns:
    """The values of the header's fields. A cell that cannot be right is blank, and gives a reason."""
    commas, columns = comma_meanings(header, rows), {}
    for index, spec in header.fields.items():

        @cache
        def convert(text: str, index: int = index, spec: Field = spec) -> object:
            return spec.convert(text, commas.get(index, "unknown"))

        values, above = [], ""
        for row, (_, cells) in enumerate(rows):
            text = cells[index]
            repeats = not text[-1:].isdigit() and above.strip() and is_ditto(text)
            above = above if repeats else text
            try:
                values.append(convert(above))
            except ValueError as error:
                reasons.setdefault(row, f"{spec.name}: {error}")
                values.append(convert(""))
        columns[spec.name] = np.array(values, DTYPES[spec.kind])
        if spec.kind == "float":
            numbers = columns[spec.name]
            for row in np.flatnonzero((numbers < spec.low) | (numbers > spec.high)).tolist():
                limits = f"{spec.low:g} to {spec.high:g}"
                reasons.setdefault(row, f"{spec.name} {numbers[row]:g} is outside {limits}")
    return columns


def _positions(header: Header, rows: list[Row], reasons: dict[int, str]) -> tuple[Array, Array]:
    """Each row's longitude and latitude on JGD2011, NaN where it has none.

    `settle_positions` refuses all that it is given for one fault. So it is given the rows in
    groups that stand or fall together.
    """
    columns = _convert(header, rows, reasons)
    for name in {"X", "Y"} & set(header.units):
        columns[name] *= factor(header.units[name], "m")
    x, y = (columns["X"], columns["Y"]) if "X" in columns else (columns["lon"], columns["lat"])
    far = np.maximum(np.abs(x), np.abs(y))
    traits = [mesh.in_japan(x, y), mesh.in_japan(y, x), far > 360, far > REACH_M]
    traits += [values for values in columns.values() if values.dtype == object]
    for name in ("lon", "lat"):
        if f"{name}_minutes" in columns:
            traits.append((columns[name] % 1 > 0) & (columns[f"{name}_minutes"] > 0))
    groups = defaultdict(list)
    # Some programs write 0, 0 for no position, which would be the origin of a zone.
    is_given = (far > 0).tolist()
    for row, trait in enumerate(zip(*(each.tolist() for each in traits), strict=True)):
        if is_given[row] and row not in reasons:
            groups[trait].append(row)

    lon, lat = np.where(np.isnan(far), [x, y], np.nan)
    refusals = []
    for group in groups.values():
        own = {name: values[group] for name, values in columns.items()}
        header.row_above = rows[group[-1]][1]
        try:
            datum = settle_positions(header, own, np.array([rows[row][0] for row in group]))
        except InputError as error:
            reasons |= dict.fromkeys(group, error.cause)
            refusals.append(error)
        else:
            lon[group], lat[group] = own["lon"], own["lat"]
            near = np.array(group)[mesh.in_japan(own["lon"], own["lat"])]
            lon[near], lat[near] = to_jgd2011(lon[near], lat[near], datum or header.default_datum)
    if refusals and len(refusals) == len(groups):
        raise refusals[0]
    return lon, lat


def _is_no_place(cells: list[str], header: Header) -> bool:
    """Whether a row that gives no position is empty, a total, a note or the header again."""
    filled = [plain(cell) for cell in cells if cell.strip()]
    if not filled or filled[0].lower() in TOTALS or cells[: len(header.written)] == header.written:
        return True
    return len(filled) == 1 and bool(_NOTE.match(filled[0]))

"""The rows of a table that is saved as an Excel workbook."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Callable, Sequence
from datetime import date, time, timedelta
from typing import Any

from gmdb.core.formats.archive import InputFile, check_zip_size
from gmdb.core.formats.fields import AS_FRACTION, UNCALCULATED, Field
from gmdb.core.formats.header import (
    MOST_TITLE_LINES,
    Candidate,
    Header,
    NoTableError,
    choose_header,
    make_header,
)
from gmdb.core.formats.rows import Row
from gmdb.core.formats.text import plain
from gmdb.core.formats.units import is_unit
from gmdb.errors import InputError

_ZIP_SIGNATURE = b"PK\x03\x04"
"""How a zip archive starts, and so an .xlsx or .xlsm file."""
_COMPOUND_FILE_SIGNATURE = b"\xd0\xcf\x11\xe0"
"""How an .xls file starts, and any workbook that is locked with a password."""
_WIDEST_TABLE = 256
"""Past this column, the gaps between a row's cells are not kept, since each would take memory."""
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
"""The parts of a number format that do not change the number: quoted text, padding and colours."""
_AS_ANGLE = re.compile(r"[°度゜].*[0#m].*[′'’分].*[0#s]")
"""A number format that shows degrees, minutes and seconds."""


class SavedCell(str):
    """The text of a cell that holds a number or a date, with what a new workbook needs to repeat it."""

    number: float
    number_format: str


def is_workbook(file: InputFile) -> bool:
    """Whether a file is an Excel workbook of any age, whatever its name."""
    return file.data.startswith((_ZIP_SIGNATURE, _COMPOUND_FILE_SIGNATURE))


def read_workbook(
    file: InputFile, fields: Sequence[Field], keep_numbers: bool = False
) -> tuple[Header, list[Row]]:
    """The header and the rows under it, from the one sheet that has the required columns.

    With `keep_numbers`, the text of each number and date is a `SavedCell`.
    """
    if file.data.startswith(_COMPOUND_FILE_SIGNATURE):
        raise InputError(file.name, "is an old or locked Excel file: save it as .xlsx or .csv")
    if (cached := f"sheets {keep_numbers}") not in file.decoded:
        file.decoded[cached] = _read_sheets(file, keep_numbers)
    sheets = {name: rows for name, rows in file.decoded[cached].items() if rows}
    header_rows, refusals = {}, {}
    for name, rows in sheets.items():
        candidates = (Candidate(line, ",", cells, line) for line, cells in rows[:MOST_TITLE_LINES])
        try:
            header_rows[name] = choose_header(file.name, candidates, fields, name)
        except InputError as error:
            refusals[name] = error
    if not header_rows:
        # A sheet with a faulty header tells more than one with none.
        telling_first = sorted(refusals.values(), key=lambda each: isinstance(each, NoTableError))
        raise next(iter(telling_first), NoTableError(file.name, "is empty"))
    filled = [name for name, row in header_rows.items() if sheets[name][-1][0] > row.last_line]
    if len(filled) > 1:
        names = " and ".join(map(repr, filled))
        raise InputError(file.name, f"the sheets {names} are all tables: save one to a file")

    name = next(iter(filled or header_rows))
    header_row = header_rows[name]
    title = "\n".join(" ".join(cells) for line, cells in sheets[name] if line < header_row.line)
    header = make_header(file.name, header_row, fields, title, name)
    for other, refusal in refusals.items():
        header.notes.append(f"the sheet {other!r} is not read: {refusal.cause}")
    # A workbook does not store the empty cells at the end of a row.
    width = len(header.cells)
    below = (row for row in sheets[name] if row[0] > header_row.last_line)
    return header, [(line, cells + [""] * (width - len(cells))) for line, cells in below]


def _read_sheets(file: InputFile, keep_numbers: bool) -> dict[str, list[Row]]:
    """The rows that hold anything, as text, by the name of their sheet."""
    from openpyxl import load_workbook

    try:
        check_zip_size(file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
            awaits_calculation = _awaits_calculation(file)
            show = _saved if keep_numbers else _shown
            return {sheet.title: _read_sheet(sheet, awaits_calculation, show) for sheet in book}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(file.name, f"is not a readable workbook: {error}") from error


def _awaits_calculation(file: InputFile) -> bool:
    """Whether a program wrote the workbook and left its formulas to Excel. Some then store 0."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in parts)


def _read_sheet(sheet: Any, awaits_calculation: bool, show: Callable[[Any], str]) -> list[Row]:
    """The rows of a sheet. A formula gives its saved result, and a merged cell fills its rows.

    This uses openpyxl's parser directly. Its public rows are padded to the last formatted cell,
    hide merged cells, and do not tell a formula with no result from an empty cell.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            if element.find(FORMULA_TAG) is not None:
                has_none = cell["value"] is None and element.get("t") != "str"
                if has_none or (awaits_calculation and cell["value"] == 0):
                    cell["value"] = f"{UNCALCULATED}{element.get('r', '')}"
            return cell

    book, rows = sheet.parent, []
    with sheet._get_source() as source:
        parser = Parser(
            source,
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
        )
        for line, cells in parser.parse():
            parser.row_dimensions.clear()
            texts: list[str] = []
            for cell in cells:
                if cell["value"] is not None and (text := show(ReadOnlyCell(sheet, **cell))):
                    texts += [""] * (min(cell["column"] - 1, _WIDEST_TABLE) - len(texts))
                    texts.append(text)
            if texts:
                rows.append((line, texts))
    _fill_merged(rows, parser.merged_cells.mergeCell if parser.merged_cells else ())
    return rows


def _saved(cell: Any) -> str:
    value, number_format = cell.value, cell.number_format or "General"
    if isinstance(value, str | bool):
        return _shown(cell)
    text = _shown(cell)
    if isinstance(value, date | time | timedelta):
        from openpyxl.utils.datetime import to_excel

        value, text = to_excel(value), text.removesuffix(" 00:00:00")
    saved = SavedCell(value if text.startswith(AS_FRACTION) else text)
    saved.number, saved.number_format = value, number_format
    return saved


def _shown(cell: Any) -> str:
    """A cell's text, with all its digits. A percentage, a unit and leading zeros are as shown."""
    value = cell.value
    if _AS_ANGLE.search(cell.number_format or "") and not isinstance(value, str):
        return _shown_angle(value, cell.number_format)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value) if str(value).strip() else ""
    number_format = _LITERAL.sub("", cell.number_format or "")
    if "%" in number_format:
        return f"{value * 100:.15g}%"
    if re.search(r"[?#0] ?/ ?[?#\d]", number_format):
        return f"{AS_FRACTION}{cell.coordinate}"
    suffix = re.search(r'(?:"[^"]*"|\\.)+(?=(?:_.)*(?:;|$))', cell.number_format or "")
    if suffix and (unit := plain(re.sub(r'["\\]', "", suffix[0]))).isascii() and is_unit(unit):
        return f"{value} {unit}"
    if float(value).is_integer() and abs(value) < 1e15:
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    return str(value)


def _shown_angle(value: Any, number_format: str) -> str:
    """An angle that only its format makes one: DDDMMSS, DDD.MMSS, or a time with hours for degrees."""
    from openpyxl.utils.datetime import to_excel

    if isinstance(value, int | float):
        has_point_after_degrees = "." in _LITERAL.sub("", re.split("[′'’分]", number_format)[0])
        packed = round(abs(value) * (10_000 if has_point_after_degrees else 1), 6)
        degrees, minutes, seconds = packed // 10_000, packed // 100 % 100, packed % 100
    else:
        whole_minutes, seconds = divmod(round(to_excel(value) * 86_400, 3), 60)
        degrees, minutes = divmod(whole_minutes, 60)
    sign = "-" if str(value).startswith("-") else ""
    return f"{sign}{degrees:.0f}°{minutes:.0f}′{seconds:.6f}″"


def _fill_merged(rows: list[Row], ranges: Sequence[Any]) -> None:
    """Repeat the value of each cell that is merged downward in the rows that it covers."""
    lines = [line for line, _ in rows]
    for merged in ranges:
        start, column = bisect_right(lines, merged.min_row), merged.min_col - 1
        if not start or lines[start - 1] != merged.min_row:
            continue
        _, top = rows[start - 1]
        if column < min(len(top), _WIDEST_TABLE):
            for _, cells in rows[start : bisect_right(lines, merged.max_row)]:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cells[column] or top[column]

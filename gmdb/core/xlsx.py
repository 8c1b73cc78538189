"""Writing an Excel workbook (ECMA-376) a page of rows at a time.

openpyxl builds an object for each cell, which is too slow for the millions of cells of a mesh. Here
each different value in a column becomes XML once.
"""

import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from gmdb.core.formats.workbook import SavedCell
from gmdb.core.printing import as_text
from gmdb.errors import GmdbError

MOST_ROWS = 1_048_575
"""A sheet has 2**20 rows, and the first is the header."""
MOST_CHARACTERS = 32_767
"""In one cell, counted in UTF-16."""
TOO_MANY_ROWS = f"an Excel sheet holds only {MOST_ROWS:,} rows"

_MOST_DIGITS = 15
"""Excel turns any further digit of a number into 0."""
_DAY_ZERO = datetime(1899, 12, 30)
_FIRST_DAY = datetime(1900, 3, 1)
"""Excel has no days before 1900, and takes that year for a leap year."""
# XML cannot hold these characters, so a workbook spells them _x001B_. A text that already looks
# like that has its first _ spelt in the same way.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_REMEMBERED = 30_000
"""How many of a column's values keep their XML."""
_EMPTY = "<c/>"
_FIRST_OWN_FORMAT = 164
"""Lower numbers belong to Excel's built-in formats."""

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    "</sheetView></sheetViews>"
)


@dataclass(frozen=True)
class Sheet:
    """A header, and the rows under it in pages."""

    columns: Sequence[str]
    pages: Iterable[Sequence[Sequence[Any]]]


def save_workbook(path: Path, sheets: Mapping[str, Sheet]) -> None:
    """Text stays text, and is never a formula. Raises for what a sheet cannot hold."""
    cells = _Cells()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, text in _contents(list(sheets)).items():
            book.writestr(name, _XML + text)
        for number, sheet in enumerate(sheets.values(), start=1):
            size = 0
            with book.open(f"xl/worksheets/sheet{number}.xml", "w") as part:
                for text in _sheet(sheet, cells):
                    # A larger part needs Zip64, which Excel takes for damage in a file like this.
                    if (size := size + len(data := text.encode())) > zipfile.ZIP64_LIMIT:
                        raise GmdbError("the rows are too large for a workbook: write CSV")
                    part.write(data)
        book.writestr("xl/styles.xml", _XML + cells.styles())


def _sheet(sheet: Sheet, cells: "_Cells") -> Iterable[str]:
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{min(max(len(name.encode()) + 2, 13), 40)}" customWidth="1"/>'
        for n, name in enumerate(sheet.columns, start=1)
    )
    yield f'{_XML}<worksheet xmlns="{_MAIN}">{_FROZEN_HEADER}<cols>{widths}</cols><sheetData>'
    yield f'<row r="1">{"".join(map(cells.xml, sheet.columns))}</row>'
    remembering = [lru_cache(_REMEMBERED, typed=True)(cells.xml) for _ in sheet.columns]
    done = 0
    for page in filter(None, sheet.pages):
        if done + len(page) > MOST_ROWS:
            raise GmdbError(f"{TOO_MANY_ROWS}: write CSV")
        numbers = range(done + 2, done + 2 + len(page))
        columns = [[f'<row r="{number}">' for number in numbers]]
        for name, convert, values in zip(
            sheet.columns, remembering, zip(*page, strict=True), strict=True
        ):
            # A list cannot be a key, and two equal saved cells may differ in their formats.
            is_plain = set(map(type, values)) <= {str, int, float, bool, type(None)}
            try:
                columns.append(list(map(convert if is_plain else cells.xml, values)))
            except _TooLongError as error:
                raise GmdbError(
                    f"row {numbers[values.index(error.args[0])]} of the column {name!r} is longer than "
                    f"the {MOST_CHARACTERS:,} characters of an Excel cell: leave it out, or write CSV"
                ) from None
        columns.append(["</row>"] * len(page))
        yield "".join(map("".join, zip(*columns, strict=True)))
        done += len(page)
    yield "</sheetData></worksheet>"


class _TooLongError(Exception):
    """Its argument is the value that no cell can hold."""


class _Cells:
    """Turns values into XML, and collects the number formats that they need."""

    def __init__(self) -> None:
        # Style 0 is the general one. Under "@", a text stays text even if its cell is edited.
        self._styles = {"@": 1}

    def xml(self, value: Any) -> str:
        """A cell's element. It needs no name such as B2, since no cell of a row is left out."""
        if type(value) is float and math.isfinite(value):
            return self._number(value)
        if isinstance(value, SavedCell):
            return self._number(value.number, value.number_format)
        if value is None or value == "":
            return _EMPTY
        if isinstance(value, bool):
            return f'<c t="b"><v>{value:d}</v></c>'
        if isinstance(value, Decimal):
            is_whole = value.is_finite() and value == value.to_integral_value()
            value = int(value) if is_whole else float(value)
        if isinstance(value, float) and not math.isinf(value):
            return _EMPTY if math.isnan(value) else self._number(value)
        if isinstance(value, int) and abs(value) < 10**_MOST_DIGITS:
            return self._number(value)
        # Excel knows no time zones, so a time that has one stays text.
        if isinstance(value, date) and not getattr(value, "tzinfo", None):
            moment = datetime.fromisoformat(value.isoformat())
            if moment >= _FIRST_DAY:
                shown = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else "yyyy-mm-dd"
                return self._number((moment - _DAY_ZERO).total_seconds() / 86_400, shown)
        text = as_text(value)
        if len(text.encode("utf-16-le")) > 2 * MOST_CHARACTERS:
            raise _TooLongError(value)
        text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
        text = escape(text, {"\r": "&#13;"})
        return f'<c s="1" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'

    def _number(self, value: float, shown: str = "General") -> str:
        if shown == "General":
            return f"<c><v>{value}</v></c>"
        return f'<c s="{self._styles.setdefault(shown, len(self._styles) + 1)}"><v>{value}</v></c>'

    def styles(self) -> str:
        ids = {shown: _FIRST_OWN_FORMAT + style for shown, style in self._styles.items()}
        formats = "".join(
            f'<numFmt numFmtId="{n}" formatCode={quoteattr(shown)}/>' for shown, n in ids.items()
        )
        styles = "".join(
            f'<xf numFmtId="{n}" xfId="0" applyNumberFormat="1"/>' for n in (0, *ids.values())
        )
        return (
            f'<styleSheet xmlns="{_MAIN}"><numFmts>{formats}</numFmts>'
            '<fonts><font><sz val="11"/><name val="Calibri"/></font></fonts>'
            '<fills><fill><patternFill patternType="none"/></fill>'
            '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
            f"<cellStyleXfs><xf/></cellStyleXfs><cellXfs>{styles}</cellXfs>"
            '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
        )


def _contents(sheets: list[str]) -> dict[str, str]:
    """The parts of a workbook that only name its other parts."""

    def relations(targets: Mapping[str, str]) -> str:
        lines = "".join(
            f'<Relationship Id="rId{n}" Type="{_RELATION}/{kind}" Target="{target}"/>'
            for n, (target, kind) in enumerate(targets.items(), start=1)
        )
        return (
            f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{lines}</Relationships>'
        )

    parts = {f"worksheets/sheet{n + 1}.xml": "worksheet" for n in range(len(sheets))}
    parts["styles.xml"] = "styles"
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_CONTENT}.{kind}+xml"/>'
        for name, kind in (parts | {"workbook.xml": "sheet.main"}).items()
    )
    listed = "".join(
        f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="rId{n}"/>'
        for n, name in enumerate(sheets, start=1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATION}">'
        f"<bookViews><workbookView/></bookViews><sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": relations(parts),
    }

"""Writing a list of places with its values, in the format that the file's ending names."""

import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pyarrow as pa
import shapely

from gmdb.core.atomic_write import check_free
from gmdb.core.printing import csv_value, write_rows
from gmdb.core.xlsx import Sheet, save_workbook
from gmdb.errors import UsageError
from gmdb.publish.export.arrow import Features, save_geopackage, save_parquet
from gmdb.publish.export.csv_lines import quoted
from gmdb.publish.export.notes import drafted_with_notes
from gmdb.publish.export.workbook import about_sheet
from gmdb.publish.points.table import SiteTable

_PAGE_ROWS = 20_000
_HARMLESS = re.compile(r'[-+]?[\d.,]*(?:[eE][-+]?\d+)?|-+|="[^"]*"')
"""What may begin like a formula, but runs nothing: a number, dashes, and a code kept as ="001"."""


def write_csv(table: SiteTable, out: TextIO, separator: str = ",") -> None:
    """The user's cells are as they were, except that a spreadsheet is kept from running one."""

    def field(value: Any) -> str:
        return quoted(csv_value(value), separator)

    def own(text: str) -> str:
        return quoted(text, separator) if _HARMLESS.fullmatch(text) else field(text)

    out.write(separator.join(map(own, table.columns)) + "\n")
    columns = [map(own, cells) for cells in zip(*table.points.rows, strict=True)]
    # Places share cells, so each different value is written once.
    columns += [map(cache(field), values) for values in table.added.values()]
    out.writelines(separator.join(row) + "\n" for row in zip(*columns, strict=True))


def _text_file(table: SiteTable, path: Path, separator: str) -> None:
    # Excel takes a file for UTF-8 only if it begins with the mark.
    with path.open("w", encoding="utf-8-sig" if table.for_excel else "utf-8", newline="") as out:
        write_csv(table, out, separator)


def _json(table: SiteTable, path: Path) -> None:
    with path.open("w", encoding="utf-8") as out:
        write_rows(out, table.columns, table.rows(), "json")


def _workbook(table: SiteTable, path: Path) -> None:
    rows = table.rows()
    pages = (rows[start : start + _PAGE_ROWS] for start in range(0, len(rows), _PAGE_ROWS))
    save_workbook(path, {"rows": Sheet(table.columns, pages), "about": about_sheet(table.about)})


def _features(table: SiteTable) -> Features:
    """A point for each row that has a position. A GIS needs a different name for each column."""
    own = [list(map(str, cells)) for cells in zip(*table.points.rows, strict=True)]
    columns = [pa.array(values) for values in (*own, *table.added.values())]
    columns = [each.cast(pa.string()) if each.type == pa.null() else each for each in columns]
    lon, lat = table.points.lon, table.points.lat
    points = np.where(np.isnan(lon), None, shapely.points(lon, lat))  # type: ignore[call-overload]
    columns.append(pa.array(shapely.to_wkb(points), pa.binary()))
    names: list[str] = []
    for name in (*table.columns, "geom"):
        free = name.strip() or "column"
        while free.lower() in map(str.lower, names):
            free += "_"
        names.append(free)
    rows = pa.record_batch(columns, names=names)
    return Features(rows.schema, [rows], names[-1], table.about)


_WRITERS: dict[str, Callable[[SiteTable, Path], None]] = {
    ".csv": partial(_text_file, separator=","),
    ".tsv": partial(_text_file, separator="\t"),
    ".xlsx": _workbook,
    ".json": _json,
    ".gpkg": lambda table, path: save_geopackage(_features(table), path, "Point", None),
    ".parquet": lambda table, path: save_parquet(_features(table), path),
}
_NOTES_BESIDE = (".csv", ".tsv", ".json")


def check_target(path: Path, source: Path, force: bool) -> None:
    """Refuse a file that could not be written, before any work is done."""
    if path.exists() and source.exists() and path.samefile(source):
        raise UsageError(
            f"{path} is the list itself, which is never overwritten: name another file"
        )
    if path.suffix.lower() not in _WRITERS:
        raise UsageError(
            f"{path}: unknown ending {path.suffix!r}: use one of {', '.join(_WRITERS)}"
        )
    check_free(path, force)


def save(table: SiteTable, path: Path, force: bool) -> None:
    """Write the file whole or not at all, with the notes that an export has."""
    ending = path.suffix.lower()
    with drafted_with_notes(path, table.about, ending in _NOTES_BESIDE, force) as draft:
        _WRITERS[ending](table, draft)

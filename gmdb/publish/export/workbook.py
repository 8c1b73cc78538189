"""An Excel workbook: a sheet of rows, and a sheet of their units, credits and warnings."""

import logging
from collections.abc import Iterator
from typing import Any

from psycopg import sql

from gmdb.core.xlsx import MOST_CHARACTERS, MOST_ROWS, TOO_MANY_ROWS, Sheet, save_workbook
from gmdb.errors import GmdbError
from gmdb.publish.export.job import Job, centre_of

log = logging.getLogger("gmdb")


def write_xlsx(job: Job) -> None:
    """The columns are those of CSV, but for outlines that no cell can hold."""
    if job.rows.has_more_than(MOST_ROWS):
        raise GmdbError(f"{TOO_MANY_ROWS}: narrow them, as with --region, or write CSV")
    values, centred = job.table_columns()
    if centred is not None:
        values |= dict(zip(("lon", "lat"), centre_of(centred), strict=True))
    elif (name := job.rows.geometry) in values:
        too_long = sql.SQL("length({}) > {}").format(values[name], MOST_CHARACTERS)
        if job.rows.where(too_long).has_more_than(0):
            del values[name]
            warning = f"the column {name} is left out, as its shapes are too long for Excel's cells"
            log.warning(f"{warning}: .gpkg keeps them")
            job.about["warnings"].append(warning)
    rows = Sheet(list(values), job.pages(list(values.values())))
    save_workbook(job.path, {"rows": rows, "about": about_sheet(job.about)})


def about_sheet(about: dict[str, Any]) -> Sheet:
    """The notes of an export, with a row for each unit, credit and warning."""

    def lines() -> Iterator[tuple[str, Any]]:
        for key, value in about.items():
            items = [f"{k} [{v}]" for k, v in value.items()] if isinstance(value, dict) else value
            for item in items if isinstance(items, list) else filter(None, [items]):
                # Only a query can be so long, and its start tells which it was.
                yield key, item[: MOST_CHARACTERS // 2] if isinstance(item, str) else item

    return Sheet(["note", "text"], [list(lines())])

"""CSV, GeoJSON and J-SHIS's surface-ground layout."""

import csv
import json
import logging
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from psycopg import sql

from gmdb.core.printing import csv_value, json_value
from gmdb.core.xlsx import MOST_ROWS
from gmdb.errors import GmdbError
from gmdb.publish.export.hazard import hazard_as_jshis
from gmdb.publish.export.job import Job, about_lines, centre_of
from gmdb.publish.export.selection import Page
from gmdb.science.arrays import Array

log = logging.getLogger("gmdb")

_NUMBERS = ("int2", "int4", "int8", "float4", "float8")
_JSHIS_CLASSES = 24
"""The highest landform code that J-SHIS uses."""


def write_csv(job: Job, excel: bool = False) -> None:
    (values, centred), types = job.table_columns(), job.rows.types
    if centred is not None:
        values |= dict(zip(("lon", "lat"), centre_of(centred), strict=True))
    texts = [n for n, name in enumerate(values) if types.get(name, "float8") not in _NUMBERS]
    # Excel takes a file for UTF-8 only if it begins with the mark.
    with job.path.open("w", encoding="utf-8-sig" if excel else "utf-8", newline="") as out:
        writer = csv.writer(out, lineterminator="\r\n" if excel else "\n")
        writer.writerow(map(csv_value, values))
        for page in job.pages(list(values.values())):
            columns: list[Iterable[Any]] = list(zip(*page, strict=True))
            for n in texts:
                columns[n] = map(csv_value, columns[n])
            writer.writerows(zip(*columns, strict=True))
    if excel and job.count > MOST_ROWS:
        log.warning(f"Excel shows only {MOST_ROWS:,} of {job.count:,} rows: use --region")


def write_excel(job: Job) -> None:
    """CSV as Excel reads it."""
    write_csv(job, excel=True)


def write_geojson(job: Job) -> None:
    values = job.attributes()
    shape = sql.SQL("ST_AsGeoJSON(ST_ForcePolygonCCW({}), 9, 0)").format(job.rows.shape("GeoJSON"))
    encode = json.JSONEncoder(ensure_ascii=False).encode
    with job.path.open("w", encoding="utf-8") as out:
        out.write(f'{{"type": "FeatureCollection", "metadata": {encode(job.about)}, "features": [')
        comma = ""
        for geometry, *row in chain.from_iterable(job.pages([shape, *values.values()])):
            properties = encode(dict(zip(values, map(json_value, row), strict=True)))
            out.write(f'{comma}\n{{"type": "Feature", "geometry": {geometry or "null"}, ')
            out.write(f'"properties": {properties}}}')
            comma = ","
        out.write("\n]}\n")


def check_distinct(codes: Array) -> None:
    """Raise if a mesh code comes twice."""
    ordered = np.sort(codes)
    if len(twice := ordered[1:][ordered[1:] == ordered[:-1]]):
        raise GmdbError(
            f"the cell {twice[0]} comes more than once: choose one model, scenario or period, "
            "with --site-model, --scenario or --period; of a hazard, with --years and --probability"
        )


def each_cell_once(pages: Iterator[Page]) -> Iterator[tuple[Any, ...]]:
    """Rows that begin with a mesh code."""
    codes = [np.empty(0, np.int64)]
    for page in pages:
        codes.append(np.array([row[0] for row in page if row[0] is not None], np.int64))
        yield from page
    check_distinct(np.concatenate(codes))


def write_jshis(job: Job) -> None:
    """The layout of J-SHIS's surface-ground files, in which 0 stands for no value; or of its maps."""
    if job.rows.types.keys() & {"hazard", "p_6_lower"}:
        hazard_as_jshis(job)
        return
    names = ("mesh_code", "landform", "vs30", "arv")
    job.rows.need("J-SHIS's layout", *names)
    with job.path.open("w", encoding="utf-8") as out:
        about = job.about | {"units": {"AVS": "m/s", "ARV": "ratio"}}
        out.writelines(f"# {key.upper()} = {line}\n" for key, line in about_lines(about).items())
        out.write("#\n# CODE, JCODE, AVS, ARV\n")
        for code, landform, vs30, arv in each_cell_once(job.pages([*map(sql.Identifier, names)])):
            if landform is None or landform > _JSHIS_CLASSES:
                raise GmdbError(
                    f"the cell {code} has no landform of J-SHIS's: export it as plain CSV"
                )
            out.write(f"{code},{landform:2d},{vs30 or 0:5.1f},{arv or 0:9.4f}\n")

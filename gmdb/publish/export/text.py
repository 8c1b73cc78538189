"""CSV, GeoJSON and J-SHIS's surface-ground layout."""

import json
import logging
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from psycopg import pq, sql
from psycopg.adapt import Transformer

from gmdb.core.db.arrow_copy import TYPES
from gmdb.core.db.connection import Connection, scalar
from gmdb.core.printing import csv_value, json_value
from gmdb.core.xlsx import MOST_ROWS
from gmdb.errors import GmdbError
from gmdb.publish.export.csv_lines import centres, csv_lines, quoted
from gmdb.publish.export.hazard import hazard_as_jshis
from gmdb.publish.export.job import Job, about_lines
from gmdb.publish.export.selection import Page
from gmdb.science.arrays import Array

log = logging.getLogger("gmdb")

_PLAIN_TYPES = ("bool", "int2", "int4", "int8", "float4", "float8", "text")
_JSHIS_CLASSES = 24
"""The highest landform code that J-SHIS uses."""


def write_csv(job: Job, excel: bool = False) -> None:
    columns, centred = job.table_columns()
    values, types, loaders = [], [], []
    for name, value in columns.items():
        kind = job.rows.types[name]
        is_plain = kind in _PLAIN_TYPES
        # Times, arrays and the like are written as Python shows them, not as PostgreSQL does.
        loaders.append(None if is_plain else _loader(job.rows.conn, kind))
        as_text = sql.SQL("CASE WHEN num_nulls({0}) = 0 THEN concat({0}) END").format(value)
        values.append(value if is_plain else as_text)
        types.append((name, TYPES[kind if is_plain else "text"]))
    header = [csv_value(name) for name in columns]
    if centred is not None:
        values.append(sql.SQL("ST_AsBinary({}, 'NDR')").format(centred))
        types.append(("shape", pa.binary()))
        header += ["lon", "lat"]
        loaders += [None, None]
    ending = "\r\n" if excel else "\n"
    with job.path.open("wb") as out, job.batches(values, pa.schema(types)) as batches:
        # Excel takes a file for UTF-8 only if it begins with the mark.
        out.write(
            (",".join(map(quoted, header)) + ending).encode("utf-8-sig" if excel else "utf-8")
        )
        for batch in batches:
            fields = batch.columns
            if centred is not None:
                fields += centres(fields.pop())
            out.write(csv_lines(fields, loaders, ending))
    if excel and job.count > MOST_ROWS:
        log.warning(f"Excel shows only {MOST_ROWS:,} of {job.count:,} rows: use --region")


def _loader(conn: Connection, kind: str) -> Callable[[bytes], Any] | None:
    """psycopg's reader of the text of one of PostgreSQL's own types. None for any other type."""
    query = (
        "SELECT oid FROM pg_type WHERE typname = %s AND typnamespace = 'pg_catalog'::regnamespace"
    )
    oid = scalar(conn, query, [kind])
    return oid and Transformer(conn).get_loader(oid, pq.Format.TEXT).load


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

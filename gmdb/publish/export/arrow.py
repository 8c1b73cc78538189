"""GeoPackage and GeoParquet, by way of Arrow batches."""

import json
import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pyarrow as pa
from psycopg import sql

from gmdb.core.db.arrow_copy import TYPES
from gmdb.errors import GmdbError
from gmdb.publish.export.job import Job, about_lines

log = logging.getLogger("gmdb")

_LAYERED = {
    "site_model": "--site-model",
    "scenario": "--scenario",
    "suite": "--scenario",
    "calibration": "--calibration",
    "hazard": "--hazard",
    "years": "--years",
    "probability": "--probability",
}
"""The columns that tell one map of the cells from another, and the option that chooses by each."""
_INDEX_BYTES = 400_000_000
"""GDAL builds the spatial index in memory up to this size, which holds all Japan's cells. Beyond
it, rows are added one by one, and far more slowly."""
_SLICE_ROWS = 500
"""GDAL holds Python's lock while it writes. With a pause after so few rows, the thread that
receives them keeps up, and the server works at the same time as GDAL."""


@dataclass(frozen=True)
class Features:
    """Rows for a GIS."""

    schema: pa.Schema
    batches: Iterable[pa.RecordBatch]
    geometry: str | None
    """The column of their shapes, in well-known binary on JGD2011."""
    about: dict[str, Any]


@contextmanager
def _features(job: Job) -> Iterator[Features]:
    """Other numbers come as doubles, and anything else as its text."""
    values, fields = [], []
    for name, value in job.attributes().items():
        kind = job.rows.types[name]
        kind = kind if kind in TYPES else "float8" if kind == "numeric" else "text"
        values.append(sql.SQL("{}::{}").format(value, sql.Identifier(kind)))
        unit = job.about["units"].get(name)
        fields.append(pa.field(name, TYPES[kind], metadata=unit and {"unit": unit}))
    geometry = None
    if job.rows.has_shape():
        geometry = job.rows.geometry or "geom"
        values.append(sql.SQL("ST_AsBinary({}, 'NDR')").format(job.rows.shape("")))
        fields.append(pa.field(geometry, pa.binary()))
    schema = pa.schema(fields)
    with job.batches(values, schema) as batches:
        yield Features(schema, batches, geometry, job.about)


def write_geopackage(job: Job) -> None:
    kind = None
    if job.rows.has_shape():
        named = "substr(ST_GeometryType({0}), 4) || CASE ST_NDims({0}) WHEN 3 THEN ' Z' ELSE '' END"
        kind = job.rows.first(sql.SQL(named).format(job.rows.shape(""))) or "Unknown"
    layered: dict[str, set[Any]] = {name: set() for name in _LAYERED if name in job.rows.types}

    def noted(batch: pa.RecordBatch) -> pa.RecordBatch:
        for name, values in layered.items():
            if len(values) < 2:
                values.update(batch.column(name).unique().to_pylist())
        return batch

    with _features(job) as features:
        batches = map(noted, features.batches)
        save_geopackage(replace(features, batches=batches), job.path, kind, job.column)
    several = [_LAYERED[name] for name, values in layered.items() if len(values) > 1]
    if several and "mesh_code" in job.rows.types:
        log.warning(
            "the file has several maps, which may cover each other in a GIS: choose one with "
            + " and ".join(several)
        )


def save_geopackage(features: Features, path: Path, kind: str | None, column: str | None) -> None:
    """`kind` is the shapes' type, such as "Point". `column` chooses the one that colours them."""
    import pyogrio

    from gmdb.publish.export.style import add_styles, choose_columns

    coloured = choose_columns(features.schema, column) if kind else []
    layer = path.stem.removeprefix("gpkg") or "layer"
    layer = "layer" if layer.lower() == "layer_styles" else layer
    failures: list[BaseException] = []

    def watched() -> Iterator[pa.RecordBatch]:
        """GDAL would turn an error into its own, or into a short file."""
        try:
            for batch in features.batches:
                for start in range(0, len(batch), _SLICE_ROWS):
                    time.sleep(0)
                    yield batch.slice(start, _SLICE_ROWS)
        except (Exception, KeyboardInterrupt) as error:
            failures.append(error)

    # GDAL takes a column called fid for the number of each row, which must be whole and unique.
    taken = {name.lower() for name in features.schema.names}
    key = next(name for n in range(len(taken) + 1) if (name := "fid" + "_" * n) not in taken)
    pyogrio.set_gdal_config_options({"OGR_GPKG_MAX_RAM_USAGE_RTREE": _INDEX_BYTES})
    try:
        pyogrio.write_arrow(
            pa.RecordBatchReader.from_batches(features.schema, watched()),
            path,
            layer=layer,
            driver="GPKG",
            geometry_name=features.geometry,
            geometry_type=kind,
            crs=kind and "EPSG:6668",
            layer_metadata=about_lines(features.about),
            dataset_options={"VERSION": "1.2"},
            layer_options={"FID": key},
        )
    except RuntimeError as error:
        failures.append(GmdbError(f"cannot write {path.name}: {error}"))
    if failures:
        raise failures[0]
    if kind and coloured:
        add_styles(path, layer, kind, coloured, features.about)


def write_parquet(job: Job) -> None:
    with _features(job) as features:
        save_parquet(features, job.path)


def save_parquet(features: Features, path: Path) -> None:
    from pyarrow import parquet
    from pyproj import CRS

    metadata = {"gmdb": json.dumps(features.about)}
    if geometry := features.geometry:
        column = {"encoding": "WKB", "geometry_types": [], "crs": CRS(6668).to_json_dict()}
        metadata["geo"] = json.dumps(
            {"version": "1.1.0", "primary_column": geometry, "columns": {geometry: column}}
        )
    schema = features.schema.with_metadata(metadata)
    with parquet.ParquetWriter(path, schema, compression="zstd") as out:
        for batch in features.batches:
            out.write_batch(batch)

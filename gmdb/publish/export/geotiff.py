"""One column as a GeoTIFF whose pixels are the mesh's cells."""

import numpy as np
import rasterio
from psycopg import sql
from rasterio.transform import Affine
from rasterio.windows import Window

from gmdb.errors import GmdbError, UsageError
from gmdb.publish.export.job import Job, about_lines
from gmdb.publish.export.text import check_distinct
from gmdb.science.arrays import Array
from gmdb.science.geo import mesh

_USUAL = ("intensity", "sv", "vs30", "observed_arv")
"""With no --column, the first of these that the rows have is written."""
_USUAL_OF_HAZARD = ("p_6_lower", "intensity", "sa")
_BLOCK = 256
"""The side of a block of the file, in pixels."""
_GDAL_CACHE_BYTES = 64_000_000
_CELL = np.dtype([("mesh_code", "i8"), ("value", "f4")])


def _band(job: Job) -> str:
    """The name of the column to write."""
    numbers = [
        name
        for name, kind in job.rows.types.items()
        if kind in ("float4", "float8", "numeric", "int2", "int4", "int8") and name != "mesh_code"
    ]
    usual = _USUAL_OF_HAZARD if "hazards" in job.about else _USUAL
    name = job.column or next((name for name in usual if name in numbers), None)
    if name is None and len(numbers) == 1:
        return numbers[0]
    if name is None or name not in numbers:
        raise UsageError(
            f"choose a numeric column with --column: {', '.join(numbers) or 'there is none'}"
        )
    return name


def _cells(job: Job, name: str) -> tuple[Array, Array, Array, Array]:
    """The x, y, span and value of each cell that has one."""
    known = job.rows.where(
        sql.SQL("{} IS NOT NULL AND mesh_code IS NOT NULL").format(sql.Identifier(name))
    )
    values = [sql.SQL("mesh_code::int8"), sql.SQL("{}::float4").format(sql.Identifier(name))]
    pages = [np.array(page, _CELL) for page in job.pages(values, known)]
    if not pages:
        raise GmdbError(f"no cell has a value of {name}")
    rows = np.concatenate(pages)
    check_distinct(rows["mesh_code"])
    parts = []
    for codes in (page["mesh_code"] for page in pages):
        if not (valid := mesh.is_valid(codes)).all():
            raise GmdbError(mesh.why_invalid(int(codes[~valid][0])))
        parts.append(np.array(mesh.decode(codes), np.int32))
    x, y, span = np.hstack(parts)
    return x, y, span, rows["value"]


def write_geotiff(job: Job) -> None:
    """A pixel is the smallest cell there is. Blocks of sea are not written."""
    name = _band(job)
    x, y, span, values = _cells(job, name)
    step, west, north = int(span.min()), int(x.min()), int((y + span).max())
    column, row, size = (x - west) // step, (north - y - span) // step, span // step
    width, height = int((column + size).max()), int((row + size).max())
    lon, lat = 1 / mesh.STEPS_PER_LON, 1 / mesh.STEPS_PER_LAT
    layout = {
        "tiled": True,
        "blockxsize": _BLOCK,
        "blockysize": _BLOCK,
        "sparse_ok": True,
        "compress": "deflate",
    }
    place = {
        "crs": "EPSG:6668",
        "transform": Affine(step * lon, 0, 100 + west * lon, 0, -step * lat, north * lat),
    }
    with (
        rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES),
        rasterio.open(
            job.path,
            "w",
            "GTiff",
            width,
            height,
            1,
            dtype="float32",
            nodata=np.nan,
            **layout,
            **place,
        ) as out,
    ):
        out.update_tags(**about_lines(job.about))
        out.set_band_description(1, name)
        out.set_band_unit(1, job.about["units"].get(name, ""))
        for top in range(0, height, _BLOCK):
            shape = (min(_BLOCK, height - top), width)
            strip = _strip(shape, row - top, column, size, values)
            out.write(strip, 1, window=Window(0, top, width, len(strip)))


def _strip(shape: tuple[int, int], row: Array, column: Array, size: Array, values: Array) -> Array:
    """Some lines of the image. Each cell is a square of `size` pixels from its row and column."""
    strip = np.full(shape, np.nan, np.float32)
    near = np.flatnonzero((row < len(strip)) & (row + size > 0))
    # Larger cells go first, so that smaller ones inside them show.
    for side in np.unique(size[near])[::-1]:
        cells = near[size[near] == side]
        for down in range(side):
            line = row[cells] + down
            part = cells[(line >= 0) & (line < len(strip))]
            strip[row[part, None] + down, column[part, None] + np.arange(side)] = values[part, None]
    return strip

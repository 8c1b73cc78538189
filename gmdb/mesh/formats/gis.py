"""The layers of GeoJSON, a shapefile, a GeoPackage or FlatGeobuf, and their coordinate systems."""

import re
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.table import NoTableError
from gmdb.core.formats.text import read_json
from gmdb.errors import InputError
from gmdb.science.arrays import Array, Columns
from gmdb.science.geo.datum import to_jgd2011

# GDAL goes by content, and some formats that it knows can point at other files. Only these pass.
SIGNATURES = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3\0", ".fgb": b"fgb"}


class GisLayer(NamedTuple):
    """Features: an attribute's values under its name, and the geometries as well-known binary."""

    attributes: Columns
    wkb: Array
    crs: str | None


def read_layers(file: InputFile) -> list[GisLayer]:
    """The layers that have geometry. GDAL is given a copy, as the file may be in an archive."""
    import pyogrio

    if not file.data.startswith(SIGNATURES[file.suffix]):
        raise InputError(file.name, f"is not a {file.suffix} file")
    if file.suffix == ".shp" and ".shx" not in file.companions:
        raise InputError(file.name, "needs its .shx file beside it")
    # A .cpg file names a shapefile's encoding. Japanese ones without it are in CP932.
    encoding = "cp932" if file.suffix == ".shp" and ".cpg" not in file.companions else None
    layers = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for suffix, data in {file.suffix: file.data, **file.companions}.items():
            Path(folder, "layers" + suffix).write_bytes(data)
        path = Path(folder, "layers" + file.suffix)
        try:
            for name, geometry_type in pyogrio.list_layers(path):
                if geometry_type is not None:
                    meta, _, wkb, values = pyogrio.raw.read(path, layer=name, encoding=encoding)
                    attributes = dict(zip(meta["fields"], values, strict=True))
                    layers.append(GisLayer(attributes, wkb, meta["crs"]))
        except (RuntimeError, ValueError) as error:
            cause = str(error).replace(str(path), file.name)
            raise InputError(file.name, f"cannot be read: {cause}") from error
    return layers


class Features(NamedTuple):
    """A layer, feature by feature. A geometry is shapely's, or None."""

    properties: list[dict[str, Any]]
    geometries: list[Any]
    crs: str | None


def read_features(file: InputFile) -> list[Features]:
    """The layers of a file that GDAL reads, or else the one layer of GeoJSON."""
    if file.suffix not in SIGNATURES:
        return [_read_geojson(file)]
    return [
        Features(
            [{name: values[row] for name, values in attributes.items()} for row in range(len(wkb))],
            list(shapely.from_wkb(wkb, on_invalid="ignore")),
            crs,
        )
        for attributes, wkb, crs in read_layers(file)
    ]


def _read_geojson(file: InputFile) -> Features:
    document = read_json(file)
    if not isinstance(document, dict) or "type" not in document:
        raise NoTableError(file.name, "is not GeoJSON")
    features = document.get("features", [document])
    named = re.search(r"EPSG\D+(?:[\d.]+:)?(\d+)", str(document.get("crs", "")))
    layer = Features([], [], f"EPSG:{named[1]}" if named else None)
    for number, feature in enumerate(features if isinstance(features, list) else [], start=1):
        try:
            geometry = feature.get("geometry", feature)
            with np.errstate(all="ignore"):
                layer.geometries.append(shapely.geometry.shape(geometry) if geometry else None)
            layer.properties.append(dict(feature.get("properties") or {}))
        except (
            shapely.errors.ShapelyError,
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
        ) as e:
            raise InputError(file.name, f"has no valid geometry: {e}", f"feature {number}") from e
    return layer


@dataclass(frozen=True)
class Mover:
    """Converts points from a layer's coordinates to longitude and latitude on JGD2011."""

    unproject: Transformer | None
    datum: str

    @property
    def is_geographic(self) -> bool:
        return self.unproject is None

    def __call__(self, points: Any) -> Any:
        lon, lat = self.unproject.transform(*points.T) if self.unproject else points.T
        return np.column_stack(to_jgd2011(lon, lat, self.datum))


def mover(file: str, crs_text: str | None, datum: str) -> Mover:
    """The conversion from a layer's coordinate system, or from `datum` if it states none."""
    if not crs_text:
        return Mover(None, datum)
    try:
        crs = CRS.from_user_input(crs_text)
        base = crs.geodetic_crs
        if base is None or base.ellipsoid is None:
            return Mover(None, datum)
        unproject = Transformer.from_crs(crs, base, always_xy=True) if crs.is_projected else None
    except ProjError as error:
        raise InputError(file, f"has an unknown coordinate system: {crs_text[:60]!r}") from error
    # Of Japan's datums, only Tokyo lies on the Bessel ellipsoid.
    is_tokyo = "bessel" in base.ellipsoid.name.lower()
    return Mover(unproject, "tokyo" if is_tokyo else "jgd2011")

"""A synthetic landform mesh inside the real coastline, for trying gmdb without J-SHIS's files.

Nothing in it was surveyed, and its numbers are chosen only to look plausible: ground rises inland
with random relief, and each cell's landform follows from its height and its nearest shore and
stream.
"""

from enum import IntEnum
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from gmdb.core.formats import coast
from gmdb.core.formats.text import SYNTHETIC_MARK
from gmdb.science.arrays import Array
from gmdb.science.geo import mesh
from gmdb.science.geo.tiles import Box

_SEED = 1968
_CELL_KM = (0.231, 0.265)
"""The height and the width of a 250 m cell at about 40 N."""
_CELL_STEPS = 2
"""Its side in the steps of `mesh.grid_position`."""
_OLD_ROCK, _YOUNG_ROCK, _NO_AGE = 2, 4, 0
"""Values of geologic_age, whose codes run from 1 (Paleozoic) to 6 (Holocene)."""


class _Landform(IntEnum):
    """J-SHIS's codes, as in the table `landform`."""

    MOUNTAIN = 1
    HILL = 3
    VOLCANO = 4
    VOLCANIC_FOOTSLOPE = 5
    GRAVEL_TERRACE = 8
    LOAM_TERRACE = 9
    VALLEY_FLOOR = 10
    ALLUVIAL_FAN = 11
    NATURAL_LEVEE = 12
    BACK_MARSH = 13
    DELTA = 15
    SAND_BAR = 16
    FILLED_LAND = 20
    LAKE = 24


def write_synthetic_mesh(path: Path, box: Box) -> pd.DataFrame:
    """Write a table of the 250 m land cells in a box, and return it. It is the same every time."""
    codes = _cells_in(box)
    lon, lat = mesh.centre(codes)
    land = _inside(coast.outlines(box, coast.LAND), box, lon, lat)
    lake = _inside(coast.outlines(box, coast.LAKE), box, lon, lat)
    random = np.random.default_rng(_SEED)

    def noise(*wavelengths_km: float) -> Array:
        """Smooth random relief of unit variance."""
        (rows, columns), (height_km, width_km) = land.shape, _CELL_KM
        k2 = np.add.outer(
            np.fft.fftfreq(rows, height_km) ** 2, np.fft.rfftfreq(columns, width_km) ** 2
        )
        spectrum = sum(km**1.6 * np.exp(-k2 * km**2) for km in wavelengths_km)
        field = np.fft.irfft2(np.fft.rfft2(random.normal(size=land.shape)) * spectrum, land.shape)
        return (field - field.mean()) / field.std()

    shore_km = ndimage.distance_transform_edt(land, sampling=_CELL_KM)
    stream_km = ndimage.distance_transform_edt(np.abs(noise(45, 12, 4)) > 0.025, sampling=_CELL_KM)
    upland = np.clip(0.7 + 0.35 * noise(70, 20, 6), 0.02, 1.5) ** 2
    relief = 900 * upland * (1 - np.exp(-shore_km / 9)) * (1 - 0.85 * np.exp(-stream_km / 1.5))
    height = 1 + 2 * shore_km + relief
    volcanic, patch = noise(40, 10) > 1.25, noise(8, 3)
    # The first rule that holds gives a cell its landform. Heights are in m.
    rules = [
        (lake, _Landform.LAKE),
        ((height < 12) & (shore_km < 0.6) & (patch > 1), _Landform.FILLED_LAND),
        ((height < 12) & (shore_km < 0.8), _Landform.SAND_BAR),
        ((height < 40) & (stream_km < 0.3), _Landform.NATURAL_LEVEE),
        ((height < 10), _Landform.DELTA),
        ((height < 22), _Landform.BACK_MARSH),
        ((height < 300) & (stream_km < 0.4), _Landform.VALLEY_FLOOR),
        ((height < 55) & (stream_km < 2), _Landform.ALLUVIAL_FAN),
        ((height < 90) & (patch > 0), _Landform.LOAM_TERRACE),
        ((height < 90), _Landform.GRAVEL_TERRACE),
        ((height < 350) & volcanic, _Landform.VOLCANIC_FOOTSLOPE),
        (volcanic, _Landform.VOLCANO),
        ((height < 190), _Landform.HILL),
    ]
    landform = np.select(
        [where for where, _ in rules], [code for _, code in rules], default=_Landform.MOUNTAIN
    )
    rock_age = np.where(noise(60, 15) > 0.2, _OLD_ROCK, _YOUNG_ROCK)
    geologic_age = np.where(landform == _Landform.MOUNTAIN, rock_age, _NO_AGE)
    table = pd.DataFrame(
        {
            "mesh_code": codes[land],
            "landform": landform[land],
            "elevation_m": height[land].round(1),
            "river_distance_km": stream_km[land].round(2),
            "geologic_age": geologic_age[land],
            "region": "E",
        }
    )
    with path.open("w") as out:
        out.write(
            f"{SYNTHETIC_MARK}: made-up landform inside a real coastline. Not for real use.\n"
        )
        table.sort_values("mesh_code").to_csv(out, index=False)
    return table


def _cells_in(box: Box) -> Array:
    """The codes of the 250 m cells in a box, as rows from south to north."""
    west, south, east, north = box
    edges = np.array(mesh.grid_position([west, east], [south, north])).astype(int)
    (x_west, x_east), (y_south, y_north) = edges - edges % _CELL_STEPS
    x, y = np.meshgrid(
        np.arange(x_west, x_east, _CELL_STEPS), np.arange(y_south, y_north, _CELL_STEPS)
    )
    return mesh.encode(x, y, 250)


def _inside(rings: list[Array], box: Box, lon: Array, lat: Array) -> Array:
    """Whether each point lies inside one of some outlines."""
    shapes = [shapely.clip_by_rect(shapely.Polygon(ring), *box) for ring in rings if len(ring) > 3]
    return shapely.contains_xy(shapely.union_all(shapely.make_valid(shapes)), lon, lat)

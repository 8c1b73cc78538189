"""Made-up towns and people on the synthetic mesh, for trying gmdb without the census.

The towns are the land nearest to the points of a shaken grid, and their names are those of no real
place. People gather on low ground, and around each town's point.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from shapely.geometry import mapping

from gmdb.core.formats import coast
from gmdb.core.formats.text import SYNTHETIC_MARK
from gmdb.science.arrays import Array
from gmdb.science.geo import mesh
from gmdb.science.geo.tiles import Box

_SEED = 2020
_GRID = (np.arange(139.65, 144.1, 0.32), np.arange(38.8, 43.3, 0.25))
"""The longitudes and the latitudes of the towns' points, before they are shaken."""
_KM_PER_DEGREE = np.array([85.0, 111.0])
"""Eastward and northward, at about 40 N."""
_FIRST_PREFECTURE = (141.1, 40.15, 142.0, 40.9)
"""The towns whose points lie here make Demo-A県, which the demo's suite and hazard cover."""
_STRAIT_LAT = 41.5
"""The others make Demo-B県 south of this, and Demo-C県 north of it."""
_LEAST_TOWN_DEG2 = 1e-5
_LAKE = 24
"""Its code in the table `landform`."""


def write_synthetic_areas(path: Path, box: Box) -> None:
    """Write the towns in a box as GeoJSON. It is the same every time."""
    points = _town_points()
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points)))
    _, in_order = shapely.STRtree(cells).query(shapely.points(points), "within")
    land = shapely.union_all(shapely.make_valid(shapely.get_parts(coast.land_in(box))))
    outlines = shapely.intersection(cells[in_order], land)
    towns = [
        (_prefecture(point), outline)
        for point, outline in zip(points, outlines, strict=True)
        if outline.area > _LEAST_TOWN_DEG2
    ]
    towns.sort(key=lambda town: town[0])
    features = [
        {
            "type": "Feature",
            "properties": {"code": f"DEMO{n:03}", "name": f"Demo{n}町", "prefecture": prefecture},
            "geometry": mapping(outline),
        }
        for n, (prefecture, outline) in enumerate(towns, start=1)
    ]
    about = "synthetic: made-up towns inside a real coastline. Not for real use."
    collection = {"type": "FeatureCollection", "description": about, "features": features}
    path.write_text(json.dumps(collection, ensure_ascii=False), "utf-8")


def write_synthetic_people(path: Path, cells: pd.DataFrame) -> None:
    """Write a table of people by 1 km cell, given the table of the synthetic mesh."""
    cells = cells[cells["landform"] != _LAKE]
    height_m = cells.groupby(cells["mesh_code"] // 100)["elevation_m"].mean()
    codes = height_m.index.to_numpy()
    points = _town_points()
    distance_km, town = KDTree(points * _KM_PER_DEGREE).query(
        np.column_stack(mesh.centre(codes)) * _KM_PER_DEGREE
    )
    random = np.random.default_rng(_SEED)
    at_centre = random.lognormal(6.5, 0.8, len(points))[town]
    people = (at_centre * np.exp(-distance_km / 3) + 90) * np.exp(-height_m.to_numpy() / 120)
    table = pd.DataFrame({"mesh_code": codes, "population": people.astype(int)})
    with path.open("w") as out:
        out.write(f"{SYNTHETIC_MARK}: made-up people. Nobody was counted. Not for real use.\n")
        table[table["population"] >= 10].to_csv(out, index=False)


def _town_points() -> Array:
    points = np.column_stack([each.ravel() for each in np.meshgrid(*_GRID)])
    return points + np.random.default_rng(_SEED).uniform(-0.07, 0.07, points.shape)


def _prefecture(point: Array) -> str:
    if shapely.contains_xy(shapely.box(*_FIRST_PREFECTURE), *point):
        return "Demo-A県"
    return "Demo-B県" if point[1] < _STRAIT_LAT else "Demo-C県"

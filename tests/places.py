"""Synthetic areas and counts."""

import json

import shapely

import gmdb
from tests.helpers import write


def geojson(*features, **more):
    """From pairs of a shape and its attributes."""
    listed = [
        {"type": "Feature", "geometry": shapely.geometry.mapping(shape), "properties": properties}
        for shape, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **more})


def load_areas(db, shapes, file="areas.geojson", **options):
    """Ingest shapes, given by code. Each is named after its code."""
    features = [(shape, {"code": code, "name": f"町{code}"}) for code, shape in shapes.items()]
    report = gmdb.ingest_files(db, "areas", write(file, geojson(*features)), **options)
    assert not report.rejected, report.rejected[0]
    return report


def census(people, table="T001141", label="　人口（総数）"):
    """The text of a file of e-Stat's, in which every cell's third value is suppressed."""
    lines = [
        f"KEY_CODE,HTKSYORI,HTKSAKI,GASSAN,{table}001,{table}002,{table}019",
        f",,,,{label},　人口（総数）　男,　６５歳以上人口　総数",
        *(f"{code},2,{code},,{number},1,*" for code, number in people.items()),
    ]
    return "\r\n".join(lines) + "\r\n"

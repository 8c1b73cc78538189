"""The readers of areas and counts, on synthetic files."""

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Transformer

from gmdb.core.formats.archive import InputFile, read_file
from gmdb.core.formats.format import ReadOptions, read_as
from gmdb.errors import InputError
from tests.places import census, geojson
from tests.shapefiles import shapefile

WEST, EAST = shapely.box(136, 36, 136.1, 36.1), shapely.box(136.2, 36, 136.3, 36.1)
TO_ZONE_6 = Transformer.from_crs(6668, 6674, always_xy=True)
IN_METRES = shapely.transform(WEST, lambda points: np.column_stack(TO_ZONE_6.transform(*points.T)))


def read(kind, name, text, encoding="utf-8", **columns):
    return read_as(kind, InputFile(name, text.encode(encoding)), ReadOptions(columns=columns))


def areas(*features, **columns):
    return read("areas", "a.geojson", geojson(*features), **columns)


def from_shapefile(geometries, **attributes):
    parts = shapefile(geometries, **attributes)
    return read_as("areas", InputFile("a.shp", parts.pop(".shp"), companions=parts))


@pytest.mark.parametrize(
    "attributes, code, name",
    [
        ({"N03_003": "札幌市", "N03_004": "中央区", "N03_007": "01101"}, "01101", "札幌市中央区"),
        ({"N03_004": "札幌市", "N03_005": "中央区", "N03_007": 1101}, "01101", "札幌市中央区"),
        ({"N03_003": "古宇郡", "N03_004": "泊村", "N03_007": "01403"}, "01403", "泊村"),
        ({}, "01", "北海道"),
    ],
)
def test_n03_of_any_year_gives_the_name_that_people_use(attributes, code, name):
    (area,) = areas((WEST, {"N03_001": "北海道"} | attributes)).content
    assert area[:3] == (code, name, "北海道")


def test_a_shapefile_as_published_is_joined_by_code_with_its_doubts_told():
    reading = from_shapefile(
        [WEST, EAST, WEST],
        N03_001=["福井県"] * 3,
        N03_004=["福井市", "福井市", "所属未定地"],
        N03_007=["18201", "18201", None],
    )
    (area,) = reading.content
    assert area.name == "福井市" and area.outline.equals(WEST | EAST)
    assert "no coordinate system" in reading.notes[0] and "所属未定地" in reading.notes[1]


def test_metres_need_a_coordinate_system():
    with pytest.raises(InputError, match=r"a\.shp.*states no coordinate system"):
        from_shapefile([IN_METRES], code=["1"], name=["a"])
    values = [np.array([7]), np.array(["東"], object)]
    wkb = shapely.to_wkb([IN_METRES])
    pyogrio.raw.write(
        "a.gpkg", wkb, values, ["ku", "yomi"], geometry_type="Polygon", crs="EPSG:6674"
    )
    with pytest.raises(InputError, match=r"\(ku, yomi\).*--columns"):
        read_as("areas", read_file("a.gpkg"))
    options = ReadOptions(columns={"code": "ku", "name": "yomi"})
    (area,) = read_as("areas", read_file("a.gpkg"), options).content
    assert area[:2] == ("7", "東") and area.outline.hausdorff_distance(WEST) < 1e-8


def test_invalid_polygons_are_repaired_without_losing_ground():
    bow = shapely.Polygon([(136, 36), (136.2, 36.2), (136.2, 36), (136, 36.2)])
    doubled = shapely.MultiPolygon([WEST, shapely.box(136.05, 36, 136.2, 36.1)])
    reading = areas((bow, {"code": "a", "name": "a"}), (doubled, {"code": "b", "name": "b"}))
    assert [area.outline.area for area in reading.content] == pytest.approx([0.02, 0.02])
    assert all(area.outline.is_valid for area in reading.content)
    assert reading.notes == ["repaired 2 invalid polygons: a, b"]


def test_one_code_cannot_name_two_areas():
    with pytest.raises(InputError, match="the code 1 names both 'a' and 'b'"):
        areas((WEST, {"code": 1, "name": "a"}), (EAST, {"code": 1, "name": "b"}))


def amounts(reading):
    return {name: values.tolist() for name, values in reading.content.amounts.items()}


def test_the_census_counts_the_people_of_suppressed_cells_once():
    text = census({543600042: 27, 543600053: 3})
    reading = read("population", "tblT001141H5436.txt", text, "cp932")
    assert amounts(reading) == {"population": [27, 3]} and not reading.notes
    assert reading.content[3:] == ("T001141", None)
    assert read("population", "tblT001141H18.txt.gz", text).content.prefecture_code == 18
    elderly = read("population", "a.txt", text, elderly="T001141019")
    assert list(amounts(elderly)) == ["elderly"] and "suppressed" in elderly.notes[0]
    shops = read("population", "a.txt", census({543600042: 2}, label="事業所数"))
    assert amounts(shops) == {"事業所数": [2]}
    unlabelled = read("population", "a.txt", census({543600042: 2}, label="　"))
    assert amounts(unlabelled) == {"population": [2]} and not unlabelled.notes


@pytest.mark.parametrize(
    "text, columns, expected",
    [
        (
            'メッシュコード,人口,世帯数\n54360004,"1,200",5',
            {},
            {"population": [1200], "households": [5]},
        ),
        ("mesh_code,year,beds\n54360004,2020,4", {}, {"beds": [4]}),
        ("code,count\n54360004,4", {}, {"population": [4]}),
        ("mesh_code,count\n54360004,4", {"棟数": "count"}, {"buildings": [4]}),
        ("code,lon,lat\n18201,136,36\n18201,136,36", {"schools": "1"}, {"schools": [1, 1]}),
    ],
)
def test_a_plain_table_keeps_the_name_of_what_it_counts(text, columns, expected):
    assert amounts(read("population", "a.csv", text, **columns)) == expected


@pytest.mark.parametrize(
    "text, cause",
    [
        ("mesh_code,population\n54360004,1\n54360004,2", "line 3.*counted already.*line 2"),
        (
            "mesh_code,population\n543600041,1\n54360004,2",
            "543600041 is counted already, by 54360004",
        ),
        ("mesh_code,population\n54360004,-1", "outside 0 to"),
        ("mesh_code,y2015,y2020\n54360004,1,2", "which of its columns"),
        ("lon,lat,population\n36,136,1", "swapped"),
        ("town,population\na,1", "mesh_code, or with lon and lat"),
    ],
)
def test_a_doubtful_table_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read("population", "a.csv", text)


def test_a_point_that_may_mark_thousands_is_warned_of():
    (note,) = read("population", "a.csv", "mesh_code;population\n54360004;1.200").notes
    assert "fractions, such as 1.2 at line 2" in note

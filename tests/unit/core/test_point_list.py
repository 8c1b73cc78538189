"""A list of places keeps every row and cell, and a row with no position gets a reason."""

import pytest

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.point_list import NO_PLACE, read_point_list
from gmdb.errors import InputError


def read(text, encoding="utf-8", **options):
    return read_point_list(InputFile("a.csv", text.encode(encoding)), **options)


def places(found):
    return [pytest.approx(each, abs=3e-5) for each in zip(found.lon, found.lat, strict=True)]


def test_a_bad_row_gets_a_reason_and_stops_nothing():
    found = read(
        "避難所一覧\r\n\r\n番号,名称,経度,緯度,名称\r\n"
        "001, 順化,136°13′30″,３６.５,1E5\r\n002,同じ所,〃,〃,\r\n003,資料館 A,,,\r\n"
        "004,逆,36.5,136.2,\r\n005,字,あ,36,\r\n,,,,\r\n006,半分,136.2,,\r\n007,零,0,0,\r\n"
        "008,名に,点,136.2,36.1,x\r\n009,度分秒,1361330,363000,\r\n※ 概略の位置\r\n,,,,\r\n",
        "cp932",
    )
    assert found.columns[:5] == ["番号", "名称", "経度", "緯度", "名称"]
    assert found.rows[0][:5] == ["001", " 順化", "136°13′30″", "３６.５", "1E5"]
    assert places(found)[:2] == [(136.225, 36.5)] * 2
    expected = ["no position", "swapped", "not a number", NO_PLACE, "lat is empty", "no position"]
    expected += ["6 cells where the header has 5", "not in degrees", NO_PLACE]
    assert sorted(found.reasons) == list(range(2, len(found.rows))) == list(range(2, 11))
    for row, words in enumerate(expected, start=2):
        assert words in found.reasons[row]
    assert found.place(2) == "line 6"


def test_other_ways_to_give_a_position():
    parts = read("経度,分,秒,緯度,分,秒\n136,13,30,36,30,0\n136,61,0,36,0,0\n136.5,1,0,36,0,0\n")
    assert parts.columns[1] == "分" and places(parts)[0] == (136.225, 36.5)
    assert "outside 0 to 60" in parts.reasons[1] and "both decimals" in parts.reasons[2]

    # Zone VI has its origin at 136 E, 36 N.
    plane = read("X(第6系),Y(第6系)\n0.01,0.01\n9999999,1\n0,0\n")
    assert places(plane)[0] == (136, 36) and sorted(plane.reasons) == [1, 2]

    # At Tokyo, the old datum's positions move about 12 seconds to the north and to the west.
    mixed = read(
        "lon,lat,測地系\n139.75,35.65,日本測地系\n139.75,35.65,世界測地系\n139.75,35.65,月\n"
    )
    assert places(mixed)[:2] == [(139.74677, 35.65324), (139.75, 35.65)]
    assert "unknown" in mixed.reasons[2]
    assert places(read("lon,lat\n139.75,35.65\n", datum="tokyo")) == [(139.74677, 35.65324)]


def test_a_mesh_code_stands_for_a_position():
    found = read("code,メッシュコード\n01,54360000\n02,54369900\n03,5.436E+09\n")
    assert places(found)[0] == (136.00625, 36.004167) and found.mesh_code[0] == 54360000
    assert "not a mesh code" in found.reasons[1] and "lost digits" in found.reasons[2]
    both = read("lon,lat,mesh_code\n137,35,54360000\n,,54360000\n")
    assert places(both) == [(137, 35), (136.00625, 36.004167)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("code,住所\n54360000,福井市\n", "no header with the columns lon and lat"),
        ("lon,lat\n", "no rows"),
        ("lon,lat,経度\n136,36,137\n", "two columns give lon"),
        ("X,Y\n7000,20000\n", "name their zone"),
    ],
)
def test_a_fault_of_the_whole_file_refuses_it(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)

from datetime import date

import pytest

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.format import read_as
from gmdb.core.formats.table import NoTableError
from gmdb.errors import InputError
from tests import samples
from tests.helpers import write
from tests.samples import borehole_xml


def read(text, name="b.xml", encoding="cp932"):
    (hole,) = read_as("boreholes", InputFile(name, text.encode(encoding))).content
    return hole


@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("version", ["1.10", "2.00", "2.01", "2.10", "3.00", "4.00", "5.00"])
def test_every_version_in_every_encoding(version, encoding):
    mm = 10 if version >= "4.00" else 1
    text = borehole_xml(
        "髙①", version, datum="01", angle=5, spt=[(1.15, 50, 20 * mm)], mesh=(5436, 1, 77)
    )
    hole = read(text, encoding=encoding)
    assert (hole.name, hole.datum, hole.collar_m, hole.length_m) == ("髙①", "jgd2000", 8.5, 32)
    assert (hole.lon, hole.lat, hole.inclination_deg) == pytest.approx((136.22, 36.06, 5))
    assert (hole.drilled_on, hole.stated_mesh_code) == (date(1996, 1, 10), 54360177)
    assert [layer[:3] for layer in hole.soil] == [(0, 10, "砂質シルト"), (10, 32, "シルト混じり砂")]
    assert hole.spt == [(1.15, 50, 20, 75)]
    assert not hole.notes and "PRIVATE" not in repr(hole)


@pytest.mark.parametrize("version", ["0110", "0210", "0300", "0400"])
def test_the_specifications_own_examples(reference, version):
    data = (reference / f"boreholes/format-examples/BED{version}.XML").read_bytes()
    (hole,) = read_as("boreholes", InputFile("b.xml", data)).content
    assert hole.spt[0][1:] == (3, 45, 2) and len(hole.spt) == 15
    assert (hole.ps[0].vs, hole.soil[0].age, hole.inclination_deg) == (50, "alluvial", 15)


@pytest.mark.parametrize(
    ("blows", "penetration", "n"),
    [
        (3, 45, 2),
        (50, 1, 300),
        (50, 0, 300),
        (0, 60, 0),
        (0, 0, None),
        (99, "", 300),
        (5, "", 5),
        ("", 30, None),
    ],
)
def test_n_values(blows, penetration, n):
    assert read(borehole_xml(spt=[(1, blows, penetration), ("", "", "")])).spt[0].n_value == n


@pytest.mark.parametrize(
    ("written", "day", "noted"),
    [
        ("平成8年1月10日", date(1996, 1, 10), False),
        ("H08-01-10", date(1996, 1, 10), False),
        ("Ｓ６３．１２．１", date(1988, 12, 1), False),
        ("令和元年5月7日", date(2019, 5, 7), False),
        ("19960110", date(1996, 1, 10), False),
        ("1996 1 10", date(1996, 1, 10), False),
        ("1996-01-10", date(1996, 1, 10), False),
        ("1996-02-30", None, True),
        ("96-01-10", None, True),
        ("昭和70年1月10日", None, True),
        ("平成8年1月", None, True),
        ("0000-00-00", None, False),
        ("9999-99-99", None, False),
        ("", None, False),
    ],
)
def test_dates(written, day, noted):
    hole = read(borehole_xml().replace("1996-1-10", written))
    assert (hole.drilled_on, bool(hole.notes)) == (day, noted)


@pytest.mark.parametrize("year", ["1996", "H8", "平成8", "平成8年"])
def test_a_date_in_three_elements(year):
    parts = zip("年月日", (year, 1, 10), strict=True)
    text = borehole_xml(version="1.10").replace(
        "<調査期間_開始年月日>1996-1-10</調査期間_開始年月日>",
        "".join(f"<調査期間_開始{part}>{value}</調査期間_開始{part}>" for part, value in parts),
    )
    assert read(text).drilled_on == date(1996, 1, 10)


def test_p_and_s_logs_need_not_share_depths_or_have_bottoms():
    text = borehole_xml(p_log=[(0, 6, 500)], s_log=[("0", "", "0090"), (4, 9, 200), ("", "", "")])
    assert [layer[:4] for layer in read(text).ps] == [
        (0, 4, 500, 90),
        (4, 6, 500, 200),
        (6, 9, None, 200),
    ]


def test_what_cannot_be_read_is_noted_with_its_line():
    hole = read(borehole_xml(name="A & B", collar="約3", lon=(136, 75, 0), datum=9))
    assert (hole.name, hole.collar_m, hole.lon) == ("A & B", None, None)
    assert "line 8: 孔口標高 '約3' is no number" in hole.notes


@pytest.mark.parametrize("encoding", ["ISO-2022-JP", "EUC-JP", "GBK"])
def test_a_rare_encoding_that_is_declared(encoding):
    text = borehole_xml()
    assert read(text.replace("Shift_JIS", encoding), encoding=encoding) == read(text)


@pytest.mark.parametrize("separator", [";", '","'])
def test_a_kiknet_log_that_a_spreadsheet_saved(separator):
    saved = samples.KIKNET_LOG.replace(",", separator)
    assert read(saved, "TSTH01.txt") == read(samples.KIKNET_LOG, "TSTH01.txt")


def test_no_dtd_or_entity_is_loaded(tmp_path):
    dtd = write(
        "trap.dtd", '<!ENTITY secret "LEAKED"><!ATTLIST ボーリング情報 DTD_version CDATA "4.00">'
    )
    text = borehole_xml(name="x&secret;").replace("BED0300.DTD", (tmp_path / dtd).as_uri())
    hole = read(text.replace(' DTD_version="3.00"', ""))
    assert "LEAKED" not in repr(hole) and hole.format == "XML"
    inline = borehole_xml().replace(
        'SYSTEM "BED0300.DTD"', f'[<!ENTITY a SYSTEM "{tmp_path / dtd}">]'
    )
    with pytest.raises(InputError, match="entities"):
        read(inline)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        (borehole_xml()[:900], InputError, r"line \d+: is not well-formed"),
        (borehole_xml().replace('"3.00"', '"6.00"'), InputError, "version 6.00"),
        ('<?xml version="1.0"?><COREPIC/>', NoTableError, "not a borehole log"),
    ],
    ids="abc",
)
def test_refusals(text, error, message):
    with pytest.raises(error, match=message):
        read(text)


def test_a_knet_soil_file():
    hole = read(samples.KNET_SOIL, "soil/TST001_soil_image.txt")
    assert (hole.station_code, hole.lon, hole.length_m) == ("TST001", None, 6.1)
    assert hole.ps == [
        (0, 2, 600, 150, 1.8),
        (2, 3, 760, 200, 1.7),
        (3, 4, 1800, 300, 2.0),
        (4, 5, 1800, 300, None),
        (5, 6, 1800, 300, 2.1),
    ]
    assert [(test.depth_m, test.n_value) for test in hole.spt] == [
        (1, 4),
        (2, 8),
        (4, 25),
        (5, 99),
        (6, 99),
    ]
    assert hole.soil[2][:3] == (3, 6.1, "GF")
    with pytest.raises(InputError, match="station's code"):
        read(samples.KNET_SOIL, "soil.txt")


def test_a_kiknet_log_also_in_km_per_s():
    expected = [(0, 4, 400, 100), (4, 20, 1500, 400), (20, None, 3000, 1000)]
    assert [layer[:4] for layer in read(samples.KIKNET_LOG, "TSTH01.txt").ps] == expected
    text = samples.KIKNET_LOG
    for speed in (3000, 1500, 1000, 400, 100):
        text = text.replace(f"{speed}.00", str(speed / 1000))
    hole = read(text, "TSTH01.txt")
    assert [layer[:4] for layer in hole.ps] == expected and "km/s" in hole.notes[0]


def test_a_table_may_name_a_hole_only_on_its_first_row():
    merged = samples.PLAIN_BOREHOLES.replace("A,136.2,36.1,10", ",,,10")
    assert read(merged, "t.csv") == read(samples.PLAIN_BOREHOLES, "t.csv")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("136.2,36.1,0", "36.1,136.2,0", "line 2: .* swapped"),
        ("36.1,10", "36.2,10", "line 3: 'A' has another position"),
    ],
)
def test_table_refusals(old, new, message):
    with pytest.raises(InputError, match=message):
        read(samples.PLAIN_BOREHOLES.replace(old, new), "t.csv")


def test_station_lists():
    english, japanese, jma = (
        read_as("stations", InputFile("s.csv", text.encode("cp932"))).content
        for text in (samples.NIED_ENGLISH, samples.NIED_JAPANESE, samples.JMA_STATIONS)
    )
    assert (english[1].network, english[1].closed, english[1].start_on) == (
        "KiK-net",
        True,
        date(2000, 8, 14),
    )
    assert (japanese[0].lon, japanese[0].lat, japanese[1].elevation_m) == (136.2279, 36.0444, None)
    assert english[0].listed_on > japanese[0].listed_on
    assert (jma[1].lon, jma[1].lat, jma[1].end_on) == (136.75, 36.5, date(2003, 3, 10))
    assert (jma[0].start_on, jma[0].closed, jma[2].lon) == (date(1876, 1, 1), False, None)

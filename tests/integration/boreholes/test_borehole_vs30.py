from math import hypot, log10

import pytest

import gmdb
from gmdb.boreholes.formats.borehole import n_value
from gmdb.core.ingest.checks import check_files
from tests.helpers import column, hole_values, load, logged_holes, one, rows, xml_holes

# Fujiwara et al. (2005), tables 6.1-1, 6.1-4 and 6.1-2.
SANRIKU = {
    "Hachinohe": (
        [(2, 107), (2, 176), (2.5, 201), (2.5, 193), (6.5, 239), (6.5, 234), (10, 248)],
        210.3,
    ),
    "Aomori": (
        [(7.9, 144), (6, 173), (2.5, 152), (4.5, 152), (3, 205), (3.3, 205), (7, 260)],
        169.4,
    ),
    "Miyako": ([(2.2, 120), (7.9, 230), (None, 800)], 386.8),
}
BOORE = {
    5: (0.2046, 1.318, -0.1174, 0.119),
    9: (-0.4941, 1.707, -0.1692, 0.090),
    10: (-0.5438, 1.715, -0.1667, 0.084),
    15: (-0.5780, 1.611, -0.1303, 0.056),
    20: (-0.4059, 1.396, -0.08064, 0.035),
    25: (-0.2227, 1.202, -0.03943, 0.016),
}


def values(db, profiles):
    logged_holes(
        db, {name: (136 + i / 50, 36, layers) for i, (name, layers) in enumerate(profiles.items())}
    )
    return hole_values(db)


def estimates(db):
    return dict(db.conn.execute("SELECT source, vs30 FROM borehole_vs30_estimate").fetchall())


def n_hole(db, *layers):
    load(
        db,
        "boreholes",
        "borehole,lon,lat,top_m,bottom_m,soil,n_value",
        *(("A", 136, 36, *x) for x in layers),
    )
    return hole_values(db)["A"]


def test_the_sanriku_columns(db):
    found = values(db, {name: layers for name, (layers, _) in SANRIKU.items()})
    for name, (_, expected) in SANRIKU.items():
        assert (found[name]["vs30"], found[name]["method"]) == (
            pytest.approx(expected, abs=0.05),
            "ps-log",
        )


def test_a_short_log_is_extended_only_if_it_ends_fast_enough(db):
    rules = [(10, 1000), (15, 500), (17.5, 400), (20, 350), (22.5, 250), (25, 200), (27.5, 100)]
    found = values(db, {f"{z} {v}": [(2, 80), (z - 2, v)] for z, vs in rules for v in (vs, vs - 1)})
    for depth, vs in rules:
        row = found[f"{depth} {vs}"]
        assert (row["vs30"], row["method"]) == (
            pytest.approx(30 / (2 / 80 + 28 / vs)),
            "ps-log, last layer extended",
        )
        assert found[f"{depth} {vs - 1}"]["method"] == "ps-log, boore-2011"


def test_other_short_logs_follow_boore(db):
    found = values(db, {str(z): [(z, 180), (0.9, 90)] for z in BOORE} | {"tiny": [(4.9, 300)]})
    y = log10(180)
    for z, (c0, c1, c2, sigma) in BOORE.items():
        expected = (10 ** (c0 + c1 * y + c2 * y * y), hypot(sigma, 0.02))
        assert (found[str(z)]["vs30"], found[str(z)]["vs30_sigma"]) == pytest.approx(expected)
    assert (found["tiny"]["vs30"], found["tiny"]["reason"]) == (None, "velocities end above 5 m")


@pytest.mark.parametrize(
    ("soil", "n", "shonai", "road", "ohta_factor"),
    [
        ("粘土", 4, 123.8 * 4**0.2641, 100 * 4 ** (1 / 3), 1),
        ("粘土", 50, 123.8 * 50**0.2641, 292.4018, 1),  # The Road Association's clay ends at N 25.
        ("シルト", 0, 123.8, 100, 1),
        ("細砂", 20, 90.58 * 20**0.3219, 80 * 20 ** (1 / 3), 1.086),
        ("中砂", 20, 90.58 * 20**0.3219, 80 * 20 ** (1 / 3), 1.066),
        ("粗砂", 20, 90.58 * 20**0.3219, 80 * 20 ** (1 / 3), 1.135),
        ("砂礫", 30, 121.9 * 30**0.2635, 80 * 30 ** (1 / 3), 1.153),
        ("礫", 120, 121.9 * 50**0.2635, 80 * 50 ** (1 / 3), 1.448),
    ],
)
def test_each_n_value_relation(db, soil, n, shonai, road, ohta_factor):
    assert n_hole(db, (0, 30, soil, n))["method"] == "n-value shonai"
    ohta = 68.79 * min(max(n, 1), 50) ** 0.171 * 15**0.199 * ohta_factor
    assert estimates(db) == pytest.approx(
        {"shonai": shonai, "road-association": road, "ohta-goto-1978": ohta}
    )

    db.conn.execute("UPDATE soil_layer SET age = 'diluvial'")
    gmdb.derive_boreholes(db, n_relation="ohta-goto-1978")
    assert hole_values(db)["A"]["vs30"] == pytest.approx(1.303 * ohta)


def test_rock_is_not_gravel(db):
    row = n_hole(db, (0, 5, "礫", 50), (5, 10, "風化岩", 20), (10, 30, "安山岩", ""))
    assert row["vs30"] == pytest.approx(30 / (5 / (121.9 * 50**0.2635) + 5 / 375 + 20 / 600))


def test_each_test_stands_for_the_soil_nearest_to_it_in_its_own_layer(db):
    tests = [(1.85, 1, 30), (5.85, 8, 30), *((depth, 27, 30) for depth in range(9, 30, 2))]
    xml_holes(db, {"layers": [(8, "粘土"), (30, "砂")], "spt": tests})
    assert estimates(db)["road-association"] == pytest.approx(
        30 / (4 / 100 + 4 / 200 + 22 / 240), rel=1e-3
    )


def test_n_values_are_not_carried_far_past_the_last_test(db):
    xml_holes(
        db, {"layers": [(40, "粘土")], "length": 40, "spt": [(d, 2, 30) for d in range(1, 8)]}
    )
    assert hole_values(db)["B-1"]["depth_m"] == pytest.approx(12.15, abs=0.01)


@pytest.mark.parametrize(
    ("hole", "reason"),
    [
        ({"spt": ()}, "no S-log and no N values"),
        ({"angle": 45}, "inclined"),
        ({"angle": 90, "name": "B-1（水平）"}, "inclined"),
        ({"angle": 90, "spt": (), "s_log": [(0, 30, 200)]}, "inclined"),
        ({"layers": [(150, "粘土"), (32, "砂")]}, "layers out of order"),
        ({"spt": [(20, 5, 30)]}, "no velocity near the surface"),
        ({"spt": (), "s_log": [(0, 30, 0.2)]}, "impossible velocities"),
        ({"spt": (), "s_log": [(8, 30, 200)]}, "no velocity near the surface"),
    ],
)
def test_a_hole_without_a_value_says_why(db, hole, reason):
    xml_holes(db, hole)
    assert rows(db, "SELECT vs30, reason FROM borehole_vs30") == [{"vs30": None, "reason": reason}]


def test_a_log_with_a_blank_bottom_ends_with_its_hole(db):
    xml_holes(db, {"length": 10, "layers": (), "spt": (), "s_log": [(0.5, 4, 100), (4, "", 300)]})
    assert hole_values(db)["B-1"]["depth_m"] == 10


SOILS = {
    "silt": [
        "砂質シルト",
        "ｼﾙﾄ",
        "有機質シルト",
        "礫混じり砂質シルト",
        "砂　質シルト",
        "Sandy SILT",
        "M",
    ],
    "sand": [
        "シルト混じり砂",
        "シルト質細砂",
        "礫混じり土砂",
        "砂(シルト質)",
        "silty sand with gravel",
    ],
    "clay": [
        "岩片混じり粘土",
        "崖錐堆積物（礫混り粘土）",
        "粘性土",
        "シルト－粘土",
        "表層（粘土）",
    ],
    "gravel": ["シルト質砂礫", "玉石混り礫質土", "GF"],
    "fill": [
        "盛土（砂質シルト）",
        "砂礫(盛土)",
        "埋土・砂互層",
        "表土",
        "表層",
        "覆土ブロック",
        "コンクリ－ト",
    ],
    "peat": ["高有機質土（腐植土）", "ﾋﾟ-ﾄ"],
    "loam": ["ローム", "火山灰質粘性土", "ロ－ム", "砂質ロ―ム", "関東ﾛ‐ﾑ", "火砕流堆積物"],
    "rock": ["砂岩", "泥岩", "礫岩", "強風化岩（シルト質砂）", "チャート", "チャ−ト", "sandstone"],
    None: ["空洞", "不明"],
}


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind, names in SOILS.items() for name in names]
)
def test_the_last_noun_gives_the_soil_type(module_db, kind, name):
    assert one(module_db, "SELECT soil_type FROM soil_word_of(%s)", name) == kind


def test_a_new_word_retypes_the_layers_and_their_vs30(db):
    n_hole(db, (0, 30, "ジャーガル", 4))
    assert rows(db, "SELECT * FROM unknown_soil_name") == [{"soil_name": "ジャーガル", "layers": 1}]
    db.conn.execute("INSERT INTO soil_word (word, soil_type) VALUES ('ジャーガル', 'clay')")
    gmdb.refresh_products(db)
    assert hole_values(db)["A"]["vs30"] == pytest.approx(123.8 * 4**0.2641)


def test_a_word_may_be_spelled_with_or_without_the_dash(db):
    n_hole(db, (0, 10, "ジャ－ガル", 4), (10, 30, "ロ－ム", 4))
    db.conn.execute(
        "INSERT INTO soil_word (word, soil_type) VALUES ('ジャーガル', 'clay'), ('ロ-ム', 'silt')"
    )
    assert column(db, "SELECT soil_type FROM soil_layer ORDER BY top_m") == ["clay", "silt"]


def test_a_hole_at_90_degrees_with_penetration_tests_is_used_and_flagged(db):
    sand = {"layers": [(32, "砂")], "spt": [(depth, 10, 30) for depth in range(1, 32)]}
    xml_holes(db, sand | {"angle": 90}, {"name": "bare", "angle": 90, "spt": (), "lat": (36, 5, 0)})
    flagged = hole_values(db)["B-1"]["vs30"]
    flags = {row["name"]: row for row in rows(db, "SELECT * FROM borehole_flag")}
    assert (flags["B-1"]["flag"], flags["B-1"]["state"]) == ("taken-as-vertical", "used")
    assert flags["bare"]["flag"] == "inclined" and "borehole correct" in flags["bare"]["detail"]

    gmdb.correct_borehole(db, "B-1", "inclination_deg", 0, "it is vertical")
    assert flagged and hole_values(db)["B-1"]["vs30"] == flagged
    assert column(db, "SELECT name FROM borehole_flag") == ["bare"]


def test_an_era_that_was_stored_as_a_western_year_asks_for_its_file_again(db):
    misread, _ = xml_holes(db, {}, {"name": "B-2"})
    db.conn.execute("UPDATE borehole SET drilled_on = '0008-01-10' WHERE name = 'B-1'")
    db.conn.execute("UPDATE source_file SET reader = NULL, reader_version = NULL")
    assert [finding.file for finding in check_files(db.conn)] == [str(misread)]


def test_version_5_on_jgd2024_is_version_4_on_jgd2011(db):
    tests = [(1.15, 3, 300), (3.15, 4, 300), (5.15, 30, 300), (8.15, 50, 150), (11.15, 50, 100)]
    hole = {"version": "5.00", "datum": "03", "length": 12, "spt": tests}
    xml_holes(db, hole | {"layers": [(4, "シルト"), (12, "砂礫")]}, datum="jgd2024")
    assert column(db, "SELECT n_value FROM spt ORDER BY depth_m") == [3, 4, 30, 100, 150]
    (found,) = rows(db, "SELECT datum, ST_X(geom) AS lon, ST_Y(geom) AS lat FROM borehole")
    assert found == {"datum": "jgd2024", "lon": pytest.approx(136.22), "lat": pytest.approx(36.06)}
    assert not rows(db, "SELECT * FROM borehole_flag")


def test_the_classes_of_tables_3_5_7_and_3_5_8(db):
    cases = [
        ("埋土", 3, "B1"),
        ("埋土", 10, "B3"),
        ("腐植土", 1, "p2"),
        ("シルト", 3, "c2"),
        ("粘土", 31, "c6"),
    ]
    cases += [
        ("砂", 29, "s3"),
        ("砂", 50, "s5"),
        ("礫", 5, "g1"),
        ("ローム", 5, "Lm2"),
        ("泥岩", "", "K"),
    ]
    n_hole(db, *((i, i + 1, soil, n) for i, (soil, n, _) in enumerate(cases)))
    assert column(db, "SELECT soil_class FROM soil_layer_class ORDER BY top_m") == [
        c[2] for c in cases
    ]
    db.conn.execute("UPDATE soil_layer SET age = 'diluvial'")
    query = (
        "SELECT soil_class_by_age FROM soil_layer_class WHERE top_m IN (0, 3, 5, 7) ORDER BY top_m"
    )
    assert column(db, query) == ["B1", "Dc2", "Ds3", "Dg1"]


def test_sql_and_python_count_blows_alike(module_db):
    for blows in (None, -1, 0, 7, 50):
        for cm in (None, -1, 0, 1, 45):
            assert one(module_db, "SELECT n_value(%s::float8, %s::float8)", blows, cm) == n_value(
                blows, cm
            )


def test_the_holes_of_a_tile_are_found_by_an_index(db):
    logged_holes(db, {"A": (136.01, 36.01, [(30, 200)])})
    db.conn.execute("SET enable_seqscan = off")
    plan = column(db, "EXPLAIN SELECT * FROM hole_vs30 WHERE mesh_code BETWEEN 1 AND 2")
    assert "Index Cond: ((mesh_code" in " ".join(plan)

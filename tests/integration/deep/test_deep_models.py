"""Deep models in and out of the database, their periods, and their gravity."""

import numpy as np
import pytest

import gmdb
from gmdb.deep import queries as deep
from gmdb.science.geo import mesh
from gmdb.science.geo.datum import to_jgd2011
from tests import samples
from tests.helpers import block, column, deep_cells, load, logged_holes, one, rows, stale, write
from tests.japanese import explained
from tests.pictures import class_at, drawn, line_data, texts

TWO = [(500, 700, 2.0, 1e5), (0, 3000, 2.67, 1e5)]


def layers(db, *point):
    query = (
        f"SELECT top_m, vs FROM deep_layers_at({', '.join(['%s'] * len(point))}) WHERE NOT is_crust"
    )
    return db.conn.execute(query, point).fetchall()


def jshis(db, text=None, name="LYRD.csv", **options):
    files = [
        write(name, text or samples.jshis_layers(54360000, 54360001)),
        write("PYS.csv", samples.JSHIS_PYS),
    ]
    return gmdb.ingest_files(db, "deep-model", files, **options)


def test_the_sanriku_columns_side_by_side(db, cli):
    deep_cells(db, {60416329: samples.HACHINOHE}, name="x'; drop table y")
    deep_cells(db, {60416329: samples.MIYAKO}, dataset="miyako")
    cli("derive", "deep-period", "--top-vs", 0)
    found = db.conn.execute("SELECT period_s, amplification FROM deep_period ORDER BY 1").fetchall()
    assert np.ravel(found) == pytest.approx([1.02, 5.34, 2.49, 8.67], abs=0.006)
    assert "800 m/s from 10.1 m" in explained(cli, 60416329, own="miyako drop")


def test_tdg_is_of_the_layers_from_700_to_3000_and_follows_edits(db):
    deep_cells(
        db,
        {
            54360000: [(90, 400, 1.8, 50), TWO[0], (900, 3000, 2.67, 1e5), (0, 4000, 3, 500)],
            54360001: TWO[1:],
        },
    )
    gmdb.derive_deep_period(db)
    assert column(db, "SELECT period_s FROM deep_period ORDER BY mesh_code") == [
        pytest.approx(2000 / 700, rel=1e-3),
        None,
    ]
    db.conn.execute("UPDATE deep_record SET top_m[3] = 790 WHERE mesh_code = 54360000")
    assert stale(db) == {("deep-period", "default")}
    gmdb.refresh_products(db)
    assert one(db, "SELECT max(period_s) FROM deep_period") == pytest.approx(4, rel=1e-3)
    assert one(db, "SELECT amplification FROM deep_transfer WHERE mesh_code = 54360001") == 1


@pytest.mark.parametrize(("name", "sign"), [("LYRD.csv", 1), ("LYRE.csv", -1)])
def test_jshis_cells_are_moved_off_the_tokyo_datum(db, name, sign):
    assert not jshis(db, samples.jshis_layers(54360000, sign=sign), name).rejected
    west, south, east, north = (float(edge) for edge in mesh.bounds(54360000))
    for lon, lat, inside in (
        (west + 3e-4, north - 3e-4, True),
        (east - 3e-4, south + 3e-4, True),
        (east + 3e-4, south, False),
    ):
        point = tuple(map(float, to_jgd2011(lon, lat, "tokyo")))
        assert layers(db, *point) == [(0, 350), (100, 700), (600, 2700), (900, 3300)] * inside
        assert deep.stacks_at(db.conn, "default", *np.array([point]).T)[0] == [inside]
    assert one(db, "SELECT depth_to_vs(136.003, 36.006, 3000)") == 900
    assert one(db, "SELECT depth_to_vs(136.003, 36.006, 4400)") == 32_000


def test_a_corrected_property_table_reaches_the_cells(db):
    jshis(db)
    gmdb.derive_deep_period(db)
    before = one(db, "SELECT period_s FROM deep_period")
    gmdb.ingest_files(
        db, "deep-model", write("new.csv", samples.JSHIS_PYS.replace(",700,", ",770,"))
    )
    gmdb.refresh_products(db)
    assert one(db, "SELECT period_s FROM deep_period") == pytest.approx(before / 1.1, rel=0.03)


def test_jivsm_needs_no_table_but_takes_one_in_km(db):
    assert gmdb.ingest_files(db, "deep-model", write("j.dat", samples.JIVSM)).rows == 2
    assert layers(db, 135.995, 35.997)[:3] == [(0, 350), (20, 700), (500, 3200)]
    assert "another --name" in str(jshis(db).rejected[0])
    table = "vp(km/s) vs(km/s) rho(g/cm^3)\n" + "2.0 0.9 2.1\n" * 23
    gmdb.ingest_files(db, "deep-model", write("layers.txt", table))
    assert layers(db, 136, 36)[0] == (0, 900)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "mesh_code,top_m,vs\n54360000,0,500\n54360000,300,900\n54360000,200,2000\n",
            "line 4: the layers cross",
        ),
        ("mesh_code,top_m,vs\n54360000,0,0.5\n", "seems to be in km/s"),
        ("mesh_code,top_m,vs,density\n54360000,0,500,1900\n", "seems to be in kg/m3"),
        ("mesh_code,top_m,vs\n54360000,10,500\n", "must start at a top_m of 0"),
        (samples.jshis_layers(54360000), "property table is missing"),
    ],
)
def test_bad_tables_load_nothing(db, cli, text, cause):
    assert cause in cli("ingest", "deep-model", write("bad.csv", text), expect=1).err
    assert not rows(db, "TABLE source_file")


def test_a_model_can_have_its_own_crust(db):
    deep_cells(db, {54360000: TWO})
    load(db, "deep-model", "top_m,vs", "300,3400", "9000,3800")
    assert column(db, "SELECT vs FROM deep_layers_at(136.001, 36.001)") == [700, 3000, 3800]


def points(db, *sites):
    lines = [
        (*map(float, mesh.centre(code)), top, vp)
        for code, tops in sites
        for top, vp in zip(tops, (2000, 3500, 5800), strict=True)
        if top is not None
    ]
    load(db, "deep-model", "lon,lat,top_m,vp", *lines)


def test_surfaces_pass_through_the_points_and_never_cross(db):
    points(db, (54360050, (0, 100, 1000)), (54360150, (0, 700, 720)), (54361055, (0, None, 200)))
    gmdb.derive_deep_model(db, max_distance_km=12)
    tops = dict(db.conn.execute("SELECT mesh_code, top_m FROM deep_column").fetchall())
    assert (tops[54360050], tops[54360150], tops[54361055]) == (
        [0, 100, 1000],
        [0, 700, 720],
        [0, 200, 200],
    )
    assert 250 < tops[54360055][1] < 450 and (np.diff(list(tops.values())) >= 0).all()
    assert one(db, "SELECT max(vs) FROM deep_layer") == pytest.approx(3452, abs=5)


def test_old_rock_takes_only_its_own_data_and_holes_count(db):
    load(
        db,
        "mesh",
        "mesh_code,landform,geologic_age",
        "54360051,1,2",
        "54360058,1,2",
        "54360052,1,4",
    )
    points(db, (54360050, (0, 900, 2000)), (54360058, (0, 10, 30)))
    logged_holes(db, {"deep": (*map(float, mesh.centre(54360054)), [(1500, 600)])})
    gmdb.derive_deep_model(db, "m", max_distance_km=5)
    tops = dict(db.conn.execute("SELECT mesh_code, top_m FROM deep_column").fetchall())
    assert tops[54360051] == [0, 10, 30] and tops[54360052][1] > 900 and tops[54360054][1] == 1500
    gmdb.derive_deep_period(db)
    gmdb.remove_product(db, "deep-model", "m")
    assert not rows(db, "TABLE deep_period")


def test_the_soil_column_sits_on_the_deep_layers(db, cli):
    block(db, [543600])
    logged_holes(db, {"a": (136.001, 36.001, [(20, 100), (None, 700)])})
    gmdb.derive_columns(db)
    deep_cells(db, {54360000: [(0, 700, 1.8, 1e5)]})
    found = gmdb.amplification_spectrum(db, 136.001, 36.001, [0.8])
    # One damped layer at resonance.
    assert (found["amplification"], found["deep"]) == pytest.approx(
        (1 / (1 / 7 + np.pi / 2 * 0.02), 1), rel=0.01
    )
    with drawn() as figures:
        cli("plot", "transfer", 136.001, 36.001)
    profile, spectrum = figures[0].axes
    period_s, gain = line_data(spectrum, "with the soil column")
    assert (period_s[gain.argmax()], gain.max()) == pytest.approx(
        (0.8, 1 / (1 / 7 + np.pi / 2 * 0.02)), rel=0.01
    )
    assert line_data(spectrum, "deep layers")[1] == pytest.approx(1)
    _, with_soil = profile.get_lines()
    vs, depth_m = with_soil.get_data()
    assert set(vs) == {100, 700} and depth_m[vs == 100].max() == pytest.approx(20)


def test_maps_and_a_section_of_two_cells(db, cli):
    # The western cell has 600 m of sediment and the eastern 300 m: Tdg is 3.4 s and 1.7 s.
    deep_cells(db, {54360000: [(600, *TWO[0][1:]), TWO[1]], 54360001: [(300, *TWO[0][1:]), TWO[1]]})
    gmdb.derive_deep_period(db)
    with drawn() as figures:
        cli("plot", "deep-period")
        cli("plot", "layer-depth")
        cli("plot", "section", 136, 36.001, 136.0375, 36.001)
    periods, depths, section = figures

    def classes(figure):
        return [class_at(figure.axes[0], lon, 36.004) for lon in (136.006, 136.019, 136.031)]

    assert "Natural period Tdg: default" in texts(periods)
    assert classes(periods) == ["3 – 4", "1 – 2", None]
    assert classes(depths) == ["500 – 1000", "250 – 500", None]

    (image,) = section.axes[0].get_images()
    _, length_km, bottom_m, _ = image.get_extent()
    assert length_km == pytest.approx(0.0375 * 90.16, rel=0.002)
    vs = image.get_array()
    west, east, beyond = (vs[:, int(share * vs.shape[1])] for share in (1 / 6, 1 / 2, 5 / 6))
    for column_vs, sediment_m in ((west, 600), (east, 300)):
        assert (column_vs[0], column_vs[-1]) == (700, 3000)
        assert (column_vs == 700).mean() * bottom_m == pytest.approx(sediment_m, abs=2)
    assert beyond.mask.all()


def test_gravity_of_an_infinite_slab_on_land_and_at_sea(db, cli):
    deep_cells(db, dict.fromkeys(range(54360000, 54360100), TWO))
    load(
        db,
        "gravity",
        "lon,lat,bouguer_mgal,water_depth_m,regional_mgal",
        "136.06,36.04,10,1000,4",
        "137,37,1,0,0",
    )
    cli("derive", "gravity")
    sea, outside = rows(db, "SELECT * FROM gravity_residual ORDER BY point_id")
    assert (sea["restored_mgal"], sea["residual_mgal"]) == pytest.approx(
        (10 - 69.99, 6 - 69.99), abs=0.01
    )
    assert sea["computed_mgal"] == pytest.approx(-0.04194 * (1.67 * 1000 + 0.67 * 500), rel=1e-3)
    assert outside["computed_mgal"] is None
    with drawn() as figures:
        cli("plot", "gravity")
    # Only the point over the model is drawn, as the last collection of each map.
    dots = {axes.get_title(): axes.collections[-1] for axes in figures[0].axes if axes.get_title()}
    observed, slab = 6 - 69.99, -0.04194 * (1.67 * 1000 + 0.67 * 500)
    assert {title: dot.get_array().item() for title, dot in dots.items()} == pytest.approx(
        {"Observed residual": observed, "Of the model": slab, "Their difference": observed - slab},
        abs=0.1,
    )
    assert dots["Of the model"].get_offsets().tolist() == [[136.06, 36.04]]


def test_gravity_over_a_fault_step(db):
    """Against the closed form of a half slab, whose edge lies between two columns of tiles."""
    tiles = [543600 + 10 * north + east for north in range(8) for east in range(8)]
    deep_cells(db, {tile: TWO if tile % 10 < 4 else TWO[1:] for tile in tiles})
    load(
        db,
        "gravity",
        "lon,lat,bouguer_mgal",
        *((136.5 + step, 36.33, 0) for step in (-0.01, 0.002, 0.03)),
    )
    gmdb.derive_gravity(db)
    x = np.array([-0.01, 0.002, 0.03]) * 89_760
    exact = (
        -2
        * 6.674e-3
        * 0.67
        * (500 * (np.pi / 2 - np.arctan(x / 500)) - x / 2 * np.log(1 + (500 / x) ** 2))
    )
    assert column(
        db, "SELECT computed_mgal FROM gravity_residual ORDER BY point_id"
    ) == pytest.approx(exact, abs=0.05)

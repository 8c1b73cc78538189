"""The stochastic method as a scenario."""

import subprocess
import sys

import numpy as np
import pytest

import gmdb
from gmdb.science.geo import mesh
from gmdb.science.signal.intensity import jma_intensity
from tests.helpers import (
    EXAMPLES,
    PLANE,
    block,
    cells_250m,
    column,
    deep_cells,
    load,
    logged_holes,
    one,
    results,
    rows,
    scenario,
    stale,
    wait_until,
    write,
)
from tests.japanese import explained
from tests.pictures import drawn, line_data, texts

LAYERS = [(60, 500, 1.9, 60), (400, 1400, 2.2, 150), (0, 3100, 2.6, 300)]
SITE = '[[sites]]\nname = "A"\nposition = [136.1265625, 36.084375]'


def detailed(options="", name="quake", more=SITE):
    return scenario(
        name,
        'method = "stochastic"',
        'type = "crustal"' + PLANE,
        f"[stochastic]\n{options}\n{more}",
    )


@pytest.fixture
def ground(db):
    cells = [(code, 15, 200) for km1 in (54361100, 54361101) for code in cells_250m(km1)]
    load(db, "mesh", "mesh_code,landform,vs30", *cells, (5436110211, 24, 0))
    gmdb.derive_site(db, amplification="midorikawa-1994")
    deep_cells(db, dict.fromkeys([54361100, 54361101], LAYERS))
    return db


def waveforms(db, level, seed=1):
    query = "SELECT acceleration FROM site_waveform WHERE (level, seed) = (%s, %s) ORDER BY component = 'UD'"
    return np.array(column(db, query, level, seed))


def check_pictures(db, cli, components):
    with drawn() as figures:
        for picture in (["site", "A"], ["empirical"], ["source"]):
            cli("plot", *picture)
    site, empirical, source = figures

    assert "A in quake" in texts(site)
    panels = [axes for axes in site.axes if axes.get_title()]
    titles = [axes.get_title().partition(":")[0] for axes in panels]
    assert titles == [f"bedrock, {name}" for name in components]
    query = "SELECT acceleration FROM site_waveform WHERE (seed, component) = (1, 'NS')"
    gal = np.array(one(db, query))
    time_s, velocity = panels[0].get_lines()[0].get_data()
    slope = np.diff(velocity) / np.diff(time_s)
    assert np.corrcoef(slope, gal[1:] + gal[:-1])[0, 1] > 0.95

    (axes,) = empirical.axes
    km, pgv = line_data(axes, "cells")
    median = np.interp(km, *line_data(axes, "si-midorikawa-1999"))
    query = "SELECT empirical_residual FROM scenario_motion WHERE pgv > 0 ORDER BY 1"
    assert sorted(np.log10(pgv / median)) == pytest.approx(column(db, query), abs=1e-3)

    plane, _ = source.axes
    assert plane.get_xlabel() == "Along the strike of 157° (km); dip 90°"
    (image,) = plane.get_images()
    assert image.get_extent() == [0, 36, 16, 0]
    slip_m = image.get_array()
    down, along = slip_m.shape
    for subfault in rows(db, "SELECT * FROM subfault"):
        pixel = int(subfault["down_km"] / 16 * down), int(subfault["along_km"] / 36 * along)
        assert slip_m[pixel] == subfault["slip_m"]


@pytest.mark.parametrize("form", ["omega-squared", "sanriku", "shonai"])
def test_amplification_from_the_500_m_s_bedrock(ground, cli, form):
    cli("simulate", detailed(f'form = "{form}"\nseeds = 3\nperiods = [0.02, 2]'))
    (cell,) = rows(ground, "SELECT * FROM scenario_motion WHERE mesh_code = 5436110011")
    assert cell["pgv"] / cell["pgv_bedrock"] == pytest.approx(
        10**1.83 / 200**0.66 / 1.13, rel=0.002
    )
    peaks = [np.abs(waveforms(ground, "bedrock", seed)[:2]).max() for seed in (1, 2, 3)]
    assert cell["pga_bedrock"] == pytest.approx(np.prod(peaks) ** (1 / 3), rel=1e-4)
    assert 0 < cell["pgv_sigma"] < 0.3 and abs(cell["empirical_residual"]) < 0.4
    stiff = one(
        ground,
        "SELECT sa FROM scenario_spectrum WHERE (mesh_code, period_s) = (5436110011, 0.02) AND on_bedrock",
    )
    assert stiff == pytest.approx(cell["pga_bedrock"], rel=0.1)
    assert (
        one(ground, "SELECT pgv_bedrock FROM scenario_motion WHERE mesh_code = 5436110211") is None
    )
    assert one(ground, "SELECT sum(moment_nm) FROM subfault") == pytest.approx(
        (576 / 4.24 * 1e11) ** 2 * 1e-7
    )
    assert f"{form} form" in explained(cli, 5436110011, "--scenario", "quake")
    check_pictures(ground, cli, ["NS", "EW"] if form == "sanriku" else ["NS", "EW", "UD"])
    cli("plot", "sv", "--period", 2)


def test_soil_columns_soften_the_motion_and_give_the_intensity(ground):
    load(ground, "mesh", "mesh_code,landform,vs30", "5436110144,8,400")
    logged_holes(ground, {"soft": (136.127, 36.084, [(20, 110), (None, 500)])})
    gmdb.simulate(ground, detailed('surface = "soil"'))
    (cell,) = rows(ground, "SELECT * FROM scenario_motion WHERE mesh_code = 5436110011")
    surface = waveforms(ground, "surface")
    assert (cell["intensity"], cell["pga"]) == pytest.approx(
        (jma_intensity(surface, 0.02), np.abs(surface[:2]).max()), rel=1e-4
    )
    assert cell["pga"] < cell["pga_bedrock"] and cell["max_strain"] > 0.001
    assert ("strain past" in (cell["assumptions"] or "")) == (cell["max_strain"] > 0.01)
    assert "no soil column" in one(
        ground, "SELECT assumptions FROM scenario_motion WHERE mesh_code = 5436110144"
    )
    ground.conn.execute("UPDATE ps_layer SET vs = 300 WHERE top_m = 0")
    gmdb.refresh_products(ground)
    assert one(ground, "SELECT pga FROM scenario_site") > 1.2 * cell["pga"]
    before = results(ground)
    gmdb.refresh_products(ground, full=True)
    assert results(ground) == before


def test_a_cell_with_no_velocity_model_stops_it_before_it_starts(ground, cli):
    ground.conn.execute("DELETE FROM deep_record WHERE mesh_code = 54361101")
    assert "16 land cells, such as 5436110111" in cli("simulate", detailed(), expect=1).err
    assert not rows(ground, "SELECT FROM product WHERE kind = 'scenario'")
    cli("simulate", detailed("skip_outside_model = true"))
    assert (
        one(
            ground,
            "SELECT count(*) FROM scenario_motion WHERE assumptions = 'outside the deep model'",
        )
        == 16
    )


def test_gmdb_source_prints_and_stores(db, cli):
    printed = cli("source", EXAMPLES / "shonai-west.toml", "--format", "json").json
    assert [row["region"] for row in printed] == [
        "fault",
        "asperities",
        "asperity-1",
        "asperity-2",
        "background",
    ]
    assert one(
        db, "SELECT stress_mpa FROM source_parameter WHERE region = 'asperities'"
    ) == pytest.approx(15.11, abs=0.01)
    bad = write(
        "bad.toml",
        (EXAMPLES / "shonai-west.toml").read_text().replace("length_km = 8", "length_km = 18"),
    )
    assert "bad.toml, line" in cli("source", bad, expect=1).err


def test_a_killed_run_goes_on_where_it_stopped(db):
    tiles = [543600 + 10 * north + east for north in range(4) for east in range(4)]
    block(db, tiles)
    gmdb.derive_site(db)
    file = detailed("grid_m = 1000\nlayers = [[0, 500], [300, 3000]]", more="")
    with subprocess.Popen(
        [sys.executable, "-m", "gmdb", "simulate", file], stderr=subprocess.DEVNULL
    ) as process:
        wait_until(lambda: one(db, "SELECT 1 FROM scenario_cell LIMIT 1"), 120)
        process.kill()
    assert stale(db) == {("scenario", "quake")}
    assert 0 < gmdb.simulate(db, file).tiles < 16 and not stale(db)
    resumed = results(db)
    gmdb.refresh_products(db, full=True)
    assert results(db) == resumed and one(db, "SELECT count(pgv) FROM scenario_motion") == 16 * 1600


def test_sanriku_is_strongest_on_the_pacific_coast_of_aomori(db):
    """Section 7.1. The level is not checked, since the example's assumed layers decide it."""
    tiles = {
        int(mesh.mesh_code(lon, lat, 10_000))
        for lon in np.arange(140.35, 141.45, 0.1)
        for lat in np.arange(39.35, 41.4, 0.25)
    }
    load(db, "mesh", "mesh_code,landform,vs30", *((tile * 10_000 + 5511, 8, 400) for tile in tiles))
    gmdb.derive_site(db, amplification="midorikawa-1994")
    gmdb.simulate(db, EXAMPLES / "sanriku-2.5.toml")
    query = "SELECT ST_X(ST_Centroid(geom)), ST_Y(ST_Centroid(geom)) FROM scenario_motion"
    strongest = db.conn.execute(f"{query} ORDER BY pgv_bedrock DESC LIMIT 5").fetchall()
    assert all(lon > 141 and lat > 40.3 for lon, lat in strongest)
    assert column(db, "SELECT site FROM scenario_site WHERE max_strain > 0 ORDER BY 1") == [
        "Aomori",
        "Hachinohe",
        "Miyako",
    ]

"""The hybrid method as a scenario."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod
from scipy import fft

import gmdb
from gmdb.science.geo import mesh
from gmdb.science.motion.waves.solver import Solver
from tests.helpers import (
    EXAMPLES,
    block,
    column,
    deep_cells,
    load,
    one,
    results,
    rows,
    scenario,
    stack,
    stale,
    wait_until,
)
from tests.japanese import explained
from tests.pictures import drawn, legend_labels, texts

SITE = (136.17, 36.115)
SOURCE = """
type = "crustal"
mw = 5.5
rake_scatter = 0
subfault_km = 1
[[source.planes]]
origin = [136.14, 36.1]
top_km = 3
length_km = 5
width_km = 5
strike = 30
dip = 50
rake = 60
"""


def hybrid(options="", ground="layers = [[0, 3400]]", name="quake", source=SOURCE):
    options = options if "joining" in options else f"joining_period_s = 1.5\n{options}"
    more = f"[stochastic]\ngrid_m = 1000\n{ground}\n[hybrid]\n{options}\n"
    more += f'[[sites]]\nname = "A"\nposition = {list(SITE)}'
    return scenario(
        name, 'method = "hybrid"\nregion = [136.126, 36.084, 136.249, 36.166]', source, more
    )


@pytest.fixture
def ground(db):
    block(db, [543611])
    gmdb.derive_site(db)
    return db


def trace(db, level):
    query = (
        "SELECT acceleration FROM site_waveform WHERE level = %s ORDER BY component = 'UD', "
        "component = 'EW'"
    )
    return np.array(column(db, query, level))


def okada(x, y, d, dip, rake, ratio):
    """Okada (1985), a point source of unit potency: along the strike, to its left, and up."""
    s, c, r = np.sin(dip), np.cos(dip), np.sqrt(x * x + y * y + d * d)
    p, q = y * c + d * s, y * s - d * c
    a, b = (3 * r + d) / (r * (r + d)) ** 3, (2 * r + d) / (r**3 * (r + d) ** 2)
    i1, i2 = (
        ratio * y * (1 / (r * (r + d) ** 2) - x * x * a),
        ratio * x * (1 / (r * (r + d) ** 2) - y * y * a),
    )
    i3, i4, i5 = ratio * x / r**3 - i2, -ratio * x * y * b, ratio * (1 / (r * (r + d)) - x * x * b)
    place = 3 * np.array([x, y, d]) * q / r**5
    along, up = place * x + np.array([i1, i2, i4]) * s, place * p - np.array([i3, i1, i5]) * s * c
    return -(np.cos(rake) * along + np.sin(rake) * up) / (2 * np.pi)


def check_pictures(db, cli):
    with drawn() as figures:
        cli("plot", "snapshots")
        cli("plot", "site", "A")
    snapshots, site = figures

    assert "quake: waves longer than 1.5 s" in texts(snapshots)
    *maps, _ = snapshots.axes
    frames = rows(db, "SELECT * FROM wave_snapshot ORDER BY time_s")
    fastest = max(np.max(frame["speed"]) for frame in frames)
    for axes, frame in zip(maps, frames, strict=True):
        (image,) = axes.get_images()
        assert axes.get_title() == f"{frame['time_s']:.1f} s"
        assert image.get_array().tolist() == frame["speed"] and image.get_clim() == (0, fastest)
        assert image.get_extent() == [frame[side] for side in ("west", "east", "south", "north")]

    (spectra,) = (axes for axes in site.axes if axes.get_legend())
    levels = ["their sum, on bedrock", "finite differences", "stochastic"]
    assert legend_labels(spectra) == levels
    velocity = {
        axes.get_title().partition(":")[0]: axes.get_lines()[0].get_ydata()
        for axes in site.axes
        if axes is not spectra
    }
    for component in ("NS", "EW", "UD"):
        both, long, short = (velocity[f"{level}, {component}"] for level in levels)
        assert long + short == pytest.approx(both, abs=1e-3) and both.max() > 0.1


def test_the_long_band_ends_at_okadas_offset_and_the_bands_arrive_together(ground, cli):
    # This form has no path duration, which would delay the middle of the short band.
    layers = 'layers = [[0, 3400]]\nform = "shonai"'
    said = cli("simulate", hybrid("spacing_m = 400\nvertical = [[1, 400]]", layers)).err
    assert all(
        word in said for word in ("grid:", "time step", "shortest valid", "memory", "expected time")
    )
    long, short, both = (trace(ground, level) for level in ("long", "short", "bedrock"))
    assert long + short == pytest.approx(both, abs=1e-3)

    rock, offset = stack([(0, 3400, np.nan, np.nan)]), np.zeros(3)
    mu, m = (1000 * rock.density[0, 0] * speed[0, 0] ** 2 for speed in (rock.vs, rock.vp))
    for cell in rows(ground, "SELECT * FROM subfault"):
        azimuth, _, metres = Geod(ellps="GRS80").inv(cell["lon"], cell["lat"], *SITE)
        angle = np.radians(30 - azimuth)
        place = metres * np.cos(angle), metres * np.sin(angle), 1000 * cell["depth_km"]
        offset += 100 * cell["moment_nm"] / mu * okada(*place, *np.radians([50, 60]), mu / (m - mu))
    c, s = np.cos(np.radians(30)), np.sin(np.radians(30))
    north_east_up = np.array([[c, s, 0], [s, -c, 0], [0, 0, 1]]) @ offset
    velocity = np.cumsum(long, axis=1) * 0.02
    velocity -= velocity[:, -50:].mean(axis=1, keepdims=True)
    assert velocity.sum(axis=1) * 0.02 == pytest.approx(
        north_east_up, abs=0.04 * np.abs(offset).max()
    )

    hz = fft.rfftfreq(long.shape[1], 0.02)
    assert np.abs(fft.rfft(long)[:, hz > 0.9]).max() < 1e-4 * np.abs(fft.rfft(long)).max()
    assert np.abs(fft.rfft(short)[:, hz < 0.44]).max() < 1e-4 * np.abs(fft.rfft(short)).max()
    middles = [
        np.average(0.02 * np.arange(len(band[0])), weights=(band**2).sum(axis=0))
        for band in (long, short)
    ]
    assert middles[0] == pytest.approx(middles[1], abs=1)
    assert (
        one(ground, "SELECT count(intensity) FROM scenario_motion")
        == one(ground, "SELECT count(*) FROM scenario_motion")
        > 1400
    )
    check_pictures(ground, cli)
    assert "hybrid waveforms" in explained(cli, mesh.mesh_code(*SITE), "--scenario", "quake")


def test_only_a_change_of_structure_runs_the_solver_again(ground, monkeypatch):
    layers = [(300, 1500, 2.1, 200), (0, 3100, 2.6, 300)]
    deep_cells(ground, dict.fromkeys(range(54361100, 54361200), layers))
    runs, run = [], Solver.run
    monkeypatch.setattr(
        Solver, "run", lambda solver: runs.append(solver.problem.steps > 99) or run(solver)
    )
    gmdb.simulate(ground, hybrid("joining_period_s = 3", ""))
    before = one(ground, "SELECT pgv_bedrock FROM scenario_site")
    ground.conn.execute("UPDATE mesh_record SET vs30 = 150")
    gmdb.refresh_products(ground)
    assert sum(runs) == 1 and one(ground, "SELECT pgv_bedrock FROM scenario_site") == before
    ground.conn.execute("DELETE FROM deep_record WHERE mesh_code = 54361199")
    deep_cells(ground, {54361199: [(2000, *layers[0][1:]), layers[1]]})
    gmdb.refresh_products(ground)
    assert sum(runs) == 2 and one(ground, "SELECT pgv_bedrock FROM scenario_site") != before


def test_two_mpi_ranks_and_a_killed_run_give_the_result_of_one(ground, cli):
    file, cache = hybrid("spacing_m = 500"), Path(os.environ["GMDB_CACHE"])
    cli("simulate", file)
    (path,) = cache.rglob("records.npy")
    alone, stored = np.load(path), results(ground)

    shutil.rmtree(cache)
    gmdb.remove_product(ground, "scenario", "quake")
    cli("simulate", file, "--mpi", "mpiexec -n 2")
    assert np.array_equal(np.load(path), alone) and results(ground) == stored

    shutil.rmtree(cache)
    gmdb.remove_product(ground, "scenario", "quake")
    environment = os.environ | {"GMDB_CHECKPOINT_SECONDS": "0"}
    with subprocess.Popen(
        [sys.executable, "-m", "gmdb", "simulate", file], env=environment, stderr=subprocess.DEVNULL
    ) as process:
        wait_until(lambda: list(cache.rglob("*.checkpoint")), 120)
        process.kill()
    assert not path.exists() and stale(ground) == {("scenario", "quake")}
    starts, run = [], Solver.run
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Solver, "run", lambda solver: starts.append(solver.step) or run(solver))
        cli("refresh")
    assert starts[-1] >= 100 and np.array_equal(np.load(path), alone) and results(ground) == stored
    assert not list(cache.rglob("*.checkpoint"))


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("spacing_m = 500\ndt_s = 0.1", "unstable on this grid: set dt_s = 0.0"),
        ("spacing_m = 2000", "set spacing_m = 1000, or joining_period_s = 2.95"),
        ("vertical = [[1, 1500]]", "a vertical spacing of 1000 m"),
        ("spacing_m = 5", "this machine can spare"),
        ("depth_km = 4", "depth_km = 8"),
        ("size_km = [5, 5]", "need size_km = ["),
        ("duration_s = 2", "set duration_s = "),
    ],
)
def test_a_run_that_cannot_work_is_refused_with_what_would(ground, cli, options, advice):
    assert advice in cli("simulate", hybrid(options), expect=1).err
    assert not rows(ground, "SELECT FROM product WHERE kind = 'scenario'")


def test_a_run_that_blows_up_stores_nothing(ground, cli, monkeypatch):
    monkeypatch.setattr("gmdb.science.motion.waves.grid.Grid.stable_dt", lambda *_: 1.0)
    assert "blew up" in cli("simulate", hybrid("spacing_m = 500\ndt_s = 0.1"), expect=1).err
    assert not rows(ground, "SELECT FROM scenario_motion") and not list(Path().rglob("records.npy"))


def test_a_dry_run_sizes_the_reports_grid(db, cli):
    load(db, "mesh", "mesh_code,landform,vs30", f"{mesh.mesh_code(139.84, 38.92)},15,200")
    gmdb.derive_site(db)
    gmdb.ingest_files(db, "deep-model", EXAMPLES / "shonai-basin.csv")
    gmdb.derive_deep_model(db, "shonai-assumed", holes=False, geology=False, max_distance_km=60)
    plan = gmdb.plan_scenario(db, EXAMPLES / "shonai-full.toml")
    assert [plan[key] for key in ("nx", "ny", "nz")] == pytest.approx([2400, 2400, 137], abs=1)
    assert (plan["steps"], plan["depth_km"], plan["shortest_period_s"]) == pytest.approx(
        (65_600, 26.9, 0.71), abs=0.005
    )
    assert "2,400 x" in cli("simulate", EXAMPLES / "shonai-full.toml", "--dry-run").out
    assert not rows(db, "SELECT FROM product WHERE kind IN ('scenario', 'fault-model')")

"""H/V, tuning, the long-period fit and its scenarios, on records made for the purpose."""

import numpy as np
import pytest

import gmdb
from gmdb.core.plots.figure import SYNTHETIC
from gmdb.science.geo import mesh
from gmdb.science.layers import rayleigh
from gmdb.science.signal.hv import PERIODS_S
from tests.helpers import (
    block,
    column,
    deep_cells,
    knet_files,
    load,
    load_records,
    one,
    rows,
    scenario,
    stack,
    stale,
)
from tests.japanese import explained
from tests.long_records import simulate_records
from tests.pictures import drawn, legend_labels, line_data, texts

BASE = [
    (50, 500, 1.9, 60),
    (300, 700, 2, 100),
    (500, 1400, 2.2, 150),
    (2200, 2400, 2.4, 200),
    (0, 3000, 2.6, 300),
]
TRUE = [BASE[0], (450, *BASE[1][1:]), (750, *BASE[2][1:]), (1800, *BASE[3][1:]), BASE[4]]
LONG = 'method = "long-period"'
POINT = 'type = "crustal"\nmw = 7\nhypocentre = [136.50625, 36.0041667, 10]'


def test_hv_of_the_radial_coda_tunes_the_model(db, cli, tmp_path):
    # The source lies due east, so east is radial. North has another peak, and so has the S wave.
    time, random = np.arange(6000) / 20, np.random.default_rng(1)
    up = random.normal(size=6000) * np.exp(-time / 200) * (time > 8)
    gain = np.interp(
        np.fft.rfftfreq(6000, 0.05),
        1 / PERIODS_S[::-1],
        np.minimum(rayleigh.ellipticity(stack(TRUE)), 30)[::-1],
    )
    east = np.fft.irfft(np.fft.rfft(up) * gain) + 80 * np.sin(time * 0.7) * np.exp(
        -(((time - 15) / 4) ** 2)
    )
    position = tuple(map(float, mesh.centre(54360000)))
    load_records(db, knet_files(up + 3 * np.sin(time), east, up, position=position, rate=20))
    load_records(db, knet_files(station="SMALL", magnitude=5.9, origin="2021/01/02 03:04:00"))
    deep_cells(db, dict.fromkeys([54360000, 54360004, 54360200], BASE))
    cli("derive", "hv", "--tune", "tuned")
    assert (
        one(db, "SELECT reason FROM record_hv WHERE station_code = 'SMALL'") == "magnitude under 6"
    )
    assert one(db, "SELECT peak_period_s FROM station_hv") == pytest.approx(
        rayleigh.peak_period_s(stack(TRUE)), rel=0.04
    )
    own, near, far = column(
        db, "SELECT top_m FROM deep_column WHERE deep_model = 'tuned' ORDER BY mesh_code"
    )
    assert own == pytest.approx([0, 50, 500, 1250, 3050], rel=0.05) and (own[1], own[4]) == (
        50,
        3050,
    )
    assert far == [0, 50, 350, 850, 3050] and far[3] < near[3] < own[3]
    assert one(db, "SELECT top_before_m FROM deep_tuning") == far
    assert one(
        db, "SELECT peak_period_s / observed_period_s FROM hv_theory WHERE deep_model = 'tuned'"
    ) == pytest.approx(1, abs=0.01)
    assert one(db, "SELECT count(*) FROM period_comparison WHERE station_code = 'TST001'") == 2
    with drawn() as figures:
        cli("plot", "hv", "TST001")
    (axes,) = figures[0].axes
    assert legend_labels(axes) == ["each record", "their mean", "theory: default", "theory: tuned"]
    (peak_mark,) = (line for line in axes.get_lines() if line.get_marker() == "v")
    assert peak_mark.get_xdata() == pytest.approx([rayleigh.peak_period_s(stack(TRUE))], rel=0.04)
    for label, layers in (("their mean", TRUE), ("theory: tuned", TRUE), ("theory: default", BASE)):
        period_s, ratio = line_data(axes, label)
        assert period_s[np.nanargmax(ratio)] == pytest.approx(
            rayleigh.peak_period_s(stack(layers)), rel=0.05
        )
    assert "from itself" in cli("derive", "hv", "--model", "tuned", "--tune", "tuned", expect=2).err


def test_phase_velocities_tune_it_too(db):
    deep_cells(db, {54360000: BASE})
    periods = np.geomspace(0.3, 6, 12)
    observed = zip(1 / periods, rayleigh.phase_velocity(stack(TRUE), periods), strict=True)
    load(
        db,
        "deep-model",
        "site,lon,lat,frequency_hz,phase_velocity",
        *(("A", 136.005, 36.004, *pair) for pair in observed),
    )
    gmdb.tune_deep_model(db, "default")
    assert one(db, "SELECT top_m FROM deep_cell") == pytest.approx(
        [0, 50, 500, 1250, 3050], rel=0.01
    )
    query = (
        "SELECT t.velocity / o.velocity FROM phase_velocity_theory AS t JOIN phase_velocity "
        "AS o ON id = observation_id"
    )
    assert column(db, query) == pytest.approx([1] * 12, abs=0.005)


def test_a_fit_gives_a_scenario_the_motion_that_it_was_fitted_to(db, cli):
    codes = simulate_records(db, (6, 6.5, 7))
    fitted = cli("fit", "long-period", "--format", "json").json
    assert [row["period_s"] for row in fitted] == list(range(2, 16))
    assert [fitted[3][name] for name in "abc"] == pytest.approx([0.8, 0.001, 0.86], rel=0.03)
    assert fitted[3]["with_site_term"] < 0.1 < 0.2 < fitted[3]["without_site_term"]
    gmdb.simulate(db, scenario(top=LONG, source='type = "crustal"\nevent = "20200103-0304"'))
    recorded = one(
        db,
        "SELECT sv FROM record_spectrum WHERE (station_code, period_s) = (%s, 5) AND event LIKE '%%03-%%'",
        f"S{codes[4]}",
    )
    assert one(
        db, "SELECT sv FROM scenario_spectrum WHERE (mesh_code, period_s) = (%s, 5)", codes[4]
    ) == pytest.approx(recorded, rel=0.02)
    assert column(
        db, "SELECT DISTINCT period_s FROM scenario_spectrum WHERE outside_range ORDER BY 1"
    ) == [11, 12, 13, 14, 15]
    assert one(db, "SELECT bool_and(synthetic) FROM scenario_motion")
    sigma = one(db, "SELECT sigma FROM long_period_coefficient WHERE period_s = 5")
    shown = column(db, "SELECT DISTINCT sigma FROM scenario_spectrum WHERE period_s = 5")
    assert sigma > 0 and shown == pytest.approx([sigma])
    with drawn() as figures:
        cli("plot", "long-period")
    assert {"20200101-0304 at 5 s", SYNTHETIC} <= set(texts(figures[0]))
    before, after, _ = figures[0].axes

    def scatter_about_the_true_decay(axes):
        (dots,) = axes.collections
        km, sv = dots.get_offsets().T
        assert len(km) == 12
        return np.std(np.log10(sv) + 0.001 * km + 0.86 * np.log10(km))

    assert scatter_about_the_true_decay(before) == pytest.approx(0.1 * np.std([1, 4, 7]), rel=0.02)
    assert scatter_about_the_true_decay(after) < 0.1
    cli("plot", "sv", "--period", 12)
    assert (
        "no e_subduction"
        in cli(
            "simulate", scenario("x", LONG, POINT.replace("crustal", "interplate")), expect=1
        ).err
    )


def test_one_magnitude_gives_the_site_term_but_no_relation(db, cli):
    simulate_records(db, (6.5, 6.5))
    stopped = cli("fit", "long-period", expect=1)
    assert "one magnitude" in stopped.err and "with_site_term" in stopped.out
    assert rows(db, "TABLE long_period_site_term") and not rows(db, "TABLE long_period_coefficient")
    assert "narrow a range" in cli("fit", "long-period", "--least-distance-ratio", 50, expect=1).err


def test_a_loaded_table_on_the_cells_of_a_site_model(db, cli):
    block(db, [543600])
    gmdb.derive_site(db)
    deep_cells(db, {54360000: [(700, 700, 2, 1e5), (0, 3000, 2.6, 1e5)]})
    assert "gmdb fit long-period" in cli("simulate", scenario(top=LONG, source=POINT), expect=1).err
    load(db, "long-period", "period_s,a,e_crustal,tdg_s,d", "5,0.9,-4,0,-0.2", "5,0.9,-4,8,0.6")
    gmdb.simulate(db, scenario(top=LONG, source=POINT))
    km = np.hypot(45.1, 10)
    query = "SELECT avg(sv) FROM scenario_spectrum"
    assert one(db, query) == pytest.approx(
        10 ** (6.3 - 0.001 * km - 0.86 * np.log10(km) + 0.2 - 4), rel=0.005
    )
    assert (
        one(db, "SELECT count(*) FROM scenario_motion WHERE assumptions = 'outside the deep model'")
        == 1600 - 16
    )
    assert "log Sv = 0.9 x 7" in explained(cli, 5436000011, "--scenario", "quake")
    db.conn.execute("UPDATE long_period_coefficient SET a = 1")
    assert stale(db) == {("scenario", "quake")}

"""Scenarios and station pairs against four earthquakes, on the J-SHIS cells under their stations."""

import zipfile

import pandas as pd
import pytest

import gmdb
from tests.helpers import column, load, one, rows, scenario

pytestmark = pytest.mark.xdist_group("real-events")


@pytest.fixture(scope="module")
def observed(reference, module_db, tmp_path_factory):
    for folder in (reference / "events").iterdir():
        files = {"paths": folder / "stationlist.json", "rupture": folder / "rupture.json"}
        assert not gmdb.ingest_files(module_db, "observations", event=folder.name, **files).rejected
    wanted = column(module_db, "SELECT mesh_code(ST_X(geom), ST_Y(geom), 250) FROM observation")
    with zipfile.ZipFile(reference / "mesh/Z-V3-JAPAN-AMP-VS400_M250.zip") as files:
        parts = (pd.read_csv(files.open(n), comment="#", header=None) for n in files.namelist())
        cells = pd.concat(part[part[0].isin(wanted)] for part in parts)
    path = tmp_path_factory.mktemp("cells") / "cells.csv"
    cells[[0, 1, 2]].to_csv(path, header=["mesh_code", "landform", "vs30"], index=False)
    gmdb.ingest_files(module_db, "mesh", path)
    gmdb.derive_site(module_db)
    gmdb.derive_site(module_db, "1994", amplification="midorikawa-1994")
    return module_db


# The bias and scatter with the 1994 and the 2006 amplification, by an independent calculation. It
# differs slightly from gmdb's in two ways. Its round earth moves NIGH06 across the limit of 200 km
# for Tohoku, and it takes the lists' own peaks, of which a few at Osaka are vertical.
INDEPENDENT = {
    "2016-kumamoto": (-0.008, 0.211, -0.054, 0.224),
    "2011-tohoku": (-0.036, 0.200, -0.086, 0.203),
    "2018-osaka": (0.137, 0.250, 0.092, 0.258),
}


@pytest.mark.parametrize(
    ("event", "stations", "residuals", "left_out", "within_sigma"),
    [  # The table of docs/validation.md.
        ("1995-kobe", 20, (-0.038, 0.154, -0.118, 0.158), 0.145, 0.65),
        ("2011-tohoku", 416, (-0.037, 0.200, -0.087, 0.203), 0.131, 0.71),
        ("2016-kumamoto", 241, (-0.008, 0.211, -0.054, 0.224), 0.159, 0.71),
        ("2018-osaka", 197, (0.136, 0.251, 0.090, 0.260), 0.202, 0.67),
    ],
)
def test_residuals_and_conditioning(observed, event, stations, residuals, left_out, within_sigma):
    source = 'type = "interplate"\ndepth_km = 30' if "tohoku" in event else 'type = "crustal"'
    source += f'\nevent = "{event}"'
    files = [
        scenario("1994", 'site_model = "1994"', source),
        scenario("2006", source=source),
        scenario("after", 'site_model = "1994"', source, f'[conditioning]\nevent = "{event}"'),
    ]
    found = {
        s["scenario"]: s
        for s in gmdb.compare_scenarios(observed, files, event)
        if s["measure"] == "pgv"
    }
    assert found["1994"]["stations"] == stations
    ours = [found[name][figure] for name in ("1994", "2006") for figure in ("bias", "scatter")]
    assert ours == pytest.approx(residuals, abs=0.0005)
    if event in INDEPENDENT:
        assert ours == pytest.approx(INDEPENDENT[event], abs=0.002)
    assert found["after"]["rank"] == 1
    assert found["after"]["rms"] == pytest.approx(left_out, abs=0.001)
    query = "SELECT within_sigma FROM scenario_conditioning WHERE measure = 'pgv'"
    assert one(observed, query) == pytest.approx(within_sigma, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("event", "documented"),
    [
        ("1995-kobe", [-0.15, 0.18, -0.19, 0.24, 0.12, 0.16, 0.07, 0.21]),
        ("2011-tohoku", [0.13, 0.21, 0.08, 0.31, -0.06, 0.21, -0.18, 0.34]),
        ("2016-kumamoto", [-0.06, 0.22, -0.14, 0.23, 0.11, 0.21, 0.00, 0.26]),
        ("2018-osaka", [0.19, 0.25, 0.36, 0.24, 0.20, 0.26, 0.35, 0.23]),
    ],
)
def test_the_manual_gives_the_misfit_of_the_other_relations(observed, event, documented):
    """The figures are gmdb's own: this only keeps docs/validation.md true."""
    kind = 'type = "interplate"\ndepth_km = 30' if "tohoku" in event else 'type = "crustal"'
    found = []
    for name in ("morikawa-fujiwara-2013", "zhao-2006"):
        file = scenario(name, "", f'{kind}\nevent = "{event}"', f'attenuation = "{name}"')
        scores = {s["measure"]: s for s in gmdb.compare_scenarios(observed, [file], event)}
        found += [scores[peak][key] for peak in ("pgv", "pga") for key in ("bias", "scatter")]
    assert found == pytest.approx(documented, abs=0.006)


def test_one_event_a_pair_is_no_better_than_copying_the_neighbour(observed):
    query = """
        SELECT DISTINCT ON (station_code) station_code, lon, lat, vs30 FROM event_peak, site_at(lon, lat)
        WHERE vs30 > 0 ORDER BY station_code, event DESC
    """
    load(observed, "stations", "station,lon,lat,vs30", *observed.conn.execute(query))
    gmdb.derive_pairs(observed)
    found = {(r["test"], r["subject"]): r for r in rows(observed, "TABLE pair_validation")}
    assert found["known-pairs", "all"]["count"] == pytest.approx(970, abs=5)
    for subject in ("all", "copying the reference"):
        assert found["known-pairs", subject]["scatter"] == pytest.approx(0.19, abs=0.005)
    assert found["slope", "fitted"]["mean"] == pytest.approx(-0.29, abs=0.005)
    sigma = one(observed, "SELECT min(vs30_sigma) FROM station_vs30 WHERE method = 'pair'")
    assert sigma == pytest.approx(0.31, abs=0.005)

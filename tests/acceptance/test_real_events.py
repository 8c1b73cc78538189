"""Scenarios and station pairs against three earthquakes, on the J-SHIS cells under their stations."""

import zipfile

import pandas as pd
import pytest

import gmdb
from tests.helpers import column, load, rows, scenario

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


@pytest.mark.parametrize(
    ("event", "source", "stations", "by_1994", "by_2006", "left_out"),
    [
        ("2016-kumamoto", 'type = "crustal"', 241, (-0.008, 0.211), (-0.054, 0.224), 0.164),
        # The reference counts 415. NIGH06 lies 199.9 km from the fault on a round earth.
        (
            "2011-tohoku",
            'type = "interplate"\ndepth_km = 30',
            416,
            (-0.036, 0.2),
            (-0.086, 0.203),
            0.137,
        ),
        ("2018-osaka", 'type = "crustal"', 197, (0.137, 0.25), (0.092, 0.258), 0.202),
    ],
)
def test_residuals_and_conditioning(observed, event, source, stations, by_1994, by_2006, left_out):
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
    for name, expected in (("1994", by_1994), ("2006", by_2006)):
        assert (found[name]["bias"], found[name]["scatter"]) == pytest.approx(expected, abs=0.002)
    assert found["after"]["rank"] == 1 and found["after"]["rms"] < left_out
    assert (
        0.6
        < column(observed, "SELECT within_sigma FROM scenario_conditioning WHERE measure = 'pgv'")[
            0
        ]
        < 0.76
    )


def test_one_event_a_pair_is_no_better_than_copying_the_neighbour(observed):
    query = """
        SELECT DISTINCT ON (station_code) station_code, lon, lat, vs30 FROM event_peak, site_at(lon, lat)
        WHERE vs30 > 0 ORDER BY station_code, event DESC
    """
    load(observed, "stations", "station,lon,lat,vs30", *observed.conn.execute(query))
    gmdb.derive_pairs(observed)
    found = {
        r["subject"]: r
        for r in rows(observed, "SELECT * FROM pair_validation WHERE test = 'known-pairs'")
    }
    assert found["all"]["count"] > 900
    assert found["all"]["scatter"] == pytest.approx(0.22, abs=0.03)
    assert found["copying the reference"]["scatter"] == pytest.approx(0.20, abs=0.01)

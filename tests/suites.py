"""Faults for suites, and the check that a suite is the worst of its single scenarios."""

import json

import pytest

import gmdb
from tests.helpers import load, rows, scenario

HEADER = "fault,name,mw,lon,lat,top_km,length_km,width_km,strike,dip"
FAULTS = {
    "W1": "W1,福井平野西断層,6.8,136.132,36.303,2,36,16,156.8,90",
    "E1": "E1,East fault,7.1,136.45,36.1,2,40,18,0,60",
    "DEEP": "DEEP,=1+1,7.9,137.3,35.9,18,90,12,10,30",
    "FAR": "FAR,Far fault,7.0,140.3,38.5,2,30,16,0,90",
}


def load_faults(db, *codes, **options):
    return load(db, "faults", HEADER, *(FAULTS[code] for code in codes or FAULTS), **options)


def assert_is_worst_of_singles(db, codes, region=None, **empirical):
    """Simulate a suite and each of its faults by a file of its own. Returns the suite's rows."""
    gmdb.simulate_suite(db, "worst", codes, region=region, empirical=empirical, type="crustal")
    top = f"region = {list(region)}" if region else ""
    keys = "\n".join(f"{key} = {json.dumps(value)}" for key, value in empirical.items())
    singles = {}
    for code in sorted(codes):
        gmdb.simulate(db, scenario(code, top, f'type = "crustal"\nfault = "{code}"', keys))
        for row in rows(db, "SELECT * FROM scenario_motion WHERE scenario = %s", code):
            singles.setdefault(row["mesh_code"], []).append(row)
    found = rows(db, "SELECT * FROM suite_motion WHERE suite = 'worst'")
    assert {row["mesh_code"] for row in found} == set(singles)
    for row in found:
        valued = [each for each in singles[row["mesh_code"]] if each["pgv"] is not None]
        if not valued:
            assert (row["pgv"], row["intensity"], row["worst_scenario"]) == (None, None, None)
            continue
        worst = max(valued, key=lambda each: each["intensity"])
        fastest = max(valued, key=lambda each: each["pgv"])
        assert row["worst_scenario"] == worst["scenario"]
        assert (row["pgv_scenario"], row["pgv"]) == (fastest["scenario"], fastest["pgv"])
        for name in ("intensity", "intensity_class", "distance_km", "synthetic"):
            assert row[name] == worst[name]
        assert row["pgv_sigma"] == pytest.approx(fastest["pgv_sigma"], rel=1e-5)
        assert row["intensity_sigma"] == pytest.approx(worst["intensity_sigma"], rel=1e-5)
        if worst is fastest:
            assert row["assumptions"] == worst["assumptions"]
    return found

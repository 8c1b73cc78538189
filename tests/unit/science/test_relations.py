"""The ground-motion relations against OpenQuake's check tables, and against sums done by hand."""

import csv
import io
import math
import tarfile

import numpy as np
import pytest

from gmdb.science.measure import Measure
from gmdb.science.motion.attenuation import Attenuation
from gmdb.science.motion.relations import deep_events
from gmdb.science.motion.relations.morikawa_fujiwara import MorikawaFujiwara
from gmdb.science.motion.relations.relation import INTENSITY, PGA, PGV
from gmdb.science.motion.relations.si_midorikawa import SiMidorikawaForm
from gmdb.science.motion.relations.zhao import Zhao
from tests import arc_lines

G = 980.665
KM_PER_DEGREE = 6371 * math.pi / 180
REGIONS = {"NE": "northeast", "SW": "southwest"}


def arc_values(lon, lat):
    return {f"{name}_km": arc_lines.km_to(name, lon, lat) for name in arc_lines.LINES}


def columns(text):
    """A check table's columns of numbers."""
    lines = list(csv.DictReader(io.StringIO(text)))
    names = [name for name in lines[0] if name != "result_type"]
    return {name: np.array([float(line[name]) for line in lines]) for name in names}


def test_distances_to_the_lines_have_their_sign_and_end_at_their_corners():
    # The southwest front runs along 35.3 N here, with the ocean to its south.
    south, north = arc_lines.km_to("southwest_front", [134.3, 134.3], [34.3, 35.8])
    assert (south, north) == pytest.approx((KM_PER_DEGREE, -KM_PER_DEGREE / 2), abs=0.2)
    assert arc_lines.km_to("trench", 143.5, 22.0) == pytest.approx(2 * KM_PER_DEGREE)
    sendai, akita = arc_lines.km_to("northeast_front", [140.87, 140.10], [38.27, 39.72])
    assert sendai > 0 > akita


def test_morikawa_and_fujiwara_by_hand():
    values = {"mw": 7.0, "depth_km": 10, "source_type": "crustal", "distance_km": np.array([20.0])}
    values |= {"vs30": 350, "d1400_m": 300}
    # -0.0325 x 81 - 0.05308 + 5.6952 - log(20 + 7.1657)
    pgv = MorikawaFujiwara().predict(PGV, values)
    assert (np.log10(pgv.median), pgv.sigma) == pytest.approx((1.5756, 0.3399), abs=1e-4)
    # 2 x (-2.6001 - 0.07472 + 6.9301 - log(20 + 16.058) + 0.0009)
    intensity = MorikawaFujiwara().predict(INTENSITY, values)
    assert (intensity.median, intensity.sigma) == pytest.approx((5.3984, 0.6986), abs=1e-3)


def test_zhao_by_hand():
    values = {"mw": 7.0, "depth_km": 10, "source_type": "crustal", "rake": None}
    values |= {"distance_km": np.array([20.0]), "vs30": np.array([600.0, 601.0])}
    # 7.707 - 0.1128 - ln(20 + 10.559), and the terms of classes II and I.
    expected = np.exp(4.17454 + np.array([1.344, 1.111]))
    assert Zhao().predict(PGA, values).median == pytest.approx(expected, rel=1e-4)
    reverse = Zhao().predict(PGA, values | {"rake": -270}).median
    assert reverse == pytest.approx(expected * math.exp(0.251), rel=1e-4)
    sa = Zhao().predict(Measure("sa", 0.5), values).median
    assert Zhao().predict(PGV, values).median == pytest.approx(sa / 20)


def test_the_corrections_of_pga_and_of_far_sites_by_hand():
    trench_km, far_km = np.array([100.0, 100.0]), np.array([100.0, 600.0])
    assert deep_events.northeast("pga", 80, trench_km, far_km) == pytest.approx(
        [0.595, 0.595 + 3.2 * 0.30103 + 0.13]
    )
    assert deep_events.northeast("pgv", 20, trench_km, far_km) == pytest.approx(
        [0, 2.064 * 0.30103 - 0.012]
    )
    found = deep_events.southwest("pga", 130, np.array([-100.0, 200.0]))
    assert found == pytest.approx([-0.706, 0.5295])


def test_morikawa_and_fujiwara_match_the_check_table(reference):
    lines = list(csv.DictReader(io.StringIO((reference / "hazard/mf2013-check.csv").read_text())))
    assert len(lines) == 516
    for line in lines:
        relation = MorikawaFujiwara()
        if line["region"]:
            relation = relation.with_correction(REGIONS[line["region"]])
        names = ("mw", "depth_km", "distance_km", "vs30", "d1400_m")
        values = {name: float(line[name]) for name in names} | {"source_type": line["kind"]}
        values |= arc_values(float(line["lon"]), float(line["lat"]))
        for name in list(line)[10:]:
            found = relation.at(Measure.parse(name.replace("sa", "sa ")), values).median
            assert found == pytest.approx(float(line[name]), rel=1e-4), (line, name)


@pytest.mark.parametrize(
    ("name", "kind"), [("Asc", "crustal"), ("SInter", "interplate"), ("SSlab", "intraplate")]
)
def test_zhao_matches_the_check_tables(reference, name, kind):
    with tarfile.open(reference / "hazard/zhao2006-check.tar.gz") as archive:
        medians, sigmas = (
            columns(archive.extractfile(f"zhao2006/Z06{name}_{part}.csv").read().decode())
            for part in ("MEAN", "STD_TOTAL")
        )
    rakes = medians.get("rup_rake", np.zeros_like(medians["rup_mag"]))
    names = {"mw": "rup_mag", "depth_km": "rup_hypo_depth", "distance_km": "dist_rrup"}
    for rake in np.unique(rakes):
        part = rakes == rake
        values = {ours: medians[theirs][part] for ours, theirs in names.items()}
        values |= {"vs30": medians["site_vs30"][part], "source_type": kind, "rake": rake}
        for key in list(medians)[-21:]:
            found = Zhao().at(PGA if key == "pga" else Measure("sa", float(key)), values)
            np.testing.assert_allclose(found.median, medians[key][part] * G, rtol=0.004)
            np.testing.assert_allclose(found.sigma * math.log(10), sigmas[key], rtol=0.004)


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize(("name", "kind"), [("SInter", "interplate"), ("SSlab", "intraplate")])
def test_corrected_si_and_midorikawa_match_the_check_tables(reference, name, kind, region):
    path = reference / f"reference/si-midorikawa/SM99{name}{region}Corr_MEAN.csv"
    table = columns(path.read_text())
    # The tables are for 400 m/s ground, which they take as 1.41 times 600 m/s ground.
    pgv = Attenuation(0.58, 0.0038, 0, -0.02, 0.12, -1.29, 0.0028, 0.002, 0.23, 8.3, None, 1.41)
    relation = SiMidorikawaForm({"pgv": pgv}, "", "").with_correction(REGIONS[region])
    for mw, depth_km in set(zip(table["rup_mag"], table["rup_hypo_depth"], strict=True)):
        part = (table["rup_mag"] == mw) & (table["rup_hypo_depth"] == depth_km)
        values = {"mw": mw, "depth_km": depth_km, "source_type": kind}
        values |= dict.fromkeys(("distance_km", "hypocentral_km"), table["dist_rrup"][part])
        values |= arc_values(table["site_lons"][part], table["site_lats"][part])
        found = relation.predict(PGV, values).median
        np.testing.assert_allclose(found, table["pgv"][part], rtol=1e-4)

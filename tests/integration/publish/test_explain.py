import math
import re
from random import Random

import pytest

import gmdb
from tests import world
from tests.helpers import column, load, logged_holes, one, scenario
from tests.japanese import explained


def evaluate(formula):
    """Work a printed formula out as a reader would."""
    text = re.sub(r" \([a-z0-9][^()]*[a-z']\)", "", formula)
    text = re.sub(r"log ([\d.]+)", r"log(\1)", text).replace(" x ", " * ").replace("^", "**")
    return eval(text, {"log": math.log10})


def test_every_printed_formula_gives_its_printed_result(db):
    world.build(db, Random(1))
    gmdb.derive_site(db, "tokai", vs30="cdmc-2001", amplification="midorikawa-1994")
    deep = 'type = "intraplate"\nmw = 8.6\nhypocentre = [136.1, 36.1, 60]'
    gmdb.simulate(
        db, scenario("deep", source=deep, empirical='attenuation = "midorikawa-ohtake-2002"')
    )
    gmdb.simulate(db, scenario("ahead", empirical="directivity = 0.15\nrupture_azimuth = 157"))
    checked = set()
    for code in column(db, "SELECT DISTINCT mesh_code FROM site_cell ORDER BY 1")[::9]:
        for result in gmdb.explain_cell(db, code):
            for step in result["steps"]:
                assert "have changed" not in step
                if found := re.search(r"(\w+) = ([-\d][^=;]*) = (-?[\d.]+)", step):
                    assert evaluate(found[2]) == pytest.approx(
                        float(found[3]), rel=2e-3, abs=1e-3
                    ), step
                    checked.add(found[1])
    assert checked == {
        "Vs30",
        "arv",
        "PGV",
        "PGA",
        "pgv_bedrock",
        "pga_bedrock",
        "pgv",
        "intensity",
    }


@pytest.fixture
def drilled(db):
    load(
        db,
        "mesh",
        "mesh_code,landform,vs30",
        "5436000011,15,200",
        "5436000012,24,",
        dataset="plain",
    )
    holes = {"A": (136.001, 36.001, [(None, 150)]), "B": (136.002, 36.001, [(None, 100)])}
    logged_holes(db, holes | {"far": (136.5, 36.5, [(None, 500)])})
    gmdb.derive_site(db, boreholes="kriging")
    return db


def test_it_names_the_holes_files_and_run(drilled, cli):
    (site,) = cli("explain", 54360000113, "--json").json
    assert site["mesh_code"] == 5436000011
    # Two holes in one cell, each of variance v, against a prior of variance p: p / (2 p + v) each.
    p, v = 0.14**2, site["holes"][0]["vs30_sigma"] ** 2
    assert {hole["name"]: hole["weight"] for hole in site["holes"]} == pytest.approx(
        dict.fromkeys("AB", p / (2 * p + v)), rel=0.01
    )
    shift = sum(hole["weight"] * math.log10(hole["vs30"] / hole["prior"]) for hole in site["holes"])
    assert site["values"]["vs30"] == pytest.approx(200 * 10**shift)
    assert [(f["dataset"], f["states"]) for f in site["files"]] == [
        ("plain", "vs30 200, landform 15")
    ]
    assert site["run"]["id"] == one(drilled, "SELECT id FROM run WHERE kind = 'site'")
    assert site["holes"][0]["source_file"] in explained(cli, 5436000011)


def test_it_shows_the_hole_that_stands_for_a_cell(drilled, cli):
    gmdb.derive_site(drilled, "few", boreholes="median")
    gmdb.derive_site(drilled, "median", boreholes="median", least_holes=2)
    text = explained(cli, 5436000011)
    assert (
        "2 holes in the cell reach 30 m; it takes 5" in text and "the median has Vs30 = 100" in text
    )


def test_it_never_passes_new_data_off_as_the_reason_for_an_old_value(drilled, cli):
    drilled.conn.execute(
        "UPDATE mesh_record SET vs30 = 900; UPDATE amplification_relation SET slope = 0.5"
    )
    text = explained(cli, 5436000011, own="fujimoto midorikawa")
    assert "(stale: " in text and "the data have changed since the run" in text and "0.852" in text


def test_cells_without_a_value(drilled, cli):
    assert "reason water" in explained(cli, 5436000012)
    assert "such as 5436000011" in cli("explain", 54360000, expect=1).err
    assert "outside the ingested mesh" in cli("explain", 5339000011, expect=1).err
    for code in (5436000015, 0, 10**30):
        cli("explain", code, expect=2)


def test_it_tells_an_edited_record_from_the_file_s_and_names_a_deletion(drilled, cli):
    drilled.conn.execute("UPDATE mesh_record SET vs30 = 250 WHERE mesh_code = 5436000011")
    drilled.conn.execute("DELETE FROM mesh_record WHERE mesh_code = 5436000012")
    edit = one(drilled, "SELECT max(id) FROM edit")
    gmdb.derive_site(drilled)
    (site,) = gmdb.explain_cell(drilled, 5436000011)
    assert site["files"][0]["states"] == "vs30 250, landform 15 (as edited)"
    assert f"edit {edit} deleted it" in cli("explain", 5436000012, expect=1).err

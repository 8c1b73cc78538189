import json

import pytest

from gmdb.core.settings import read_settings
from gmdb.errors import InputError
from gmdb.scenarios.settings import read_scenario
from gmdb.science.source.rupture import Rupture
from gmdb.workflows.project_file import project_model
from tests.helpers import EXAMPLES, scenario, write

GOOD = (EXAMPLES / "fukui.toml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("strike =", "strik =", "unknown key 'source.planes.strik': did you mean 'strike'?"),
        ("top_km =", "top =", "did you mean 'top_km'?"),
        ("site_model =", "sitemodel =", "did you mean 'site_model'?"),
        ("[source]", "[sorce]", "did you mean 'source'?"),
        ("rake = 0.0", 'intensity = "x"', "it belongs under [empirical]"),
        ("[136.132, 36.303]", "[36.303, 136.132]", "are swapped"),
        ("[136.0, 35.9, 136.5, 36.4]", "[35.9, 136.0, 36.4, 136.5]", "are swapped"),
        ("[136.0, 35.9, 136.5, 36.4]", "[136.5, 35.9, 136.0, 36.4]", "west < east"),
        ("[136.0, 35.9, 136.5, 36.4]", '"Fukui"', "region: give a list in brackets, not 'Fukui'"),
        ("[[source.planes]]", "[source.planes]", "write [[source.planes]], with two brackets"),
        ('"crustal"', '"crustle"', "did you mean 'crustal'?"),
        ("width_km = 16.0", "width_km = -16.0", "width_km -16 is outside"),
        ("mw = 6.8", "mw = nan", "finite"),
        ("mw = 6.8", "mw = 68", "less than 10"),
        ("mw = 6.8", 'fault = "F1"', "not both"),
        ("mw = 6.8", "mw = ", "is not TOML"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, message):
    start = GOOD.index("name =")
    line = GOOD[: GOOD.index(old, start)].count("\n") + 1
    with pytest.raises(InputError) as error:
        read_scenario(write("s.toml", GOOD[:start] + GOOD[start:].replace(old, new)))
    assert str(error.value).startswith(f"s.toml, line {line}") and message in str(error.value)


def test_a_file_of_another_kind_is_sent_to_its_own_command():
    for name, command in (("fukui-project.toml", "run"), ("fukui-hazard.toml", "hazard")):
        with pytest.raises(InputError, match=f"for `gmdb {command}`"):
            read_scenario(EXAMPLES / name)
    with pytest.raises(InputError, match="is this a scenario file, for `gmdb simulate`"):
        read_settings(EXAMPLES / "fukui.toml", project_model())
    with pytest.raises(InputError, match="unknown key 'years': known"):
        read_scenario(write("s.toml", "years = [30]\n" + GOOD))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "utf-16"])
def test_a_scenario_saved_on_windows(encoding):
    text = GOOD.replace("fukui-west", "福井").replace("\n", "\r\n")
    assert read_scenario(write("s.toml", text, encoding)).name == "福井"


def test_directivity_needs_a_direction():
    with pytest.raises(InputError, match=r"needs source\.hypocentre"):
        read_scenario(scenario(empirical="directivity = 0.15"))


def test_a_shakemap_ring_lists_its_bottom_edge_backwards():
    top = [[135.0, 35.0, 1], [135.1, 35.0, 1], [135.2, 35.1, 1]]
    bottom = [[135.0, 34.9, 9], [135.1, 34.9, 9], [135.2, 35.0, 9]]
    geometry = {"type": "MultiPolygon", "coordinates": [[[*top, *bottom[::-1], top[0]]]]}
    write("r.json", json.dumps({"metadata": {"mag": 6.5}, "features": [{"geometry": geometry}]}))
    source = read_scenario(scenario(source='type = "crustal"\nrupture = "r.json"')).source
    assert source.mw == 6.5
    assert [list(corner) for corner in source.quads[1]] == [top[1], top[2], bottom[2], bottom[1]]


@pytest.mark.parametrize(
    ("event", "mw", "depth"),
    [
        ("2016-kumamoto", 7.0, 7.25),
        ("2011-tohoku", 9.1, 30),
        ("2018-osaka", 5.5, 10.3),
        ("1995-kobe", 6.9, 10),
    ],
)
def test_real_shakemap_ruptures(reference, event, mw, depth):
    path = reference / "events" / event / "rupture.json"
    source = read_scenario(scenario(source=f'type = "crustal"\nrupture = "{path}"')).source
    assert source.mw == mw
    assert Rupture.from_corners(source.quads).centre_depth_km == pytest.approx(depth)

"""What the pictures of boreholes show."""

import pytest

import gmdb
from gmdb.core.plots.figure import SYNTHETIC
from tests.helpers import load, logged_holes, xml_holes
from tests.pictures import drawn, legend_labels, line_data, texts


def test_a_hole_is_drawn_with_its_soil_tests_and_velocities(db, cli):
    hole = {
        "layers": [(10, "粘土"), (30, "砂")],
        "spt": [(1, 8, 30), (15, 50, 15)],
        "s_log": [(0, 10, 100), (10, 30, 400)],
    }
    xml_holes(db, hole)
    with drawn() as figures:
        cli("plot", "borehole", "B-1")
    (figure,) = figures
    soil, blows, speed = figure.axes

    # 30 m / (10 m / 100 m/s + 20 m / 400 m/s)
    assert any(text.startswith("Vs30 200 m/s") for text in texts(soil))
    assert {"Borehole 1: B-1", "粘土 (clay)", "砂 (sand)"} <= set(texts(soil))
    assert SYNTHETIC not in texts(figure)
    assert soil.get_zorder() > blows.get_zorder(), "a stamp would be cut off by the next panel"
    foot_m, surface_m = soil.get_ylim()
    assert surface_m == 0 and 30 <= foot_m < 32
    n_by_marker = {line.get_marker(): list(line.get_xdata()) for line in blows.lines}
    assert (n_by_marker["o"], n_by_marker[">"]) == ([8], [50])
    vs, depth_m = line_data(speed, "S-log")
    assert (vs.tolist(), depth_m.tolist()) == ([100, 100, 400, 400], [0, 10, 10, 30])
    vs, _ = line_data(speed, "from N (shonai)")
    assert vs[0] == pytest.approx(123.8 * 8**0.2641)  # Clay, in the Shonai report's table 5.


def test_the_coverage_map_sorts_the_holes_and_leaves_out_duplicates(db, cli):
    header = "borehole,lon,lat,top_m,bottom_m,soil,n_value"
    lines = [
        "deep,136.1,36.1,0,35,砂,10",
        "short,136.2,36.1,0,12,砂,10",
        "none,136.3,36.1,0,2,砂,10",
    ]
    load(db, "boreholes", header, *lines)
    load(db, "boreholes", header, *lines, "")
    logged_holes(db, {"logged": (136.4, 36.2, [(None, 300)])}, synthetic=True)
    assert sum(row["flag"] == "duplicate" for row in gmdb.check_boreholes(db)) == len(lines)
    with drawn() as figures:
        cli("plot", "coverage")
        gmdb.plot_coverage(db, "west.png", region=(136.0, 36.0, 136.25, 36.3))
    whole, west = (figure.axes[0] for figure in figures)

    longitudes = {label: list(line_data(whole, label)[0]) for label in legend_labels(whole)}
    assert longitudes == {
        "PS-log (1)": [136.4],
        "N values to 30 m (1)": [136.1],
        "N values, short of 30 m (1)": [136.2],
        "no Vs30 (1)": [136.3],
    }
    assert SYNTHETIC in texts(whole) and SYNTHETIC not in texts(west)
    assert "2 holes in 2 cells of 250 m, not counting duplicates" in texts(west)

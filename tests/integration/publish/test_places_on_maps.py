"""Boundaries, names and the coast on maps, and regions by name."""

import itertools
import re
from pathlib import Path

import pytest
import shapely

import gmdb
from gmdb.core.formats import coast
from gmdb.core.plots.figure import map_axes, map_size_in, picture
from gmdb.core.plots.places import read_places
from gmdb.errors import UsageError
from tests.helpers import add_areas, block

# Made-up rectangles. The real shore runs north and south at about 135.98 E, by 35.95 N.
SHORE_TOWN = ("18201", "港市", "福井県", (136.0, 35.92, 136.2, 36.0))
HILL_TOWN = ("18202", "府中市", "福井県", (136.2, 35.92, 136.4, 36.0))
OVER_THE_BORDER = ("21201", "府中市", "岐阜県", (136.4, 35.92, 136.6, 36.0))
BOX = (135.8, 35.8, 136.7, 36.1)


def test_the_coast_follows_the_areas_and_their_land_border_is_no_coast(db):
    assert read_places(db.conn, BOX) is None
    district = ("sea-1", "漁区", None, (135.82, 35.82, 135.88, 35.88))
    add_areas(db, SHORE_TOWN, HILL_TOWN, OVER_THE_BORDER, district)
    places = read_places(db.conn, BOX)

    def near(lines, lon, lat):
        return lines.distance(shapely.Point(lon, lat)) < 0.001

    assert shapely.contains_xy(coast.land_in(BOX), 135.997, 35.945)
    on_land = shapely.contains_xy(
        places.land, [(135.997, 35.945), (135.85, 35.85), (136.005, 35.96), (136.3, 35.85)]
    )
    assert on_land.tolist() == [False, False, True, True]
    shore, between_towns, between_prefectures, rim = (
        (136, 35.945),
        (136.2, 35.96),
        (136.4, 35.96),
        (136.3, 36),
    )
    spots = (shore, between_towns, between_prefectures, rim)
    assert [near(places.land.boundary, *spot) for spot in spots] == [True, False, False, False]
    assert [near(places.prefecture_lines, *spot) for spot in spots] == [False, False, True, True]
    assert near(places.town_lines, *between_towns)

    add_areas(db, ("21202", "谷市", "岐阜県", (136.2, 35.8, 136.6, 35.917)))
    in_the_gap = (136.3, 35.9185)
    assert shapely.contains_xy(read_places(db.conn, BOX).land, *in_the_gap)


def test_names_are_thinned_with_the_scale_and_never_collide(db):
    corners = itertools.product(range(12), range(8))
    add_areas(
        db,
        *(
            (
                f"21{300 + n}",
                f"第{n}番目の町",
                "岐阜県",
                (137 + x / 20, 36 + y / 20, 137.05 + x / 20, 36.05 + y / 20),
            )
            for n, (x, y) in enumerate(corners)
        ),
    )

    def names(box):
        with picture(Path("a.svg"), *map_size_in(box)) as figure:
            axes = map_axes(figure, box, read_places(db.conn, box))
            (artist,) = axes.artists
            renderer = figure._get_renderer()
            shown = {
                text.get_text(): text.get_window_extent(renderer)
                for text in artist.placed(renderer)
            }
        assert not any(a.overlaps(b) for a, b in itertools.combinations(shown.values(), 2))
        return set(shown)

    assert names((137, 36, 137.1, 36.1)) == {f"第{n}番目の町" for n in (0, 1, 8, 9)}
    assert "岐阜県" in (wider := names((136, 35, 138.6, 37.4))) and 2 < len(wider) < 40
    assert names((130, 31, 142, 42)) == {"岐阜"}


def test_a_region_by_name_and_the_credit_and_label_of_its_boundaries(db, cli):
    wards = [
        (f"0110{n}", f"札幌市{name}区", "北海道", (141 + n, 43, 142 + n, 44))
        for n, name in enumerate("東西")
    ]
    add_areas(db, SHORE_TOWN, HILL_TOWN, OVER_THE_BORDER, *wards, credit="The Survey")
    for place, box in {
        "港市": (136.0, 35.92, 136.2, 36.0),
        "１８２０１": (136.0, 35.92, 136.2, 36.0),
        "福井県": (136.0, 35.92, 136.4, 36.0),
        "18": (136.0, 35.92, 136.4, 36.0),
        "岐阜県 府中市": (136.4, 35.92, 136.6, 36.0),
        "港市,21": (136.0, 35.92, 136.6, 36.0),
        "札幌市": (141, 43, 143, 44),
    }.items():
        west, south, east, north = gmdb.find_region(db, place)
        assert (west + 0.01, south + 0.01, east - 0.01, north - 0.01) == pytest.approx(box), place
    for place, cause in {
        "府中市": re.escape("福井県府中市 (18202), 岐阜県府中市 (21201)"),
        "福井": "did you mean '福井県'",
        "136,35.9,136.5": "four numbers.*'136,35.9,136.5'",
        "": "four numbers",
    }.items():
        with pytest.raises(UsageError, match=cause):
            gmdb.find_region(db, place)

    block(db, [533671], vs30=500)
    gmdb.derive_site(db)

    def texts():
        cli("plot", "vs30", "--region", "港市", "-o", "a.svg")
        return Path("a.svg").read_text("utf-8")

    drawn = texts()
    assert "boundaries from The Survey" in drawn and "land with no cells" in drawn
    assert not read_places(db.conn, BOX).synthetic
    db.conn.execute("UPDATE source_file SET synthetic = true WHERE kind = 'areas'")
    made_up = read_places(db.conn, BOX)
    assert made_up.synthetic and shapely.contains_xy(made_up.land, 135.997, 35.945)

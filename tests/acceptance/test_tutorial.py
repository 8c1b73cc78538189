"""The tutorial's commands as written, on the real data."""

import json
import re
import shlex
import shutil
import tarfile
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import gmdb
from gmdb.science.geo import mesh
from tests.acceptance.test_manual import blocks
from tests.helpers import ROOT, column, rows, stale, write
from tests.japanese import english_in
from tests.pictures import class_at, covers, drawn, texts
from tests.reports import Page, assert_adds_up

BLOCKS = ("5335", "5336", "5435", "5436")
PREFECTURES = (17, 18, 21, 25, 26)
CENSUS_OF_FUKUI = 766_863
"""The prefecture's population in the 2020 census, as published."""


def download(reference):
    """Lay out the real data as the tutorial's table says."""
    for kind, file in (
        ("boreholes", "boreholes/fukui.zip"),
        ("stations", "stations/sitepub_all_utf8.csv"),
        ("faults", "faults/P-Y2017-PRM-SHP_TYPE1_LND_A98F_EN.csv"),
        ("sources", "hazard/jshis-y2017.tar.gz"),
    ):
        Path("data", kind).mkdir(parents=True)
        shutil.copy(reference / file, Path("data", kind))
    with zipfile.ZipFile(reference / "mesh/Z-V3-JAPAN-AMP-VS400_M250.zip") as archive:
        archive.extractall("data/mesh", [n for n in archive.namelist() if n[-8:-4] in BLOCKS])
    for kind, file, names in (
        ("population", "population/census-2020-500m.tar", [f"tblT001141H{n}.zip" for n in BLOCKS]),
        (
            "areas",
            "boundaries/municipalities-2021-by-prefecture.tar.gz",
            [f"N03-21_{n}_210101.json" for n in PREFECTURES],
        ),
    ):
        Path("data", kind).mkdir()
        with tarfile.open(reference / file) as archive:
            for name in names:
                Path("data", kind, name).write_bytes(archive.extractfile(name).read())


def census_by_town():
    """The people of each of Fukui's towns: a quarter of a census cell for each 250 m cell in or by it."""
    tables = [
        pd.read_csv(
            zipfile.Path(file, f"{file.stem}.txt").open("rb"),
            encoding="cp932",
            skiprows=[1],
            usecols=["KEY_CODE", "T001141001"],
        )
        for file in Path("data/population").iterdir()
    ]
    codes, people = pd.concat(tables).to_numpy().T
    codes, people = np.add.outer(10 * codes, [1, 2, 3, 4]).ravel(), np.repeat(people / 4, 4)
    towns = [
        feature
        for file in Path("data/areas").iterdir()
        for feature in json.loads(file.read_text())["features"]
    ]
    outlines = shapely.STRtree([shapely.geometry.shape(town["geometry"]) for town in towns])
    found = Counter()
    cells, nearest = outlines.query_nearest(
        shapely.points(*mesh.centre(codes)), max_distance=0.01, all_matches=False
    )
    for cell, town in zip(cells, nearest, strict=True):
        if (named := towns[town]["properties"])["N03_001"] == "福井県":
            found[named["N03_004"]] += people[cell]
    return found


def test_the_tutorial_and_the_recipes(db, cli, reference):
    download(reference)
    tutorial = (ROOT / "docs/tutorial.md").read_text()
    for name, text in re.findall(r"(?s)Save [^`]* as `([^`]+)`.*?```\w+\n(.*?)```", tutorial):
        write(name, text)
    printed, pictures = "", {}
    for line in "".join(blocks("tutorial.md", "sh")).splitlines():
        if "--write" in line:
            drawn_vs30 = gmdb.site_at(db, 136.223, 36.062)["vs30"]
        if line != "gmdb serve":
            _, command, *arguments = shlex.split(line)
            with drawn() as pictures[command]:
                printed += cli(command, *arguments).out
    assert covers(class_at(pictures["plot"][0].axes[0], 136.223, 36.062), drawn_vs30)

    # The maps are full: land at the west, south and east edges of the frame has a class.
    maps = [each.axes[0] for each in pictures["report"] if each.axes[0].get_images()]
    assert len(maps) == 6
    for axes in (maps[0], *maps[2:]):  # The faults of the second share colours.
        for place in ((135.45, 35.345), (136.83, 35.345), (136.83, 36.295), (136.3, 36.295)):
            assert class_at(axes, *place) not in (None, "値なし")
    for figure in pictures["report"]:
        assert english_left(db, " ".join(texts(figure))) == []

    page = Page("fukui.html")
    assert english_left(db, page.text) == []
    census = census_by_town()
    for title in ("市区町村別の曝露人口", "今後30年間の曝露人口の期待値", "市区町村別の地盤"):
        assert_adds_up(table := page.table(title), "合計")
        people = {name: row["人口（人）"] for name, row in table.items()}
        assert people.pop("合計") == pytest.approx(CENSUS_OF_FUKUI, rel=0.001)
        assert len(people) == 17 and people == pytest.approx(census, rel=0.001)

    facilities = openpyxl.load_workbook("facilities.xlsx").worksheets[0]
    header, *listed = facilities.values
    assert [row[header.index("area_name")] for row in listed] == ["福井市", "福井市", "敦賀市"]
    for name in ("people.xlsx", "fukui.gpkg"):
        assert Path(name).stat().st_size > 5000
    assert not stale(db) and gmdb.site_at(db, 136.223, 36.062, "j-shis")["vs30"] == 150
    for query in blocks("recipes.md", "sql"):
        assert rows(db, query), query

    # What the tutorial quotes is what comes out.
    for shown in "".join(blocks("tutorial.md", "text")).splitlines():
        assert " ".join(shown.split()).removesuffix("...") in " ".join(printed.split())
    for sentence in re.findall(r"(?m)^> - (.*)", tutorial):
        assert " ".join(sentence.split()) in page.summary


def english_left(db, text):
    """Its English words, but for the names and codes of the publishers' files and the tutorial."""
    names = column(db, "SELECT name FROM fault")
    names += column(db, "SELECT name FROM seismic_source WHERE shape <> 'cells'")
    names += [row["name"] for row in gmdb.list_datasets(db) + gmdb.status(db)]
    names += ["published-calibrated ARV OpenQuake UTC JST"]
    names += re.findall("A[A-Z]{4}", text)  # J-SHIS's codes, such as ANNKI.
    return english_in(text, re.sub("[^A-Za-z]", " ", " ".join(filter(None, names))))

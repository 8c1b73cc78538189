"""The web map: its routes, and its page in a real browser."""

import io
import math
import re
import shutil
import subprocess
import sys
from contextlib import closing

import numpy as np
import psycopg
import pyogrio.raw
import pytest
from fastapi.testclient import TestClient
from matplotlib.colors import to_hex
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import gmdb
from gmdb.core.db.read_pool import Readers
from gmdb.publish.web.app import create_app
from gmdb.publish.web.server import exposure_warning
from gmdb.science.geo import mesh
from tests.helpers import (
    add_areas,
    block,
    knet_files,
    load,
    load_records,
    logged_holes,
    one,
    scenario,
    write,
)
from tests.japanese import english_in

HOLE = "<script>alert(1)</script><img src=x>"
SOFT = 5436115544
TOWN = ("18201", "福井<i>市", "福井県", (136.1, 36.05, 136.3, 36.2))


@pytest.fixture
def ground(db):
    block(db, [543611], vs30=500)
    load(
        db,
        "mesh",
        "mesh_code,landform,vs30",
        (SOFT, 13, 140),
        (5436110011, 24, 0),
        (54361200, 8, 310),
    )
    logged_holes(db, {HOLE: (136.2, 36.1, [(None, 200)])})
    gmdb.derive_site(db)
    gmdb.simulate(db, scenario())
    gmdb.refresh_products(db)
    return db


@pytest.fixture
def client(ground):
    with closing(Readers(ground)) as readers:
        yield TestClient(create_app(readers), "http://localhost:8000")


def centre(code):
    return [float(each[0]) for each in mesh.centre([code])]


def place(lon, lat, zoom):
    return (lon + 180) / 360 * 2**zoom, (
        1 - math.asinh(math.tan(math.radians(lat))) / math.pi
    ) / 2 * 2**zoom


def label_at(client, code, zoom, kind="site", name="default", quantity="vs30"):
    """The legend's label for the colour that a tile has at a cell."""
    x, y = place(*centre(code), zoom)
    layer = {"kind": kind, "name": name}
    tile = client.get(
        f"/page/cells/{zoom}/{int(x)}/{int(y)}.png", params=layer | {"quantity": quantity}
    )
    pixel = (
        Image.open(io.BytesIO(tile.content))
        .convert("RGBA")
        .getpixel((int(x % 1 * 512), int(y % 1 * 512)))
    )
    (found,) = (
        q
        for q in client.get("/page/layer", params=layer).json()["quantities"]
        if q["key"] == quantity
    )
    *colour, opacity = pixel
    labels = {colour: label for label, colour in found["classes"]} | {"#a9a9a9": "no value"}
    return labels[to_hex(np.array(colour) / 255)] if opacity else None


def test_tiles_show_each_cell_in_its_place_and_follow_a_refresh(client, ground):
    for zoom in (9, 11, 14):
        labels = [
            label_at(client, code, zoom)
            for code in (SOFT, SOFT - 1, SOFT - 2, 5436110011, 54361200, 54361201)
        ]
        assert labels == ["under 150", "450 – 600", "450 – 600", None, "300 – 360", None]
    assert [label_at(client, code, 7) for code in (54361155, 54361154, 54361200)] == [
        "under 150",
        "450 – 600",
        "300 – 360",
    ]
    assert label_at(client, SOFT, 12, quantity="landform").endswith("後背湿地")
    strongest = one(
        ground, "SELECT intensity_class FROM scenario_motion WHERE mesh_code = %s", SOFT
    )
    assert {label_at(client, SOFT, zoom, "scenario", "quake", "intensity") for zoom in (8, 12)} == {
        strongest
    }

    ground.conn.execute("UPDATE mesh_record SET vs30 = 800 WHERE mesh_code = %s", [SOFT])
    assert client.get("/page/layer?kind=site&name=default").json()["stale"]
    gmdb.refresh_products(ground)
    assert label_at(client, 54361155, 7) == "760 and over"


def test_the_site_at_a_point_or_a_code(client, ground):
    lon, lat = centre(SOFT)
    expected = gmdb.site_at(ground, lon, lat) | {"stale": None}
    for query in (f"lon={lon}&lat={lat}", f"mesh_code={SOFT}"):
        assert client.get(f"/api/site?{query}").json() == expected
    for query, status, cause in (
        ("lon=36&lat=136", 400, "longitude"),
        ("mesh_code=5436110015", 400, "quadrants"),
        ("mesh_code=54361155", 404, "smaller cells"),
        ("lon=140&lat=40", 404, "no cell"),
        ("lon=136", 400, "lon and lat"),
        (f"mesh_code={SOFT}&site_model=';DROP TABLE run;--", 404, "no site model"),
        (f"mesh_code={SOFT}&site_model=%00", 404, "no site model"),
    ):
        answer = client.get(f"/api/site?{query}")
        assert answer.status_code == status and cause in answer.json()["error"], query


def test_points_come_as_vector_tiles(client):
    x, y = place(136.2, 36.1, 10)
    path = write(f"10/{int(x)}/{int(y)}.pbf", "")
    path.write_bytes(client.get(f"/page/points/boreholes/10/{int(x)}/{int(y)}.mvt").content)
    (number,) = pyogrio.raw.read(path)[3][-1]
    assert client.get(f"/page/borehole/{number}").json()["values"]["name"] == HOLE
    assert client.get("/page/points/boreholes/0/0/0.mvt").content


def test_search_boundaries_and_the_people_of_an_area(client, ground):
    add_areas(ground, TOWN, ("18202", "100%_町", "福井県", (136.3, 36.05, 136.4, 36.2)))
    load(ground, "population", "mesh_code,population", (SOFT, 1234))
    load(ground, "stations", "code,name,lon,lat", ("FKI003", "福井", 136.2, 36))
    ground.conn.execute(
        "WITH new AS (INSERT INTO fault (code, name) VALUES ('F01', 'Plain east') RETURNING id) "
        "INSERT INTO fault_plane (fault_id, number, lon, lat, top_km, length_km, width_km, strike, dip) "
        "SELECT id, 1, 136, 36, 2, 20, 10, 0, 90 FROM new"
    )
    gmdb.refresh_products(ground)
    for text, expected in {
        "福井": ["福井県", "福井", TOWN[1], "100%_町"],
        "１８２０２": ["100%_町"],
        "%": ["100%_町"],
        "1_0": [],
        "';--\0": [],
        "ｆｋｉ００": ["福井"],
        "east plain": ["Plain east"],
        "f01": ["Plain east"],
        "alert": [HOLE],
        "5436-11-55": ["54361155"],
        "36.1N, 136.2E": ["136.2, 36.1"],
        "20-1": [],
    }.items():
        matches = client.get("/page/search", params={"q": text}).json()["matches"]
        assert [match["name"] for match in matches] == expected, text

    lon, lat = centre(SOFT)
    asked = {"lon": lon, "lat": lat, "kind": "scenario", "name": "quake"}
    area = client.get("/page/area", params=asked).json()["area"]
    shaken = one(ground, "SELECT intensity_class FROM scenario_motion WHERE mesh_code = %s", SOFT)
    people = {
        row["intensity_class"]: row["population"] for row in area["people"] if row["population"]
    }
    assert (area["code"], people, area["stale"]) == ("18201", {shaken: 1234}, None)

    def names(zoom):
        x, y = map(int, place(136.2, 36.125, zoom))
        path = write(f"{zoom}/{x}/{y}.pbf", "")
        path.write_bytes(client.get(f"/page/places/{zoom}/{x}/{y}.mvt").content)
        return set(pyogrio.raw.read(path, columns=["name"])[3][0]) - {""}

    assert names(4) == {"福井県"} and TOWN[1] in names(9) & names(15)
    ground.conn.execute("UPDATE area_record SET name = '新市' WHERE code = '18201'")
    assert "新市" in names(9)
    assert client.get("/page/catalogue?lang=fr").status_code == 400


def test_the_server_only_reads_and_only_for_its_own_names(client, ground):
    assert [
        client.get("/", headers={"Host": host}).status_code
        for host in ("[::1]:8000", "127.0.0.1", "other.test", "localhost.other.test:80")
    ] == [200, 200, 400, 400]
    assert client.post("/api/site").status_code == 405
    assert (
        client.get("/page/cells/3/0/0.png?kind=site&name=default&quantity=1;SELECT").status_code
        == 404
    )
    assert (
        client.get("/page/cells/3/9/0.png?kind=site&name=default&quantity=vs30").status_code == 400
    )
    with closing(Readers(ground)) as readers, readers.one() as reader:
        assert (one(reader, "SELECT current_user"), one(reader, "SHOW statement_timeout")) == (
            "gmdb_reader",
            "20s",
        )
        reader.conn.execute("SET default_transaction_read_only = off")
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            reader.conn.execute("DELETE FROM mesh_record")
    assert not exposure_warning("127.0.0.1") and "not loopback" in exposure_warning("0.0.0.0")


@pytest.fixture
def address(ground):
    with subprocess.Popen(
        [sys.executable, "-m", "gmdb", "serve", "--port", "0"], stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            yield re.search(r"http://\S+", server.stderr.readline())[0]
        finally:
            server.terminate()


def test_the_page_in_a_browser(ground, address):
    """One visit, at a desk and then on a phone, since each drawing in software is slow."""
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs chromium on the PATH")
    load_records(ground, knet_files())
    quake = ("<b>below</b>", "crustal", *centre(SOFT), 10, 7, 0.001)
    load(ground, "sources", "name,type,lon,lat,depth_km,mw,rate,source", (*quake, "S1"))
    gmdb.compute_hazard(ground, write("hazard.toml", 'name = "city"'))
    gmdb.refresh_products(ground)
    troubles, requests = [], []
    expect.set_options(timeout=60_000)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=program, args=["--enable-unsafe-swiftshader"]
        )
        page = browser.new_page(viewport={"width": 1000, "height": 500})
        page.on(
            "console", lambda message: message.type == "error" and troubles.append(message.text)
        )
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on("dialog", lambda dialog: troubles.append(dialog.message))
        page.on("request", lambda request: requests.append(request.url))

        def click_the_middle():
            page.wait_for_selector("body[data-drawn]", timeout=90_000)
            page.locator("#map canvas").click()

        def fits():
            return page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        def find_and_click(text, title):
            page.fill("#query", text)
            page.locator("#matches [role=option]").first.click()
            expect(page.locator("h2")).to_have_text(title)
            page.click("#close")
            click_the_middle()
            expect(page.locator("h2")).to_have_text(title)

        page.goto("{}#view={},{},13".format(address, *centre(SOFT)))
        click_the_middle()
        expect(page.locator("[data-key=vs30]")).to_have_text("140")
        page.select_option("#layer", label="city")
        expect(page.locator("#alerts")).to_contain_text("Not the official map")
        expect(page.locator("#legend strong")).to_have_text(
            "Chance of intensity 6- or more in 30 years"
        )
        expect(page.locator("#assumed")).to_contain_text("cut at 3 sigma")
        expect(page.locator("#facts polyline[points*=' ']")).to_have_count(4)
        # Its median is 112 cm/s, 2.2 sigma over 6-lower: 1 - exp(-30 x 0.001 x 0.988).
        expect(page.locator("#facts tr", has_text="<b>below</b>")).to_contain_text("2.92 %")
        assert fits()
        page.set_viewport_size({"width": 390, "height": 780})
        assert fits()
        # The answer to a click comes only once another result is shown.
        held = []
        page.route("**/page/cell?*", lambda route: held.append(route), times=1)
        page.click("#close")
        click_the_middle()
        page.select_option("#layer", label="quake")
        expect(page.locator("#alerts")).not_to_contain_text("Not the official map")
        held[0].continue_()
        value = one(ground, "SELECT pgv FROM scenario_motion WHERE mesh_code = %s", SOFT)
        expect(page.locator("[data-key=pgv]")).to_have_text(f"{value:.5g}")
        banner = page.locator("#alerts .alert", has_text="STALE")
        expect(banner).to_have_count(0)
        ground.conn.execute("UPDATE mesh_record SET vs30 = vs30 + 9 WHERE mesh_code = %s", [SOFT])
        expect(banner).to_contain_text("site default is stale")
        gmdb.refresh_products(ground)
        expect(banner).to_have_count(0)
        value = one(ground, "SELECT pgv FROM scenario_motion WHERE mesh_code = %s", SOFT)
        expect(page.locator("[data-key=pgv]")).to_have_text(f"{value:.5g}")

        with page.expect_response("**/page/places/*/*/*.mvt*"):
            add_areas(ground, TOWN)
        load(ground, "population", "mesh_code,population", (SOFT, 1234))
        gmdb.refresh_products(ground)
        expect(page.locator("#area")).to_have_text(f"福井県 {TOWN[1]}")
        expect(page.locator(".people")).to_contain_text("1,234")
        page.click("#language")
        expect(page.locator("#legend strong")).to_have_text("震度")
        expect(page.locator("#facts ol")).to_contain_text("計測震度")
        assert not english_in(shown := page.inner_text("body"), "English areas"), shown
        page.fill("#query", "福井")
        expect(page.locator("#matches [role=option]")).to_contain_text(["福井県", TOWN[1]])
        for key in ("ArrowDown", "ArrowDown", "Enter"):
            page.press("#query", key)
        expect(page.locator("h2")).to_have_text(f"福井県 {TOWN[1]}")
        page.fill("#query", "５４３６１２００")
        page.press("#query", "Enter")
        page.wait_for_url("**at=136.25625*")
        page.reload()
        expect(page.locator("h2")).to_have_text("メッシュ 54361200: quake")
        assert fits()

        find_and_click("<script>", HOLE)
        expect(page.locator("#facts img")).not_to_have_js_property("naturalWidth", 0)
        station = one(ground, "SELECT code FROM station")
        find_and_click(station.lower(), station)
        page.click("#facts button")
        expect(page.locator("#facts img")).not_to_have_js_property("naturalWidth", 0)
    assert not troubles and all(url.startswith((address, "blob:", "data:")) for url in requests)

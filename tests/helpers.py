"""Small builders that many tests use."""

import itertools
import json
import time
from pathlib import Path

import numpy as np
import shapely

import gmdb
from gmdb.core.db.connection import fetch_dicts, scalar, scalars
from gmdb.scenarios.methods.recipe import build_fault
from gmdb.scenarios.settings import SourceSettings, read_scenario
from gmdb.scenarios.source import resolve_source
from gmdb.science.layers.stacks import completed
from tests.samples import borehole_xml, knet, shaking

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"

_numbers = itertools.count()
_UNTILED = """
    scenario_source vs30_coefficient n_value_relation event_peak residual_value scenario_conditioning
    conditioning_value pair_value station_pair_event station_estimate pair_validation hv_value
    record_hv hv_theory period_comparison wave_snapshot deep_tuning phase_velocity_theory
    vs30_calibration vs30_calibration_term vs30_fit_site station_pair_neighbour
"""


def write(name, text, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def table(header, *lines):
    cells = (line if isinstance(line, str) else ",".join(map(str, line)) for line in lines)
    return "\n".join([header, *cells]) + "\n"


def load(db, kind, header, *lines, **options):
    """Ingest a table, which must be accepted."""
    path = write(f"table-{next(_numbers)}.csv", table(header, *lines))
    report = gmdb.ingest_files(db, kind, path, **options)
    assert not report.rejected, report.rejected[0]
    return report


def rows(db, query, *params):
    return fetch_dicts(db.conn, query, params or None)


def one(db, query, *params):
    return scalar(db.conn, query, params or None)


def column(db, query, *params):
    return scalars(db.conn, query, params or None)


def sites(db, model="default"):
    found = rows(
        db, "SELECT * FROM site_amplification WHERE site_model = %s ORDER BY mesh_code", model
    )
    return {row["mesh_code"]: row for row in found}


def cells_250m(km1):
    return [km1 * 100 + 10 * half + quarter for half in (1, 2, 3, 4) for quarter in (1, 2, 3, 4)]


def stale(db):
    return {
        (row["kind"], row["name"]) for row in gmdb.status(db) if row["state"] in ("stale", "failed")
    }


PLANE = """
[[source.planes]]
origin = [136.132, 36.303]
top_km = 2.0
length_km = 36.0
width_km = 16.0
strike = 156.8
dip = 90.0
"""


def scenario(name="quake", top="", source='type = "crustal"\nmw = 6.8' + PLANE, empirical=""):
    text = f'name = "{name}"\n{top}\n[source]\n{source}\n[empirical]\n{empirical}\n'
    return write(f"scenario-{next(_numbers)}.toml", text)


def xml_holes(db, *holes, **options):
    """Ingest exchange XML, one file for each set of arguments to `borehole_xml`."""
    paths = [write(f"hole-{next(_numbers)}.xml", borehole_xml(**hole), "cp932") for hole in holes]
    report = gmdb.ingest_files(db, "boreholes", paths, **options)
    assert not report.rejected, report.rejected[0]
    return paths


def logged_holes(db, holes, **options):
    """Ingest S-logs, given as {name: (lon, lat, [(thickness or None, vs), ...])}."""
    lines = []
    for name, (lon, lat, layers) in holes.items():
        top = 0
        for thickness, vs in layers:
            lines.append((name, lon, lat, top, "" if thickness is None else top + thickness, vs))
            top += thickness or 0
    return load(db, "boreholes", "borehole,lon,lat,top_m,bottom_m,vs", *lines, **options)


def hole_values(db):
    query = "SELECT name, v.* FROM borehole JOIN borehole_vs30 AS v ON id = borehole_id"
    return {row["name"]: row for row in rows(db, query)}


def block(db, tiles, landform=15, vs30=200, **options):
    """Ingest every 250 m cell of some tiles, all alike."""
    codes = [
        c for tile in tiles for km1 in range(tile * 100, tile * 100 + 100) for c in cells_250m(km1)
    ]
    load(
        db,
        "mesh",
        "mesh_code,landform,vs30",
        *((code, landform, vs30) for code in codes),
        **options,
    )


def results(db):
    """Every derived row, by table, product and tile."""
    found = {}
    for name in column(db, "SELECT partrelid::regclass::text FROM pg_partitioned_table"):
        query = f"""
            SELECT product, mesh_tile(mesh_code), array_agg(t::text ORDER BY t::text)
            FROM {name} AS t GROUP BY 1, 2
        """
        found |= {(name, product, tile): lines for product, tile, lines in db.conn.execute(query)}
    for name in _UNTILED.split():
        found[name, None, None] = column(db, f"SELECT t::text FROM {name} AS t ORDER BY 1")
    query = "SELECT kind, name, tile, row_count FROM product JOIN product_tile ON id = product_id"
    return found | {row[:3]: row[3] for row in db.conn.execute(query)}


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def knet_files(north=None, east=None, up=None, **header):
    """The three files of a record."""
    north = shaking() if north is None else north
    motions = {
        "N-S": north,
        "E-W": north / 2 if east is None else east,
        "U-D": north / 4 if up is None else up,
    }
    number = next(_numbers)
    return [
        write(f"record-{number}.{name.replace('-', '')}", knet(gal, name, **header))
        for name, gal in motions.items()
    ]


def load_records(db, paths, **options):
    report = gmdb.ingest_files(db, "records", paths, **options)
    assert not report.rejected, report.rejected[0]
    return report


def deep_cells(db, columns, **options):
    """Ingest a deep model, given as {code: [(thickness, vs, density, q), ...]}."""
    lines = [
        (code, sum(above[0] for above in layers[:number]), *layer[1:])
        for code, layers in columns.items()
        for number, layer in enumerate(layers)
    ]
    return load(db, "deep-model", "mesh_code,top_m,vs,density,qs", *lines, **options)


def stack(layers):
    """The same layers as one stack."""
    thickness, vs, density, q = np.array(layers, float).T[:, None]
    return completed(
        np.cumsum(thickness, axis=1) - thickness, vs, vs * np.nan, density, q, vs * np.nan
    )


def fault_of(example, **changes):
    """The fault model of an example that names no ingested data."""
    settings = read_scenario(EXAMPLES / f"{example}.toml").source
    settings = SourceSettings(**settings.model_dump() | changes)
    return build_fault(resolve_source(None, settings), settings)[0]


def add_areas(db, *areas, **options):
    """Ingest rectangles, each given as its code, name, prefecture and box."""
    features = [
        {
            "type": "Feature",
            "properties": {"code": code, "name": name, "prefecture": prefecture},
            "geometry": shapely.box(*box).__geo_interface__,
        }
        for code, name, prefecture, box in areas
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    report = gmdb.ingest_files(
        db, "areas", write(f"areas-{next(_numbers)}.geojson", text), **options
    )
    assert not report.rejected, report.rejected[0]

"""100,000 points to their amplification: `site_at` against ST_Contains on a GiST index."""

from functools import partial
from statistics import median
from typing import Any

import gmdb
from benchmarks.harness import compared, in_turns, national_mesh, scratch, seconds_of

POINTS = 100_000
OURS = "SELECT count(*), sum(arv::float8) FROM points, site_at(lon, lat)"
PEER = "SELECT count(*), sum(arv::float8) FROM points JOIN polygons ON ST_Contains(polygons.geom, point)"
BOX = """
    SELECT count(*) FROM site_amplification
    WHERE site_model = 'default' AND geom && ST_MakeEnvelope(136.1, 36.0, 136.3, 36.2, 6668)
"""


def measure() -> dict[str, Any]:
    with scratch() as work:
        gmdb.ingest_files(work.db, "mesh", national_mesh())
        gmdb.derive_site(work.db)
        conn = work.db.conn
        conn.execute(
            f"""
            CREATE TABLE polygons AS SELECT arv, geom FROM site_amplification ORDER BY mesh_code;
            CREATE INDEX ON polygons USING gist (geom);
            SET max_parallel_workers_per_gather = 0;
            SELECT setseed(0.5);
            CREATE TABLE points AS
            SELECT lon, lat, ST_SetSRID(ST_Point(lon, lat), 6668) AS point FROM (
                SELECT ST_XMin(geom) + random() / 320 AS lon, ST_YMin(geom) + random() / 480 AS lat
                FROM (SELECT geom FROM polygons ORDER BY random() LIMIT {POINTS}) AS cells
            ) AS places
            """
        )
        work.settle()
        (count, total), (peer_count, peer_total) = (
            conn.execute(q).fetchall()[0] for q in (OURS, PEER)
        )
        assert count == peer_count == POINTS and abs(total - peer_total) < 1e-6
        timers = [partial(seconds_of, partial(conn.execute, query)) for query in (OURS, PEER, BOX)]
        ours, peer, box = in_turns(*timers, rounds=5)
        plan = " ".join(row[0] for row in conn.execute(f"EXPLAIN {BOX}"))
    return {
        **compared(ours, peer),
        "peer": "ST_Contains on a GiST index",
        "points": POINTS,
        "box_query_s": median(box),
        "box_query_uses_index": "mesh_geometry_geom" in plan and "Seq Scan" not in plan,
    }

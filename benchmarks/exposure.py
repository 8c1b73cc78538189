"""A national scenario's land and people by municipality and class, against a PostGIS overlay.

Both sides give the classes at the median and one sigma either way, and may use every core. Each
has its preparation done beforehand, and timed apart: gmdb gives every cell its area and its people;
the peer subdivides and indexes the outlines, and stores each cell's centre, land and people.

`benchmarks/run suite` times the national suite of faults.
"""

from collections import Counter
from typing import Any

import gmdb
from benchmarks.harness import (
    compared,
    in_turns,
    national_mesh,
    national_scenario,
    reference,
    scratch,
    seconds_of,
    times_of,
)
from gmdb.core.db.database import Database
from gmdb.core.engine import catalog
from gmdb.core.engine.run import run_product

PREPARE_PEER = """
    CREATE TABLE outlines AS
    SELECT code, row_number() OVER (ORDER BY ST_Area(geom), code) AS rank, ST_Subdivide(geom, 32) AS geom
    FROM area;
    CREATE INDEX ON outlines USING gist (geom);
    CREATE TABLE cells AS
    SELECT mesh_code, ST_Centroid(geom) AS centre, cell_area_km2(mesh_code) AS km2,
        coalesce(amount, 0) / count(*) OVER (PARTITION BY mesh_code / 10) AS people
    FROM site_amplification LEFT JOIN (SELECT mesh_code AS half, amount FROM population) AS census
        ON half = mesh_code / 10
    WHERE reason IS DISTINCT FROM 'water' ORDER BY mesh_code;
    ALTER TABLE cells ADD PRIMARY KEY (mesh_code);
    CREATE INDEX ON cells USING gist (centre)
"""
SUMS = """
    SELECT code, intensity_class(intensity), intensity_class(intensity_minus_sigma),
        intensity_class(intensity_plus_sigma), sum(km2), sum(people)
    FROM {} JOIN scenario_range USING (mesh_code) WHERE scenario = 'sanriku' GROUP BY 1, 2, 3, 4
"""
# Going outline by outline lets PostGIS prepare each once, which is some 20 times as fast as going cell
# by cell. Neighbouring outlines overlap a little, so a plain join would count some cells twice.
IN_AREAS = """cells LEFT JOIN (
    SELECT DISTINCT ON (mesh_code) mesh_code, code FROM outlines,
        LATERAL (SELECT mesh_code FROM cells WHERE ST_Intersects(geom, centre) OFFSET 0) AS inside
    ORDER BY mesh_code, rank
) AS own USING (mesh_code)"""
OURS = """
    SELECT area_code, intensity_class, area_km2, population FROM scenario_exposure WHERE scenario = 'sanriku'
"""
OUR_RANGE = """
    SELECT intensity_class, sum(population_minus_sigma), sum(population_plus_sigma)
    FROM scenario_exposure_range WHERE scenario = 'sanriku' GROUP BY 1
"""


def recompute(db: Database, kind: str, name: str) -> None:
    product = catalog.find_id(db.conn, kind, name)
    catalog.mark_stale(db.conn, product, "benchmark")
    run_product(db, product)


def check(ours: list[Any], our_range: list[Any], peer: list[Any]) -> float:
    """Compare the answers. Returns the people whom only gmdb's rule for shores gives an area."""
    km2, people, fewer, more = Counter(), Counter(), Counter(), Counter()
    for code, median, lower, higher, land, number in peer:
        km2[code, median] -= land
        people[code, median] -= number
        fewer[lower] += number
        more[higher] += number
    for code, median, land, number in ours:
        if median:
            km2[code, median] += land
            people[code, median] += number
    for differences in (km2, people):
        # gmdb may only move cells from outside every area into one, and keeps them in their class.
        assert all(value > -0.01 for (code, _), value in differences.items() if code)
        for name in {name for _, name in differences}:
            assert abs(sum(v for (_, own), v in differences.items() if own == name)) < 0.1
    for name, lower, higher in our_range:
        assert not name or abs(lower - fewer[name]) + abs(higher - more[name]) < 0.1
    return sum(value for (code, _), value in people.items() if code)


def measure_in(db: Database) -> dict[str, Any]:
    conn, answers = db.conn, {}

    def ours() -> None:
        recompute(db, "exposure", "sanriku")
        read()

    def read() -> None:
        answers["ours"] = conn.execute(OURS).fetchall()
        answers["our_range"] = conn.execute(OUR_RANGE).fetchall()

    def peer() -> None:
        answers["peer"] = conn.execute(SUMS.format(IN_AREAS)).fetchall()

    assigning_s = seconds_of(lambda: recompute(db, "area-cells", "default"))
    peer_preparation_s = seconds_of(lambda: conn.execute(PREPARE_PEER))
    conn.execute(f"CREATE TABLE assigned AS SELECT mesh_code, code, km2, people FROM {IN_AREAS}")
    conn.execute("SET work_mem = '512MB'")
    conn.execute("VACUUM ANALYZE")
    conn.execute("CHECKPOINT")
    ours()
    own_times, peer_times = in_turns(lambda: seconds_of(ours), lambda: seconds_of(peer))
    return {
        **compared(own_times, peer_times),
        "peer": "PostGIS: ST_Intersects of stored centres with subdivided, indexed outlines",
        # Asking again, with the summary stored and current. The peer has to repeat its overlay.
        **compared(times_of(read, 5), peer_times, "stored_"),
        "assigning_cells_once_s": assigning_s,
        "peer_preparation_once_s": peer_preparation_s,
        # What SQL takes if it also keeps each cell's area, and so does no overlay.
        "sql_on_stored_areas_s": seconds_of(lambda: conn.execute(SUMS.format("assigned"))),
        "areas": len({code for code, *_ in answers["ours"] if code}),
        "people": int(sum(number for *_, number in answers["ours"])),
        "people_joined_at_shores": round(check(**answers)),
    }


def measure() -> dict[str, Any]:
    with scratch() as work:
        db = work.db
        gmdb.ingest_files(db, "mesh", national_mesh())
        gmdb.derive_site(db)
        gmdb.simulate(db, national_scenario(work.folder))
        gmdb.ingest_files(db, "population", reference("population/census-2020-500m.tar"))
        outlines = reference("boundaries/municipalities-2021-by-prefecture.tar.gz")
        gmdb.ingest_files(db, "areas", outlines)
        return measure_in(db)

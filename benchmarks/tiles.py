"""The time that the web map takes to draw all Japan, and its largest tile at any zoom.

It has no peer: the map reads a stored 1 km overview, and no other tool does that same work.
"""

from contextlib import closing
from statistics import median
from typing import Any

import numpy as np
from fastapi.testclient import TestClient

import gmdb
from benchmarks.harness import national_mesh, scratch, times_of
from gmdb.core.db.read_pool import Readers
from gmdb.core.engine.product import stored_tiles
from gmdb.publish.web.app import create_app
from gmdb.publish.web.tiles import MOST_ZOOM
from gmdb.science.geo import mesh

VIEW_ZOOM, SAMPLED_TILES = 4, 25


def busiest(lon: Any, lat: Any, zoom: int) -> list[tuple[int, int]]:
    """The map tiles that hold some points, those with most first."""
    shares = np.array([(lon + 180) / 360, (1 - np.arcsinh(np.tan(np.radians(lat))) / np.pi) / 2])
    found, counts = np.unique((shares.T * 2**zoom).astype(int), axis=0, return_counts=True)
    return [(x, y) for x, y in found[np.argsort(-counts)].tolist()]


def measure() -> dict[str, Any]:
    with scratch() as place:
        db = place.db
        gmdb.ingest_files(db, "mesh", national_mesh())
        gmdb.derive_site(db)
        place.settle()
        centres = mesh.centre(stored_tiles(db.conn, "site", "default"))
        view = busiest(*centres, VIEW_ZOOM)
        with closing(Readers(db)) as readers:
            client = TestClient(create_app(readers), "http://localhost")

            def size(z: int, x: int, y: int, quantity: str = "vs30") -> int:
                answer = client.get(
                    f"/page/cells/{z}/{x}/{y}.png?kind=site&name=default&quantity={quantity}"
                )
                return len(answer.raise_for_status().content)

            times = times_of(lambda: [size(VIEW_ZOOM, *tile) for tile in view], 7)
            largest = max(
                size(zoom, *tile, quantity)
                for zoom in range(MOST_ZOOM + 1)
                for tile in busiest(*centres, zoom)[:SAMPLED_TILES]
                for quantity in ("vs30", "landform")
            )
    return {
        "ratio": None,
        "peer": None,
        "gmdb_s": median(times),
        "range_s": [round(min(times), 3), round(max(times), 3)],
        "tiles": len(view),
        "largest_tile_kb": largest / 1e3,
    }

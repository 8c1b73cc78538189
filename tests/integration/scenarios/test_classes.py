"""The packed classes, against those that SQL gives each cell."""

import numpy as np
import pytest

from gmdb.core.db import bulk
from gmdb.core.engine.product import stored_tiles
from gmdb.scenarios.classes import stored_classes, whole_sigmas
from gmdb.science.geo import mesh, slots
from gmdb.science.motion.intensity import CLASS_NAMES
from tests.helpers import column, rows

BY_SQL = """
    SELECT mesh_code, intensity_class(intensity), intensity_class(intensity_minus_sigma),
        intensity_class(intensity_plus_sigma)
    FROM scenario_range WHERE scenario = %s
"""


def test_scenarios_pack_the_classes_of_the_view(world_db):
    scenarios = column(world_db, "SELECT name FROM scenario WHERE method = 'empirical'")
    assert len(scenarios) > 2
    names = np.array([*CLASS_NAMES, None, None, None, None])
    for name in scenarios:
        tiles = stored_tiles(world_db.conn, "scenario", name)
        cells, lacking = stored_classes(world_db.conn, name, tiles)
        classes = (names[cells[which]] for which in ("median", "lower", "higher"))
        packed = set(zip(cells["mesh_code"].tolist(), *classes, strict=True))
        assert packed == set(world_db.conn.execute(BY_SQL, [name])) and not len(lacking), name


@pytest.mark.parametrize(
    "shared", ["NULL, '{2.6, -0.2, 2.26, 4}'", "NULL, '{1.72, 0}'", "0.6, NULL"]
)
def test_the_sigma_is_the_views_for_any_mix_of_own_and_shared_ones(world_db, shared):
    conn = world_db.conn
    with conn.transaction(force_rollback=True):
        conn.execute(
            f"""
            SELECT setseed(0);
            UPDATE scenario_source SET (intensity_sigma, intensity_curve) = ({shared});
            UPDATE scenario_cell SET intensity = intensity * random(),
                bedrock_vs = CASE WHEN random() < 0.5 THEN 500 END,
                pgv_sigma = CASE WHEN random() < 0.5 THEN random() / 2 END,
                intensity_sigma = CASE WHEN random() < 0.5 THEN random() END
            """
        )
        (source,) = rows(world_db, "SELECT * FROM scenario_source WHERE scenario = 'quake'")
        wanted = ("intensity", "pgv", "bedrock_vs", "pgv_sigma", "intensity_sigma")
        cells = bulk.fetch(
            conn,
            {name: f"own.{name}::float4" for name in wanted}
            | {"flags": "own.flags::int4", "whole": "whole_intensity_sigma::float4"},
            "scenario_cell AS own JOIN motion_cell USING (product, mesh_code) "
            "WHERE product = 'quake' AND own.intensity IS NOT NULL",
        )
    assert len(cells["whole"]) > 100
    np.testing.assert_array_equal(whole_sigmas(cells, source)["intensity_sigma"], cells["whole"])


@pytest.mark.parametrize("size_m", [10_000, 1000, 500, 250, 125])
def test_a_slot_gives_back_its_cell(size_m):
    x, y = np.meshgrid(np.arange(80) + 36 * 640 + 80, np.arange(80) + 54 * 640)
    codes = np.unique(mesh.encode(x, y, size_m))
    found, counts = slots.cells_in([543601], [slots.slots_of(codes).tobytes()])
    assert found.tolist() == codes.tolist() and counts.tolist() == [len(codes)]

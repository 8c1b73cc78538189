"""A mesh that is large enough to be loaded without its indexes and triggers."""

from gmdb.core.db.database import new_connection
from tests.helpers import block, column, one

TILES = [543600 + 10 * row + east for row in (0, 1) for east in range(7)]
MACHINERY = """
    SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE tgrelid = 'mesh_record'::regclass
    UNION ALL SELECT indexdef FROM pg_indexes WHERE tablename IN ('mesh_record', 'mesh_geometry')
    ORDER BY 1
"""
CHANGED = "SELECT tile FROM change WHERE source = 'mesh_record' AND key IS NULL ORDER BY 1"


def test_it_notes_its_tiles_and_leaves_every_index_and_trigger(db):
    before = column(db, MACHINERY)
    with new_connection(db) as listener:
        listener.execute("LISTEN gmdb_change")
        block(db, TILES)
        assert list(listener.notifies(timeout=10, stop_after=1))
    assert column(db, MACHINERY) == before
    assert column(db, CHANGED) == TILES
    assert one(db, "SELECT count(*) FROM mesh_geometry") == 1600 * len(TILES)


def test_the_geometry_of_earlier_cells_stays(db):
    block(db, [543777])
    block(db, TILES)
    assert one(db, "SELECT count(*) FROM mesh_geometry") == 1600 * (len(TILES) + 1)
    assert column(db, CHANGED) == [*TILES, 543777]

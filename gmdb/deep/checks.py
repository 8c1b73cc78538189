"""What `gmdb check` says of the files of deep models."""

from collections.abc import Iterator

from gmdb.core.db.connection import Connection
from gmdb.core.ingest.checks import Finding


def crossing_layers(conn: Connection) -> Iterator[Finding]:
    """Files of a deep model with cells whose layers cross."""
    query = """
        SELECT name, count(*), min(mesh_code)
        FROM gmdb.deep_record JOIN gmdb.source_file AS file ON file.id = file_id
        WHERE layers_cross GROUP BY file.id ORDER BY 1
    """
    for file, cells, code in conn.execute(query).fetchall():
        yield Finding(
            file,
            f"the layers cross in {cells:,} of its cells, such as {code}",
            "In deep_record, check their top_m and then clear layers_cross",
        )

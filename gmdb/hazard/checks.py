"""What `gmdb check` says of the files of seismic sources."""

from collections.abc import Iterator

from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.core.ingest.checks import Finding
from gmdb.core.printing import count, some_of


def doubtful_sources(conn: Connection) -> Iterator[Finding]:
    """Seismic sources that hazard leaves out or cannot sum, and files of several editions."""
    editions = fetch_dicts(conn, "SELECT * FROM gmdb.seismic_edition ORDER BY files DESC, edition")
    for other in editions[1:]:
        yield Finding(
            other["first_file"] or "seismic_source",
            f"it is of the edition {other['edition']}, with {count(other['files'], 'file')} in all, "
            f"beside {editions[0]['files']} of {editions[0]['edition']}",
            "Hazard takes one edition: remove the other with `gmdb file remove`",
        )
    query = """
        SELECT coalesce(file, 'entered in SQL'), state, reason, array_agg(code ORDER BY code)
        FROM gmdb.seismic_source_use WHERE state IN ('incomplete', 'faulty') GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
    """
    for file, state, reason, codes in conn.execute(query).fetchall():
        effect = (
            "It is left out of the hazard" if state == "incomplete" else "No hazard is computed"
        )
        yield Finding(
            file, f"{some_of(codes)}: {reason}", f"{effect}: see the view seismic_source_use"
        )

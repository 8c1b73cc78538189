"""What `gmdb check` says of the files of areas."""

from collections.abc import Iterator

from gmdb.core.db.connection import Connection
from gmdb.core.ingest.checks import Finding
from gmdb.core.printing import some_of


def doubtful_areas(conn: Connection, files: list[int] | None = None) -> Iterator[Finding]:
    """Areas that overlap, and those that others hide; with `files`, where one of them has a part."""
    params = {"files": files}
    query = """
        SELECT (array_agg(coalesce(file.name, 'entered in SQL') ORDER BY overlap_km2 DESC))[1],
            sum(overlap_km2), array_agg(code || ' with ' || other_code ORDER BY overlap_km2 DESC, code)
        FROM gmdb.area_overlap
        LEFT JOIN gmdb.source_file AS file ON file.id = greatest(file_id, other_file_id)
        WHERE %(files)s::int[] IS NULL OR ARRAY[file_id, other_file_id] && %(files)s::int[]
        HAVING count(*) > 0
    """
    for file, km2, pairs in conn.execute(query, params).fetchall():
        yield Finding(
            file,
            f"its areas or others overlap, by {km2:,.4g} km2 in all: {some_of(pairs, 3)}",
            "That ground is counted once, in the smaller area: see the view area_overlap",
        )
    query = """
        SELECT coalesce(file.name, 'entered in SQL'), area.id IS NULL, array_agg(own.code ORDER BY own.code)
        FROM gmdb.area_record AS own LEFT JOIN gmdb.area USING (code)
        LEFT JOIN gmdb.source_file AS file ON file.id = own.file_id
        WHERE own.id IS DISTINCT FROM area.id AND (%(files)s::int[] IS NULL OR area.id IS NULL
            OR ARRAY[own.file_id, area.file_id] && %(files)s::int[])
        GROUP BY 1, 2 ORDER BY 1, 2
    """
    for file, is_prefecture, codes in conn.execute(query, params).fetchall():
        why = "Another row has the same code, and the latest applies"
        if is_prefecture:
            why = "A whole prefecture stands aside for the areas in it"
        yield Finding(file, f"its outlines of {some_of(codes, 3)} are not used", why)

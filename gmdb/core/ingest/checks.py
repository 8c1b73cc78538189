"""What `gmdb check` says of whole files, of any kind of data. A new check joins `CHECKS`."""

import shlex
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from gmdb.core.db.connection import Connection, fetch_dicts, scalars
from gmdb.core.ingest.loader import KINDS, loader_class
from gmdb.core.ingest.outdated import command_to_reread, outdated_files
from gmdb.core.ingest.places import Places, StoredFiles
from gmdb.core.ingest.versions import related_to
from gmdb.core.printing import count, some_of


@dataclass(frozen=True)
class Finding:
    """One doubt about one current file."""

    file: str
    """Its name."""
    problem: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.file}: {self.problem}. {self.remedy}"


def edit_conflicts(conn: Connection) -> Iterator[Finding]:
    """Edits that the present version of their file disagrees with."""
    query = """
        SELECT file, edit_id, concat_ws(': ', subject, detail) FROM gmdb.edit_conflict ORDER BY 1, 2, 3
    """
    for file, edit, detail in conn.execute(query).fetchall():
        remedy = f"`gmdb undo {edit}` takes the file's side, and `gmdb keep {edit}` the edit's"
        yield Finding(file, detail, remedy)


def old_versions(conn: Connection) -> Iterator[Finding]:
    """Files that an earlier release, which knew no versions, left standing beside their corrections."""
    places = Places()
    for kind, files in _files_by_place(conn, places):
        *earlier, latest = files
        suspects = {file["id"] for file in earlier if file["paths"] is None}
        if not suspects:
            continue
        loader = loader_class(kind)(conn, "jgd2011")
        for later in reversed(files):
            before = sorted(file_id for file_id in suspects if file_id < later["id"])
            for old in related_to(conn, loader, [later["id"]], before):
                suspects.remove(old)
                again = shlex.join(["gmdb", "ingest", kind, places.on_disk(latest["name"])])
                yield Finding(
                    later["name"],
                    f"the old version, file {old}, still stands beside file {later['id']}",
                    f"Run `gmdb file remove {old}`, or ingest the file again: `{again}`",
                )


def _files_by_place(conn: Connection, places: Places) -> list[tuple[str, list[dict[str, Any]]]]:
    """The current files of one kind and one name or path, oldest first, where there are several."""
    query = """
        SELECT id, kind, name, paths FROM gmdb.source_file
        WHERE kind IN (SELECT kind FROM gmdb.source_file WHERE paths IS NULL) ORDER BY id
    """
    groups = defaultdict(list)
    for file in fetch_dicts(conn, query):
        for place in {places.of(file["name"]), *(file["paths"] or ())} - {None}:
            groups[file["kind"], place].append(file)
    return [(kind, files) for (kind, _), files in sorted(groups.items()) if len(files) > 1]


def misread_files(conn: Connection) -> Iterator[Finding]:
    """Files whose reader has been corrected since it read them."""
    places = Places()
    present = scalars(conn, "SELECT DISTINCT kind FROM gmdb.source_file")
    for kind in (kind for kind in KINDS if kind in present):
        if outdated := outdated_files(conn, kind):
            stored = StoredFiles(conn, kind, places)
            for file_id, fault in sorted(outdated.items()):
                file = stored.by_id[file_id]
                path = next(filter(stored.exists, stored.paths_of(file)), file.name)
                again = command_to_reread(kind, file, places.on_disk(path))
                yield Finding(file.name, fault, f"Ingest it again: `{again}`")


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


CHECKS: tuple[Callable[[Connection], Iterator[Finding]], ...] = (
    edit_conflicts,
    old_versions,
    misread_files,
    crossing_layers,
    doubtful_sources,
    doubtful_areas,
)


def check_files(conn: Connection) -> list[Finding]:
    """The findings of every check."""
    return [finding for check in CHECKS for finding in check(conn)]

"""What `gmdb check` says of whole files of any kind. The registry names each kind's own check."""

import shlex
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from gmdb.core.db.connection import Connection, fetch_dicts, scalars
from gmdb.core.ingest.loader import KINDS, loader_class
from gmdb.core.ingest.outdated import command_to_reread, outdated_files
from gmdb.core.ingest.places import Places, StoredFiles
from gmdb.core.ingest.versions import related_to
from gmdb.registry import INPUT_KINDS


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


def check_files(conn: Connection) -> list[Finding]:
    """The findings of the checks of all files, and then of each kind's own check."""
    of_kinds = [resolve_name(kind.check) for kind in INPUT_KINDS.values() if kind.check]
    checks = (edit_conflicts, old_versions, misread_files, *of_kinds)
    return [finding for check in checks for finding in check(conn)]

"""Running a project file: ingest, derive, simulate and draw, doing only what changed."""

import glob
import logging
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from gmdb.db.connection import scalar
from gmdb.db.database import Database
from gmdb.errors import InputError, UsageError
from gmdb.formats.definitions import MapSettings, ProjectSettings, read_scenario
from gmdb.formats.settings import SettingError, error_at, read_settings
from gmdb.ingest import datasets
from gmdb.ingest.base import KINDS, loader_class
from gmdb.ingest.files import IngestReport, ingest_lock
from gmdb.refresh.run import Run
from gmdb.workflows.derive import compute_site, simulate
from gmdb.workflows.ingest import ingest_files

log = logging.getLogger("gmdb")

_ORDERED_KINDS = ("mesh", "faults")
"""Kinds whose files can disagree, so that their order matters."""


@dataclass
class ProjectReport:
    """What a run of a project did. Runs and maps that were current already are left out."""

    ingests: list[tuple[str, IngestReport]] = field(default_factory=list)
    """The kind and the report of each ingest entry."""
    runs: list[Run] = field(default_factory=list)
    maps: list[Path] = field(default_factory=list)

    @property
    def rejected(self) -> list[InputError]:
        return [error for _, report in self.ingests for error in report.rejected]


def run_project(db: Database, project_file: str | Path) -> ProjectReport:
    """Make the database and the maps what a project file declares.

    The project's datasets follow its files: one that changed replaces its older version, and one
    that is no longer named is removed. Rejected files are reported, and the rest goes ahead.
    """
    path = Path(project_file)
    project = read_settings(path, ProjectSettings)
    scenarios = [path.parent / Path(name).expanduser() for name in project.scenarios]
    for scenario in scenarios:
        read_scenario(scenario)

    report = ProjectReport()
    place: tuple[str | int, ...] = ()
    try:
        for index, entry in enumerate(project.ingest):
            place = ("ingest", index, "kind")
            loader_class(entry.kind)
        _ingest(db, path, project, report)
        for index, site in enumerate(project.site):
            place = ("site", index)
            report.runs.append(compute_site(db, site))
        report.runs += [simulate(db, scenario) for scenario in scenarios]
        for index, wanted in enumerate(project.map):
            place = ("map", index)
            report.maps += _draw(db, path, wanted)
    except Exception as error:
        for rejected in report.rejected:
            log.error(str(rejected))
        if isinstance(error, SettingError | UsageError):
            place += getattr(error, "location", ())
            raise error_at(path, SettingError(str(error), *place)) from error
        raise
    report.runs = [run for run in report.runs if run.tiles]
    return report


def _ingest(db: Database, path: Path, project: ProjectSettings, report: ProjectReport) -> None:
    own_dataset = f"{path.resolve().parent.name}/{path.stem}"
    declared = {(own_dataset, kind) for kind in KINDS}
    in_order: dict[str, list[str]] = defaultdict(list)
    for entry in project.ingest:
        dataset = entry.dataset or own_dataset
        paths = [found for pattern in entry.paths for found in _expand(path.parent, pattern)]
        options = entry.model_dump(include={"datum", "credit", "synthetic"})
        done = ingest_files(db, entry.kind, paths, dataset=dataset, **options)
        report.ingests.append((entry.kind, done))
        declared.add((dataset, entry.kind))
        in_order[entry.kind] += done.hashes

    failed = {kind for kind, done in report.ingests if done.rejected}
    with ingest_lock(db.conn), db.conn.transaction():
        for dataset, kind in sorted(declared):
            # A file that could not be read this time keeps its last good version.
            if kind not in failed:
                for name in datasets.keep_only(db.conn, dataset, kind, in_order[kind]):
                    log.info(f"removed {name} as it was before, from the dataset {dataset!r}")
        for kind in _ORDERED_KINDS:
            datasets.rank_in_order(db.conn, kind, in_order[kind])


def _expand(folder: Path, pattern: str) -> list[Path]:
    path = folder / Path(pattern).expanduser()
    if path.exists():
        return [path]
    found = sorted(glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True))  # noqa: PTH207
    return [folder / name for name in found] or [path]


def _draw(db: Database, project_file: Path, wanted: MapSettings) -> list[Path]:
    from gmdb.present.maps import plot_map, subject

    file = project_file.parent / Path(wanted.file).expanduser()
    spec, name = subject(db.conn, wanted.quantity, wanted.site_model, wanted.scenario)
    computed = scalar(
        db.conn,
        "SELECT computed_at FROM gmdb.product_status WHERE kind = %s AND name = %s",
        [spec.kind, name],
    )
    newest_input = max(computed.timestamp(), project_file.stat().st_mtime)
    if file.exists() and file.stat().st_mtime > newest_input:
        return []
    options = wanted.model_dump(include={"site_model", "scenario", "region"})
    return [plot_map(db, wanted.quantity, file, **options)]

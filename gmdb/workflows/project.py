"""Running a project file: ingest, derive, simulate and draw, doing only what changed."""

import glob
import logging
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from gmdb import registry
from gmdb.boreholes.api import compute_fit
from gmdb.core.db.database import Database
from gmdb.core.engine.catalog import product_class
from gmdb.core.engine.fit import Fit
from gmdb.core.engine.run import Run
from gmdb.core.history.recording import FileEdit, unrecorded
from gmdb.core.ingest import datasets
from gmdb.core.ingest.loader import loader_class
from gmdb.core.ingest.loop import ingest_lock, load_files
from gmdb.core.ingest.options import IngestOptions, IngestReport
from gmdb.core.settings import SettingError, error_at, read_settings
from gmdb.errors import InputError, UsageError
from gmdb.records.hints import read_hints
from gmdb.scenarios.api import simulate
from gmdb.scenarios.settings import read_scenario
from gmdb.scenarios.suites.settings import SuiteSettings, is_suite_file
from gmdb.workflows.derive import compute_product
from gmdb.workflows.ingest import derive_followers
from gmdb.workflows.project_file import Definition, IngestSettings, ProjectSettings, project_model
from gmdb.workflows.project_outputs import draw_map, write_page

log = logging.getLogger("gmdb")


@dataclass
class ProjectReport:
    """What a run of a project did. Runs and maps that were current already are left out."""

    ingests: list[tuple[str, IngestReport]] = field(default_factory=list)
    """The kind and the report of each ingest entry."""
    runs: list[Run] = field(default_factory=list)
    maps: list[Path] = field(default_factory=list)
    documents: list[Path] = field(default_factory=list)
    """The reports that were written, and the demo's exports."""

    @property
    def rejected(self) -> list[InputError]:
        return [error for _, report in self.ingests for error in report.rejected]


def run_project(db: Database, project_file: str | Path) -> ProjectReport:
    """Make the database and the maps what a project file declares, doing only what changed.

    The project's datasets follow its files: one that changed replaces its older version, and one
    that is no longer named is removed. Rejected files are reported, and the rest goes ahead.

    Parameters
    ----------
    db : Database
        The open database.
    project_file : str or Path
        A TOML file. The paths in it are relative to its folder.

    Returns
    -------
    ProjectReport
        Its `ingests` are pairs of a kind of input and its report, `runs` the products that were
        computed, `maps` the paths that were drawn, `documents` those of the reports that were
        written, and `rejected` an `InputError` for each bad file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("project.toml").write_text('[[site]]\\nname = "tokai"\\nvs30 = "cdmc-2001"')
    >>> [run.name for run in gmdb.run_project(db, "project.toml").runs]
    ['tokai']
    >>> gmdb.run_project(db, "project.toml").runs
    []
    """
    path = Path(project_file)
    project = read_settings(path, project_model())
    scenarios = [path.parent / Path(name).expanduser() for name in project.scenarios]
    names = [_name_in(scenario) for scenario in scenarios]
    names += [each.settings.name for each in project.definitions() if each.kind == "suite"]
    if twice := [name for name in names if names.count(name) > 1]:
        raise error_at(path, SettingError(f"two scenarios are named {twice[0]!r}", "scenarios"))

    report = ProjectReport()
    place: tuple[str | int, ...] = ()  # The entry in hand, so that an error can name its line.
    try:
        for index, entry in enumerate(project.ingest):
            place = ("ingest", index, "kind")
            loader_class(entry.kind)
        if _ingest(db, path, project, report):
            _ingest_refused_again(db, path, project, report)
        for kind in dict.fromkeys(entry.kind for entry in project.ingest):
            derive_followers(db, kind)
        for definition in project.definitions():
            place = definition.place
            report.runs += _define(db, definition)
        report.runs += [simulate(db, scenario) for scenario in scenarios]
        for index, wanted in enumerate(project.map):
            place = ("map", index)
            report.maps += draw_map(db, path, wanted)
        for index, page in enumerate(project.report):
            place = ("report", index)
            report.documents += write_page(db, path, page)
    except Exception as error:
        for rejected in report.rejected:
            log.error(str(rejected))
        if isinstance(error, SettingError | UsageError):
            place += getattr(error, "location", ())
            raise error_at(path, SettingError(str(error), *place)) from error
        raise
    report.runs = [run for run in report.runs if run.tiles or run.rows]
    return report


def _name_in(path: Path) -> str:
    """The name that a scenario's or a suite's file gives."""
    return (read_settings(path, SuiteSettings) if is_suite_file(path) else read_scenario(path)).name


def _define(db: Database, definition: Definition) -> list[Run]:
    """Compute a product. A fit gives no run to report, since its rows are only coefficients."""
    cls = product_class(definition.kind)
    if issubclass(cls, Fit):
        compute_fit(db, cls(definition.settings))
        return []
    return [compute_product(db, definition.kind, definition.settings)]


def _ingest(db: Database, path: Path, project: ProjectSettings, report: ProjectReport) -> bool:
    """Load the files of each [[ingest]], and remove those that the project has stopped naming.

    Returns whether any were removed of a kind of which others were refused.
    """
    made_room = False
    owner = str(path.resolve())
    in_order: dict[str, list[str]] = defaultdict(list)
    # The grid of the Tokyo datum places the other files, so it comes first wherever it stands.
    for entry in sorted(project.ingest, key=lambda entry: entry.kind != "datum-grid"):
        dataset = _dataset_of(entry, path)
        credit = _credit_of(dataset, project, path)
        paths = [found for pattern in entry.paths for found in _expand(path.parent, pattern)]
        hints = read_hints(
            entry.event, entry.unit, path.parent / entry.inventory if entry.inventory else None
        )
        hints = replace(hints, name=entry.name, layout=entry.layout, columns=entry.columns)
        options = IngestOptions(
            dataset,
            entry.datum,
            credit,
            entry.synthetic,
            reload_on_new_datum=True,
            hints=hints,
        )
        done = load_files(db, entry.kind, paths, options)
        report.ingests.append((entry.kind, done))
        with ingest_lock(db.conn), unrecorded(db.conn):
            datasets.adopt(db.conn, owner, dataset, entry.kind, done.hashes)
            if credit:
                # Files that were ingested before bring no credit to the dataset that adopts them.
                query = "UPDATE gmdb.dataset SET credit = %s WHERE name = %s"
                db.conn.execute(query, [credit, dataset])
        in_order[entry.kind] += done.hashes

    removal = FileEdit("remove", f"{path.name} does not name it")
    with ingest_lock(db.conn), removal.transaction(db.conn):
        for kind in registry.INPUT_KINDS:
            # A file that could not be read this time keeps its last good version.
            failed = [
                error.file
                for its_kind, done in report.ingests
                if its_kind == kind
                for error in done.rejected
            ]
            if removed := datasets.keep_only(db.conn, owner, kind, in_order[kind], failed):
                others = f" and {len(removed) - 1} more" if len(removed) > 1 else ""
                log.info(f"removed the outdated or no longer named {removed[0]}{others}")
                made_room |= bool(failed)
        for kind, input_kind in registry.INPUT_KINDS.items():
            if input_kind.ordered:
                datasets.rank_in_order(db.conn, kind, in_order[kind])
        datasets.drop_empty_datasets(db.conn)
    return made_room


def _dataset_of(entry: IngestSettings, path: Path) -> str:
    return entry.dataset or f"{path.resolve().parent.name}/{path.stem}"


def _credit_of(dataset: str, project: ProjectSettings, path: Path) -> str | None:
    """A dataset has one credit, so it must name the publishers of all the entries that share it."""
    given = [each.credit for each in project.ingest if _dataset_of(each, path) == dataset]
    return "; ".join(dict.fromkeys(filter(None, given))) or None


def _ingest_refused_again(
    db: Database, path: Path, project: ProjectSettings, report: ProjectReport
) -> None:
    """A new census is refused while the old one is there, which the first pass has now removed."""
    again = ProjectReport()
    _ingest(db, path, project, again)
    for (_, first), (_, second) in zip(report.ingests, again.ingests, strict=True):
        first.files += second.files
        first.rows += second.rows
        first.rejected = second.rejected


def _expand(folder: Path, pattern: str) -> list[Path]:
    """The files that a path or a pattern means. If there are none, the path, for ingest to report."""
    path = folder / Path(pattern).expanduser()
    if path.exists():
        return [path]
    found = sorted(glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True))  # noqa: PTH207
    return [folder / name for name in found] or [path]

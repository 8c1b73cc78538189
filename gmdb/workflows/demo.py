"""The main job as a ready-made project: mesh, site model, the Sanriku scenario and maps.

With no real data it also makes up towns, people and faults, to show the answers for planners.
"""

import json
import logging
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from gmdb.core.db.connection import scalar
from gmdb.core.db.database import Database
from gmdb.core.ingest.datasets import remove_dataset
from gmdb.errors import GmdbError
from gmdb.workflows import demo_places
from gmdb.workflows.ingest import ingest_files
from gmdb.workflows.project import ProjectReport, run_project

log = logging.getLogger("gmdb")

_SYNTHETIC = "synthetic-demo"
_REGION = (139.6, 38.7, 144.1, 43.3)
"""West, south, east and north of the synthetic mesh, in degrees: the region of sanriku.toml."""
_MARK = "# Written by `gmdb demo`, which overwrites it. Copy it to start a project of your own.\n"


def run_demo(
    db: Database, folder: str | Path = "demo", mesh: Sequence[str | Path] = ()
) -> ProjectReport:
    """Write the project of the Sanriku scenario into a folder, and run it.

    Parameters
    ----------
    db : Database
        The open database.
    folder : str or Path
        Where project.toml, sanriku.toml and the maps go. A project.toml of your own is refused.
    mesh : sequence of str or Path
        Landform mesh files to ingest first, such as J-SHIS's zip. With none, and no real mesh in
        the database, the demo makes a synthetic one, whose results are not for real use. Unless the
        database has other data of their kinds, it then adds made-up towns, people, faults and
        sources, with a suite, a hazard, reports and exports. Otherwise it removes those.

    Returns
    -------
    ProjectReport
        As from `run_project`.

    Examples
    --------
    >>> report = gmdb.run_demo(db, "demo")
    >>> report.rejected
    []
    >>> "sanriku" in [product["name"] for product in gmdb.status(db)]
    True
    """
    folder = Path(folder)
    project = folder / "project.toml"
    if project.exists() and not project.read_text("utf-8", "replace").startswith(_MARK):
        raise GmdbError(f"{project} is not the demo's own: choose another folder with --out")
    folder.mkdir(parents=True, exist_ok=True)

    loaded = [("mesh", ingest_files(db, "mesh", mesh))] if mesh else []
    if any(report.rejected for _, report in loaded):
        return ProjectReport(loaded)
    has_real_mesh = scalar(
        db.conn,
        "SELECT EXISTS (SELECT FROM gmdb.source_file WHERE kind = 'mesh' AND NOT synthetic)",
    )
    makes_up_places = not (has_real_mesh or demo_places.has_other_data(db))
    if not makes_up_places:
        demo_places.remove(db)
    text = _MARK + _example("sanriku-project.toml")
    if has_real_mesh:
        if scalar(db.conn, "SELECT 1 FROM gmdb.dataset WHERE name = %s", [_SYNTHETIC]):
            remove_dataset(db, _SYNTHETIC)
    else:
        from gmdb.workflows.synthetic_mesh import write_synthetic_mesh

        log.warning("no mesh was given, so the landform is SYNTHETIC: made up, not for real use")
        cells = write_synthetic_mesh(folder / "synthetic-mesh.csv", _REGION)
        text += (
            f'\n[[ingest]]\nkind = "mesh"\npaths = ["synthetic-mesh.csv"]\n'
            f'dataset = {json.dumps(_SYNTHETIC)}\ncredit = "synthetic landform made by gmdb"\n'
        )
        if makes_up_places:
            text += demo_places.write_inputs(folder, _REGION, cells)
    _write(project, text)
    _write(folder / "sanriku.toml", _example("sanriku.toml"))
    report = run_project(db, project)
    report.ingests = loaded + report.ingests
    if makes_up_places:
        report.documents += demo_places.write_exports(db, project)
    if not scalar(
        db.conn, "SELECT EXISTS (SELECT FROM gmdb.scenario_cell WHERE product = 'sanriku')"
    ):
        log.warning(
            "the Sanriku scenario needs the mesh of northern Tohoku: see examples/ for others"
        )
    return report


def _example(name: str) -> str:
    return files("gmdb.examples").joinpath(name).read_text("utf-8")


def _write(path: Path, text: str) -> None:
    """Leave an unchanged file alone, so that its maps count as current."""
    if not path.exists() or path.read_text("utf-8", "replace") != text:
        path.write_text(text, "utf-8")

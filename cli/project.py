"""The commands that run a whole project: demo and run."""

from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import gmdb
from gmdb.cli.common import (
    app,
    database,
    print_ingest,
    print_query,
    print_run,
)

if TYPE_CHECKING:
    from gmdb.workflows.project import ProjectReport


def _print_project(report: "ProjectReport") -> None:
    for kind, ingested in report.ingests:
        print_ingest(kind, ingested)
    for done in report.runs:
        print_run(done)
    for path in report.maps:
        print(f"drew {path}")
    for path in report.documents:
        print(f"wrote {path}")
    loaded_files = any(ingested.files for _, ingested in report.ingests)
    if not (loaded_files or report.runs or report.maps or report.documents or report.rejected):
        print("everything is up to date")
    if report.rejected:
        raise typer.Exit(1)


@app.command()
def demo(
    mesh: Annotated[
        list[Path] | None, typer.Option(help="A J-SHIS download. Default: a synthetic mesh.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the project and its maps.")] = Path(
        "demo"
    ),
) -> None:
    """Try gmdb: map the ground, simulate an earthquake off Sanriku, and draw maps.

    Example: gmdb demo --mesh Z-V3-JAPAN-AMP-VS400_M250.zip
    """
    query = files("gmdb.sql.queries").joinpath("area_by_intensity_class.sql").read_text("utf-8")
    with database(write=True) as db:
        _print_project(gmdb.run_demo(db, out, mesh or ()))
        print(f"\n{query}")
        print_query(db, query)


@app.command()
def run(
    project: Annotated[
        Path,
        typer.Argument(metavar="PROJECT.toml", help="A file that lists inputs, results and maps."),
    ],
) -> None:
    """Run a whole study from a project file, repeating only what has changed.

    Example: gmdb run demo/project.toml
    """
    with database(write=True) as db:
        _print_project(gmdb.run_project(db, project))

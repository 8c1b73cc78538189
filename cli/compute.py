"""The commands that compute: demo, run, derive, simulate and remove."""

from enum import Enum
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import gmdb
from gmdb.cli.common import database, group, mention_stale, print_ingest, print_query, print_run

if TYPE_CHECKING:
    from gmdb.workflows.project import ProjectReport

app = typer.Typer()
derive_app = group("Define and compute derived tables.")
app.add_typer(derive_app, name="derive")


class Boreholes(str, Enum):
    none = "none"
    median = "median"
    softest = "softest"
    kriging = "kriging"


def _print_project(report: "ProjectReport") -> None:
    for kind, ingested in report.ingests:
        print_ingest(kind, ingested)
    for done in report.runs:
        print_run(done)
    for path in report.maps:
        print(f"drew {path}")
    if not (
        report.runs or report.maps or report.rejected or any(r.files for _, r in report.ingests)
    ):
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
    """Run the main job: mesh, site model, Sanriku scenario, maps.

    Example: gmdb demo --mesh Z-V3-JAPAN-AMP-VS400_M250.zip
    """
    query = files("gmdb.sql.queries").joinpath("area_by_intensity_class.sql").read_text("utf-8")
    with database(write=True) as db:
        _print_project(gmdb.run_demo(db, out, mesh or ()))
        print(f"\n{query}")
        print_query(db, query)


@app.command()
def run(project: Annotated[Path, typer.Argument(metavar="PROJECT.toml")]) -> None:
    """Ingest, derive, simulate and draw what a file declares, if it changed.

    Example: gmdb run demo/project.toml
    """
    with database(write=True) as db:
        _print_project(gmdb.run_project(db, project))


@derive_app.command()
def site(
    name: Annotated[str, typer.Option(help="Models with other names stay beside it.")] = "default",
    vs30: Annotated[
        str,
        typer.Option(
            metavar="METHOD",
            help="published, fujimoto-midorikawa-2003, cdmc-2001, cdmc-2001-minus-sigma, a model of "
            "your own, or auto: published where there is one, else the 2003 model.",
        ),
    ] = "auto",
    amplification: Annotated[
        str, typer.Option(metavar="RELATION", help="fujimoto-midorikawa-2006 or midorikawa-1994.")
    ] = "fujimoto-midorikawa-2006",
    reference_vs: Annotated[
        float, typer.Option(help="The ground that arv starts from, m/s.")
    ] = 400,
    published_sigma: Annotated[
        float, typer.Option(help="The sigma assumed for published Vs30, log10.")
    ] = 0.14,
    boreholes: Annotated[
        Boreholes, typer.Option(help="How boreholes alter the map.")
    ] = Boreholes.none,
    least_holes: Annotated[
        int, typer.Option(help="For median and softest: holes to 30 m that a cell needs.")
    ] = 5,
    pool_1km: Annotated[
        bool, typer.Option("--pool-1km", help="Count those holes by 1 km cell.")
    ] = False,
    kriging: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="A setting of the kriging, such as range_km=15."),
    ] = None,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="Krige the estimates of station pairs too.")
    ] = False,
) -> None:
    """Vs30 and amplification for every cell, into site_amplification.

    Example: gmdb derive site --name tokai --vs30 cdmc-2001 --amplification midorikawa-1994
    """
    with database(write=True) as db:
        print_run(
            gmdb.derive_site(
                db,
                name,
                vs30=vs30,
                amplification=amplification,
                reference_vs=reference_vs,
                published_sigma=published_sigma,
                boreholes=boreholes.value,
                least_holes=least_holes,
                pool_1km=pool_1km,
                kriging=dict(setting.partition("=")[::2] for setting in kriging or ()),
                pairs=pairs,
            )
        )
        if boreholes is Boreholes.kriging:
            query = (
                "SELECT * FROM site_validation_summary WHERE site_model = %s ORDER BY count DESC"
            )
            print_query(db, query, [name])


@derive_app.command("boreholes")
def boreholes_(
    n_relation: Annotated[
        str, typer.Option(help="shonai, ohta-goto-1978, road-association, or a fitted one.")
    ] = "shonai",
) -> None:
    """Choose the N-value relation behind borehole_vs30 and the soil columns.

    Example: gmdb derive boreholes --n-relation road-association
    """
    with database(write=True) as db:
        print_run(gmdb.derive_boreholes(db, n_relation=n_relation))
        mention_stale(db)


@derive_app.command()
def columns(
    max_distance_km: Annotated[
        float, typer.Option(help="The farthest that a donor hole may be.")
    ] = 100,
) -> None:
    """A soil column for every cell, down to Vs 350 m/s, into soil_column.

    Example: gmdb derive columns --max-distance-km 20
    """
    with database(write=True) as db:
        print_run(gmdb.derive_columns(db, max_distance_km=max_distance_km))


@app.command()
def simulate(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file, size a hybrid run, and stop.")
    ] = False,
    mpi: Annotated[
        str | None,
        typer.Option(
            metavar="LAUNCHER", help="For hybrid, such as 'mpiexec -n 8'. Default: GMDB_MPI."
        ),
    ] = None,
) -> None:
    """Compute an earthquake's motion in every cell, into scenario_motion.

    Example: gmdb simulate examples/sanriku.toml
    """
    with database(write=not dry_run) as db:
        if dry_run:
            plan = gmdb.plan_scenario(db, scenario)
            print(
                plan.get("summary")
                or "scenario {name!r} can be computed by the {method} method".format(**plan)
            )
        else:
            print_run(gmdb.simulate(db, scenario, mpi=mpi))


@app.command()
def remove(
    kind: Annotated[str, typer.Argument(help="site, scenario, ... as `gmdb status` lists them.")],
    name: str,
) -> None:
    """Delete a site model, a scenario or another product.

    Example: gmdb remove scenario sanriku
    """
    with database(write=False) as db:
        gmdb.remove_product(db, kind, name)
    print(f"removed {kind} {name!r}")

"""The commands of probabilistic hazard."""

from pathlib import Path
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import Latitude, Longitude, app, database, print_run


@app.command()
def hazard(
    file: Annotated[
        Path, typer.Argument(metavar="HAZARD.toml", help="A file with its name, region and years.")
    ],
) -> None:
    """Compute each cell's chance of each intensity, from all seismic sources.

    The chances go into the view hazard_map. They are not the official map: the view hazard lists
    what was assumed.

    Example: gmdb hazard examples/fukui-hazard.toml
    """
    with database(write=True) as db:
        print_run(gmdb.compute_hazard(db, file))


@app.command()
def pick(
    lon: Longitude,
    lat: Latitude,
    file: Annotated[Path, typer.Argument(metavar="SCENARIO.toml", help="The file to write.")],
    intensity: Annotated[float, typer.Option(help="The intensity to reach; 5.5 is 6-lower.")] = 5.5,
    source: Annotated[
        str | None, typer.Option(help="A source's code. Default: the one with the largest share.")
    ] = None,
    hazard: Annotated[
        str | None, typer.Option(help="Its name; needed only if there are several.")
    ] = None,
    years: Annotated[
        int | None, typer.Option(help="One of the hazard's time spans. Default: the shortest.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file.")] = False,
) -> None:
    """Write a scenario file for the earthquake that adds most to a place's hazard.

    Example: gmdb pick 136.219 36.064 nankai.toml --source ANNKI
    """
    with database(write=False) as db:
        print(
            gmdb.hazard_scenario(
                db,
                lon,
                lat,
                file,
                intensity=intensity,
                source=source,
                hazard=hazard,
                years=years,
                force=force,
            )
        )

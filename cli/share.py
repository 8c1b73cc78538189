"""The commands that hand results on: export, report and serve."""

from pathlib import Path
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import RegionOption, count, database, parse_region
from gmdb.errors import UsageError

app = typer.Typer()

Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
SiteModel = Annotated[str | None, typer.Option(help="Only this site model.")]
Scenario = Annotated[str | None, typer.Option(help="Only this scenario.")]


@app.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
def export(
    what: Annotated[
        str,
        typer.Argument(
            metavar="VIEW_OR_QUERY", help="Or waveform:ID, waveform:STATION or waveform:SITE."
        ),
    ],
    file: Annotated[
        Path, typer.Argument(help="Ending in .csv, .gpkg, .geojson, .parquet, .tif or .mseed.")
    ],
    format: Annotated[
        str | None,
        typer.Option(help="For .csv: excel, jshis or openquake. Default: by the ending."),
    ] = None,
    region: RegionOption = None,
    site_model: SiteModel = None,
    scenario: Scenario = None,
    column: Annotated[
        str | None, typer.Option(help="For GeoTIFF. Default: intensity, sv or vs30.")
    ] = None,
    event: Annotated[str | None, typer.Option(help="Of a station's waveform.")] = None,
    sensor: Annotated[str, typer.Option(help="Of a station's waveform.")] = "surface",
    level: Annotated[
        str | None, typer.Option(help="Of a site's waveform: surface, bedrock, long or short.")
    ] = None,
    force: Force = False,
) -> None:
    """Write a result, a query or a waveform for GIS, Excel or OpenQuake.

    Example: gmdb export site_amplification fukui.gpkg --region 136,35.9,136.5,36.3
    """
    box = parse_region(region)
    with database(write=False) as db:
        if what.startswith("waveform:"):
            name = what.removeprefix("waveform:")
            done = count(
                gmdb.export_waveform(
                    db,
                    name,
                    file,
                    event=event,
                    sensor=sensor,
                    scenario=scenario,
                    level=level,
                    format=format,
                    force=force,
                ),
                "sample",
            )
        else:
            done = count(
                gmdb.export_rows(
                    db,
                    what,
                    file,
                    format=format,
                    region=box,
                    site_model=site_model,
                    scenario=scenario,
                    column=column,
                    force=force,
                ),
                "row",
            )
    print(f"wrote {done} to {file}")


@app.command()
def report(
    name: Annotated[str | None, typer.Argument(help="A scenario, or else a site model.")] = None,
    scenario: Scenario = None,
    site_model: SiteModel = None,
    out: Annotated[Path, typer.Option("--out", "-o", help="The page.")] = Path("report.html"),
    region: RegionOption = None,
    force: Force = False,
) -> None:
    """Write one HTML page with a result's maps, tables, data and methods.

    Example: gmdb report sanriku -o sanriku.html
    """
    if sum(each is not None for each in (name, scenario, site_model)) > 1:
        raise UsageError("name one scenario or one site model")
    box = parse_region(region)
    with database(write=False) as db:
        if name is not None:
            kinds = {row["kind"] for row in gmdb.status(db) if row["name"] == name}
            scenario, site_model = (
                (None, name) if "site" in kinds and "scenario" not in kinds else (name, None)
            )
        print(
            gmdb.write_report(
                db, out, scenario=scenario, site_model=site_model, region=box, force=force
            )
        )


@app.command()
def serve(
    host: Annotated[
        str, typer.Option(help="Any but loopback lets others read the data.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name that browsers may use for it."),
    ] = None,
    gsi: Annotated[
        bool, typer.Option("--gsi", help="Start with GSI's base map, which needs the internet.")
    ] = False,
) -> None:
    """Show the results on a read-only web map, until Ctrl-C.

    Example: gmdb serve --port 8080
    """
    with database(write=False) as db:
        gmdb.serve_map(db, host=host, port=port, allowed_hosts=allow_host or (), gsi=gsi)

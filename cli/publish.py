"""The commands that hand results on: export, report, serve, maps, explain and diff."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    Format,
    FormatOption,
    JsonOption,
    LangOption,
    MapKind,
    OutOption,
    RegionOption,
    app,
    count,
    database,
    log,
    parse_box,
    parse_region,
    plot_app,
)
from gmdb.core.printing import json_value, write_rows
from gmdb.errors import UsageError
from gmdb.language import in_language

Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
SiteModel = Annotated[str | None, typer.Option(help="Only this site model.")]
Scenario = Annotated[str | None, typer.Option(help="Only this scenario.")]
Hazard = Annotated[str | None, typer.Option(help="Only this hazard.")]


@app.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
def export(
    what: Annotated[
        str,
        typer.Argument(
            metavar="VIEW_OR_QUERY",
            help="A view, a query, or waveform:ID, waveform:STATION or waveform:SITE.",
        ),
    ],
    file: Annotated[
        Path,
        typer.Argument(help="Ending in .csv, .xlsx, .gpkg, .geojson, .parquet, .tif or .mseed."),
    ],
    format: Annotated[
        str | None,
        typer.Option(help="For .csv: excel, jshis or openquake. Default: by the ending."),
    ] = None,
    region: RegionOption = None,
    site_model: SiteModel = None,
    scenario: Scenario = None,
    column: Annotated[
        str | None,
        typer.Option(help="The column in a .tif, or that colours a .gpkg. Default: the main one."),
    ] = None,
    period: Annotated[float | None, typer.Option(help="Only this period of a spectrum, s.")] = None,
    event: Annotated[str | None, typer.Option(help="Picks one of a station's waveforms.")] = None,
    sensor: Annotated[str, typer.Option(help="Picks one of a station's waveforms.")] = "surface",
    level: Annotated[
        str | None, typer.Option(help="Of a site's waveform: surface, bedrock, long or short.")
    ] = None,
    force: Force = False,
    deep_model: Annotated[
        str | None, typer.Option(help="For OpenQuake's basin depths. Default: the only one.")
    ] = None,
    calibration: Annotated[str | None, typer.Option(help="Only this calibration's rows.")] = None,
    hazard: Hazard = None,
    years: Annotated[int | None, typer.Option(help="Only this time span of a hazard.")] = None,
    probability: Annotated[
        float | None, typer.Option(help="Only a hazard's levels at this probability.")
    ] = None,
) -> None:
    """Write a result, a query or a waveform for GIS, Excel or OpenQuake.

    Example: gmdb export site_amplification fukui.gpkg --region 136,35.9,136.5,36.3
    """
    box = parse_region(region)
    with database(write=False) as db:
        if what.startswith("waveform:"):
            if period is not None:
                raise UsageError("--period is for spectra: a waveform has none")
            samples = gmdb.export_waveform(
                db,
                what.removeprefix("waveform:"),
                file,
                event=event,
                sensor=sensor,
                scenario=scenario,
                level=level,
                format=format,
                force=force,
            )
            done = count(samples, "sample")
        else:
            rows = gmdb.export_rows(
                db,
                what,
                file,
                format=format,
                region=box,
                calibration=calibration,
                hazard=hazard,
                years=years,
                probability=probability,
                site_model=site_model,
                scenario=scenario,
                column=column,
                period_s=period,
                force=force,
                deep_model=deep_model,
            )
            done = count(rows, "row")
    print(f"wrote {done} to {file}")


@app.command()
def report(
    name: Annotated[
        str | None, typer.Argument(help="A scenario or a suite, or else a site model or a hazard.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(help="A chapter on this scenario or suite.")
    ] = None,
    site_model: Annotated[str | None, typer.Option(help="A chapter on this ground.")] = None,
    out: Annotated[Path, typer.Option("--out", "-o", help="The page.")] = Path("report.html"),
    region: RegionOption = None,
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="QUANTITY",
            help="Map this in place of the usual ones, such as max-strain or 'sa 0.2'. Repeatable.",
        ),
    ] = None,
    force: Force = False,
    hazard: Annotated[str | None, typer.Option(help="A chapter on this hazard.")] = None,
    lang: LangOption = None,
) -> None:
    """Write one HTML page: who is shaken how hard, maps, and methods.

    Example: gmdb report sanriku --region 青森県 --lang ja -o sanriku.html
    """
    named = {"scenario": scenario, "site": site_model, "hazard": hazard}
    with database(write=False) as db:
        if name is not None:
            kinds = {row["kind"] for row in gmdb.status(db) if row["name"] == name}
            kinds = {"scenario"} if "suite" in kinds else kinds
            kind = next((each for each in named if each in kinds), "scenario")
            if named[kind] is not None:
                what = kind.replace("site", "site model")
                raise UsageError(f"a report has one {what}: not both {name!r} and {named[kind]!r}")
            named[kind] = name
        page = gmdb.write_report(
            db,
            out,
            scenario=named["scenario"],
            site_model=named["site"],
            hazard=named["hazard"],
            region=region and (parse_box(region) or region),
            maps=maps,
            force=force,
            lang=lang,
        )
    print(page)


@app.command()
def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on. Others may let anyone read the data.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port; 0 takes a free one.")
    ] = 8000,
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


@app.command()
def explain(
    mesh_code: Annotated[
        int, typer.Argument(help="The cell's code, as `gmdb site` prints it, or a finer one.")
    ],
    site_model: Annotated[str | None, typer.Option(help="Only this site model.")] = None,
    scenario: Annotated[str | None, typer.Option(help="Only this scenario.")] = None,
    format: FormatOption = Format.table,
    as_json: JsonOption = False,
    calibration: Annotated[str | None, typer.Option(help="Only this calibration's map.")] = None,
    hazard: Hazard = None,
    lang: LangOption = None,
) -> None:
    """Show how a cell got its values: formulas, holes, files and runs.

    Example: gmdb explain 5436017811
    """
    from gmdb.cli.explanation import write_explanation

    if format is Format.csv:
        raise UsageError("an explanation prints as a table or as JSON")
    with database(write=False) as db:
        results = gmdb.explain_cell(
            db,
            mesh_code,
            site_model=site_model,
            scenario=scenario,
            calibration=calibration,
            hazard=hazard,
            lang=lang,
        )
    if as_json or format is Format.json:
        print(json.dumps(json_value(results), ensure_ascii=False, indent=1))
    else:
        with in_language(lang):
            write_explanation(sys.stdout, results)


@app.command()
def diff(
    kind: Annotated[MapKind, typer.Argument(help="What the two results are.")],
    before: Annotated[str, typer.Argument(help="The name of the first result.")],
    after: Annotated[str, typer.Argument(help="The name of the second.")],
    cells: Annotated[
        bool, typer.Option("--cells", help="List every cell that differs, as csv always does.")
    ] = False,
    format: FormatOption = Format.table,
    years: Annotated[
        int | None, typer.Option(help="The hazards' time span. Default: the shortest.")
    ] = None,
) -> None:
    """Show which cells differ between two results of one kind, and by how much.

    Example: gmdb diff site 2026-plan default
    """
    from gmdb.cli.explanation import write_difference
    from gmdb.core.db.query import stream
    from gmdb.publish.difference import cells_query, check_pair, notes_on_pair

    with database(write=False) as db:
        if cells or format is Format.csv:
            check_pair(db.conn, kind.value, before, after)
            for note in notes_on_pair(db.conn, kind.value, before, after, years):
                log.info(note)
            with stream(
                db, cells_query(kind.value, years) + " ORDER BY 1", [before, after]
            ) as result:
                write_rows(sys.stdout, result.columns, result.rows, format.value)
            return
        summary = gmdb.diff_products(db, kind.value, before, after, years=years)
    if format is Format.json:
        print(json.dumps(json_value(summary), indent=1))
    else:
        write_difference(sys.stdout, summary)


OnlyName = Annotated[str | None, typer.Option(help="Its name; needed only if there are several.")]


def _map_help(quantity: str, summary: str) -> str:
    return f"{summary}\n\nExample: gmdb plot {quantity} -o {quantity}.pdf"


def _add_site_map(quantity: str, summary: str) -> None:
    @plot_app.command(quantity, help=_map_help(quantity, summary))
    def command(
        site_model: OnlyName = None,
        out: OutOption = None,
        region: RegionOption = None,
        lang: LangOption = None,
    ) -> None:
        file, box = out or f"{quantity}.png", parse_region(region)
        with database(write=False) as db:
            print(gmdb.plot_map(db, quantity, file, site_model=site_model, region=box, lang=lang))


_add_site_map("landform", "Map the landform classes of a site model.")
_add_site_map("vs30", "Map the Vs30 of a site model.")
_add_site_map("vs30-sigma", "Map the uncertainty of a site model's Vs30.")
_add_site_map("amplification", "Map the PGV amplification of a site model.")


def _add_scenario_map(quantity: str, summary: str) -> None:
    @plot_app.command(quantity, help=_map_help(quantity, summary))
    def command(
        scenario: OnlyName = None,
        out: OutOption = None,
        region: RegionOption = None,
        lang: LangOption = None,
    ) -> None:
        file, box = out or f"{quantity}.png", parse_region(region)
        with database(write=False) as db:
            print(gmdb.plot_map(db, quantity, file, scenario=scenario, region=box, lang=lang))


_add_scenario_map("intensity", "Map a scenario's JMA intensity classes.")
_add_scenario_map("pgv", "Map a scenario's PGV at the surface.")
_add_scenario_map("worst-fault", "Map which fault of a suite is the worst.")
_add_scenario_map("pgv-sigma", "Map the uncertainty of a scenario's PGV.")
_add_scenario_map("pga", "Map a scenario's PGA at the surface, where its method gives that.")
_add_scenario_map("pgv-bedrock", "Map a scenario's PGV on bedrock.")
_add_scenario_map("pga-bedrock", "Map a scenario's PGA on bedrock.")
_add_scenario_map("intensity-sigma", "Map the uncertainty of a scenario's intensity.")
_add_scenario_map("max-strain", "Map the largest strain in a scenario's soil columns.")
_add_scenario_map("empirical-residual", "Map a waveform scenario's PGV over the empirical one.")
_add_scenario_map("bedrock-vs", "Map the Vs of a waveform scenario's bedrock.")
_add_scenario_map("distance", "Map the distance to a scenario's rupture.")
_add_scenario_map("intensity-minus-sigma", "Map a scenario's median intensity less one sigma.")
_add_scenario_map("intensity-plus-sigma", "Map a scenario's median intensity plus one sigma.")
_add_scenario_map("pgv-minus-sigma", "Map a scenario's median PGV less one sigma.")
_add_scenario_map("pgv-plus-sigma", "Map a scenario's median PGV plus one sigma.")
_add_scenario_map("pga-minus-sigma", "Map a scenario's median PGA less one sigma.")
_add_scenario_map("pga-plus-sigma", "Map a scenario's median PGA plus one sigma.")
_add_scenario_map("chance-5-lower", "Map the chance of intensity 5- or more in a scenario.")
_add_scenario_map("chance-5-upper", "Map the chance of intensity 5+ or more in a scenario.")
_add_scenario_map("chance-6-lower", "Map the chance of intensity 6- or more in a scenario.")
_add_scenario_map("chance-6-upper", "Map the chance of intensity 6+ or more in a scenario.")
_add_scenario_map("chance-7", "Map the chance of intensity 7 in a scenario.")


def _add_column_map(quantity: str, summary: str) -> None:
    @plot_app.command(
        quantity, help=f"{summary}\n\nExample: gmdb plot {quantity} --region 136,35.9,136.5,36.3"
    )
    def command(
        out: OutOption = None, region: RegionOption = None, lang: LangOption = None
    ) -> None:
        box = parse_region(region)
        with database(write=False) as db:
            print(gmdb.plot_map(db, quantity, out or f"{quantity}.png", region=box, lang=lang))


_add_column_map("bedrock-depth", "Map the depth to Vs 350 m/s of the soil columns.")
_add_column_map("period", "Map the natural period of the soil columns.")

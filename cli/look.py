"""The commands that only read: sql, site and plot."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    Format,
    FormatOption,
    RegionOption,
    database,
    group,
    log,
    parse_region,
    print_records,
)
from gmdb.errors import GmdbError
from gmdb.present.tables import write_rows

app = typer.Typer()
plot_app = group("Draw maps and other pictures, as PNG, PDF or SVG.")
app.add_typer(plot_app, name="plot")

OutOption = Annotated[
    Path | None, typer.Option("--out", "-o", help="Default: the command's name, as PNG.")
]


# A query may start with an SQL comment, which looks like an option.
@app.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
def sql(
    query: Annotated[str, typer.Argument(help="SQL, or - to read it from standard input.")],
    format: FormatOption = Format.table,
    write: Annotated[bool, typer.Option("--write", help="Allow changes.")] = False,
) -> None:
    """Run SQL, with the schema gmdb on the search path.

    Example: gmdb sql "SELECT vs30, arv FROM site_at(141.49, 40.51)"
    """
    from gmdb.db.query import stream, warn_of_stale_views

    text = sys.stdin.read() if query == "-" else query
    with database(write=write) as db:
        warn_of_stale_views(db.conn, text)
        with stream(db, text, write=write) as result:
            if result.columns or format is Format.json:
                write_rows(sys.stdout, result.columns, result.rows, format.value)
    if not result.columns and result.status:
        log.info(result.status)


@app.command()
def site(
    lon: float,
    lat: float,
    site_model: Annotated[str, typer.Option(help="The site model.")] = "default",
    format: FormatOption = Format.table,
) -> None:
    """Print the ground at a point.

    Example: gmdb site 141.49 40.51
    """
    with database(write=False) as db:
        row = gmdb.site_at(db, lon, lat, site_model)
    if row is None:
        raise GmdbError(f"the site model {site_model!r} has no cell at {lon:g} E, {lat:g} N")
    if format is Format.table:
        shown = [(name, str(value)) for name, value in row.items() if value is not None]
        write_rows(sys.stdout, ("column", "value"), shown, "table")
    else:
        print_records([row], list(row), format)


def _add_map(quantity: str, summary: str, of: str) -> None:
    @plot_app.command(
        quantity, help=f"{summary}\n\nExample: gmdb plot {quantity} -o {quantity}.pdf"
    )
    def command(
        name: Annotated[
            str | None,
            typer.Option(f"--{of.replace('_', '-')}", help="Needed only if there are several."),
        ] = None,
        out: OutOption = None,
        region: RegionOption = None,
    ) -> None:
        box = parse_region(region)
        with database(write=False) as db:
            print(gmdb.plot_map(db, quantity, out or f"{quantity}.png", region=box, **{of: name}))


_add_map("landform", "Map the landform classes of a site model.", "site_model")
_add_map("vs30", "Map the Vs30 of a site model.", "site_model")
_add_map("vs30-sigma", "Map the uncertainty of a site model's Vs30.", "site_model")
_add_map("amplification", "Map the PGV amplification of a site model.", "site_model")
_add_map("intensity", "Map a scenario's JMA intensity classes.", "scenario")
_add_map("pgv", "Map a scenario's PGV at the surface.", "scenario")
_add_map("pgv-sigma", "Map the uncertainty of a scenario's PGV, where it varies.", "scenario")
_add_map("pga", "Map a scenario's PGA at the surface, where its method gives that.", "scenario")
_add_map("pgv-bedrock", "Map a scenario's PGV on bedrock.", "scenario")
_add_map("pga-bedrock", "Map a scenario's PGA on bedrock.", "scenario")


def _add_column_map(quantity: str, summary: str) -> None:
    @plot_app.command(
        quantity, help=f"{summary}\n\nExample: gmdb plot {quantity} --region 136,35.9,136.5,36.3"
    )
    def command(out: OutOption = None, region: RegionOption = None) -> None:
        box = parse_region(region)
        with database(write=False) as db:
            print(gmdb.plot_map(db, quantity, out or f"{quantity}.png", region=box))


_add_column_map("bedrock-depth", "Map the depth to Vs 350 m/s of the soil columns.")
_add_column_map("period", "Map the natural period of the soil columns.")


@plot_app.command()
def borehole(
    hole: Annotated[
        str, typer.Argument(metavar="BOREHOLE", help="Its id, or its name if that is unique.")
    ],
    out: OutOption = None,
) -> None:
    """Draw a borehole's soil, N values and Vs.

    Example: gmdb plot borehole FKI003
    """
    with database(write=False) as db:
        print(gmdb.plot_borehole(db, hole, out or "borehole.png"))


@plot_app.command()
def coverage(out: OutOption = None, region: RegionOption = None) -> None:
    """Map the boreholes by what they give.

    Example: gmdb plot coverage --region 136,35.9,136.5,36.3
    """
    box = parse_region(region)
    with database(write=False) as db:
        print(gmdb.plot_coverage(db, out or "coverage.png", region=box))


@plot_app.command()
def landform_fit(
    model: Annotated[str, typer.Option(help="A fitted or published landform model.")] = "fitted",
    out: OutOption = None,
) -> None:
    """Draw each class's Vs30 against elevation, with a model's lines.

    Example: gmdb plot landform-fit --model cdmc-2001
    """
    with database(write=False) as db:
        print(gmdb.plot_landform_fit(db, out or "landform-fit.png", model=model))

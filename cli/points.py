"""The command that looks up one place, or a list of them."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gmdb.cli.common import Datum, Format, FormatOption, app, count, database, print_records
from gmdb.core.printing import printable, write_rows
from gmdb.errors import UsageError

_MOST_SCENARIOS = 10
"""`gmdb site` lists no more than this many, the strongest."""


@app.command()
def site(
    lon: Annotated[float | None, typer.Argument(help="Degrees east.")] = None,
    lat: Annotated[float | None, typer.Argument(help="Degrees north.")] = None,
    site_model: Annotated[str, typer.Option(help="The site model.")] = "default",
    format: FormatOption = Format.table,
    scenario: Annotated[
        str | None, typer.Option(help="Add all of this scenario's or suite's values.")
    ] = None,
    hazard: Annotated[
        str | None, typer.Option(help="Add all of this hazard's chances and levels.")
    ] = None,
    points: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A spreadsheet of places, with lon and lat or mesh_code."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="Write its rows here, as .xlsx or .csv."),
    ] = None,
    datum: Annotated[
        Datum | None,
        typer.Option(help="The datum of a spreadsheet that states none. Default: jgd2011."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace --out if it exists.")] = False,
) -> None:
    """Print the ground, motion and hazard at a point, or add them to a list of places.

    Example: gmdb site 141.49 40.51

    For a list: gmdb site --points schools.xlsx --scenario sanriku --out shaking.xlsx
    """
    if points is None:
        if lon is None or lat is None:
            raise UsageError("give a longitude and a latitude, or a spreadsheet with --points FILE")
        if out or datum:
            raise UsageError(f"{'--out' if out else '--datum'} goes with --points")
        _print_point(lon, lat, site_model, scenario, hazard, format)
        return
    if lon is not None:
        raise UsageError("give either a point or --points, not both")
    if out and format is not Format.table:
        raise UsageError("--format is for printing: --out follows its file's ending")

    from gmdb.publish.points.api import site_table
    from gmdb.publish.points.files import write_csv

    with database(write=False) as db:
        given = (datum or Datum.jgd2011).value
        table = site_table(db, points, out, site_model, scenario, hazard, given, force)
    if out:
        print(f"wrote {count(len(table.points.rows), 'row')} to {out}")
    elif format is Format.csv:
        write_csv(table, sys.stdout)
    else:
        write_rows(sys.stdout, table.columns, table.rows(), format.value)
    if table.faults:
        raise typer.Exit(1)


def _print_point(
    lon: float,
    lat: float,
    site_model: str,
    scenario: str | None,
    hazard: str | None,
    format: Format,
) -> None:
    from gmdb.core.db.watching import watch
    from gmdb.publish.points.values import joined, values_at
    from gmdb.publish.points.words import ground_in_words, hazards_in_words, motions_in_words

    with database(write=False) as db, watch(db.conn):
        parts = values_at(db, lon, lat, site_model, scenario, hazard)
        row = joined(parts)
        if format is not Format.table:
            print_records([row], list(row), format)
            return
        cell = db.conn, row["mesh_code"], site_model
        motions = motions_in_words(*cell, scenario)[:_MOST_SCENARIOS]
        chances, notices = hazards_in_words(*cell, hazard)
    for part in parts:
        # These two are too long for a table, and come last.
        shown = [
            (name, str(value))
            for name, value in part.items()
            if value is not None and name not in ("hazard_notice", "hazard_assumptions")
        ]
        if part is parts[0]:
            shown += ground_in_words(part)
        else:
            print()
        write_rows(sys.stdout, ("column", "value"), shown, "table")
    for lines in filter(None, (motions, chances)):
        print()
        print_records(lines, list(lines[0]), format)
    for line in filter(None, [*notices, row.get("hazard_assumptions")]):
        print(printable(line))

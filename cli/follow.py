"""The commands that follow results as the data change: status, refresh, watch, explain, freeze, diff."""

import json
import signal
import sys
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    Format,
    FormatOption,
    count,
    database,
    print_ingest,
    print_records,
    print_run,
)
from gmdb.cli.data import Datum
from gmdb.errors import UsageError
from gmdb.present.tables import json_value, write_rows

app = typer.Typer()

_STATUS_COLUMNS = "kind name state reason stale_tiles tiles row_count computed_at error"


class Kind(str, Enum):
    site = "site"
    scenario = "scenario"


JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@app.command()
def status(format: FormatOption = Format.table, as_json: JsonOption = False) -> None:
    """Show which products are stale or failed, and why.

    Example: gmdb status --json
    """
    with database(write=False) as db:
        print_records(gmdb.status(db), _STATUS_COLUMNS.split(), Format.json if as_json else format)


@app.command()
def refresh(
    full: Annotated[bool, typer.Option("--full", help="Recompute everything.")] = False,
) -> None:
    """Recompute what is stale. Prints nothing if nothing is.

    Example: gmdb refresh --scheduler tcp://head:8786
    """
    with database(write=False) as db:
        runs = gmdb.refresh_products(db, full=full)
    for done in runs:
        if done.tiles or done.rows or done.error:
            print_run(done)
    raise typer.Exit(1 if any(done.error for done in runs) else 0)


@app.command()
def watch(
    quiet_period: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long edits and files must rest first.")
    ] = 5,
    ingest: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND=FOLDER", help="Also ingest the files that arrive there."),
    ] = None,
    datum: Annotated[
        Datum, typer.Option(case_sensitive=False, help="Where such a file states none.")
    ] = Datum.jgd2011,
) -> None:
    """Refresh whenever the data change, until stopped.

    Example: gmdb watch --ingest boreholes=inbox
    """
    folders: dict[str | Path, str] = {}
    for kind, _, folder in (pair.partition("=") for pair in ingest or ()):
        if not folder or folder in folders:
            raise UsageError("--ingest takes KIND=FOLDER, with a folder of its own for each kind")
        folders[folder] = kind
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), database(write=bool(folders)) as db:
        for report in gmdb.watch_changes(
            db, quiet_s=quiet_period, folders=folders, datum=datum.value
        ):
            for kind, ingested in report.ingests:
                print_ingest(kind, ingested)
            for done in report.runs:
                if done.tiles or done.rows or done.error:
                    print_run(done)
            sys.stdout.flush()


@app.command()
def explain(
    mesh_code: Annotated[int, typer.Argument(help="A cell, or a smaller one inside it.")],
    site_model: Annotated[str | None, typer.Option(help="Only this site model.")] = None,
    scenario: Annotated[str | None, typer.Option(help="Only this scenario.")] = None,
    format: FormatOption = Format.table,
    as_json: JsonOption = False,
) -> None:
    """Show how a cell got its values: formulas, holes, files and runs.

    Example: gmdb explain 5436017811
    """
    from gmdb.present.explanation import write_explanation

    if format is Format.csv:
        raise UsageError("an explanation prints as a table or as JSON")
    with database(write=False) as db:
        results = gmdb.explain_cell(db, mesh_code, site_model=site_model, scenario=scenario)
    if as_json or format is Format.json:
        print(json.dumps(json_value(results), ensure_ascii=False, indent=1))
    else:
        write_explanation(sys.stdout, results)


@app.command()
def freeze(kind: Kind, name: str, frozen_name: str) -> None:
    """Keep a copy of a site model or scenario that no refresh touches.

    Example: gmdb freeze site default 2026-plan
    """
    with database(write=False) as db:
        rows = gmdb.freeze_product(db, kind.value, name, frozen_name)
    print(f"froze {kind.value} {name!r} as {frozen_name!r}: {count(rows, 'row')}")


@app.command()
def diff(
    kind: Kind,
    before: str,
    after: str,
    cells: Annotated[
        bool, typer.Option("--cells", help="List every cell that differs, as csv always does.")
    ] = False,
    format: FormatOption = Format.table,
) -> None:
    """Show which cells differ between two site models or scenarios, and by how much.

    Example: gmdb diff site 2026-plan default
    """
    from gmdb.db.difference import cells_query, check_pair
    from gmdb.db.query import stream
    from gmdb.present.explanation import write_difference

    with database(write=False) as db:
        if cells or format is Format.csv:
            check_pair(db.conn, kind.value, before, after)
            with stream(db, cells_query(kind.value) + " ORDER BY 1", [before, after]) as result:
                write_rows(sys.stdout, result.columns, result.rows, format.value)
            return
        summary = gmdb.diff_products(db, kind.value, before, after)
    if format is Format.json:
        print(json.dumps(json_value(summary), indent=1))
    else:
        write_difference(sys.stdout, summary)

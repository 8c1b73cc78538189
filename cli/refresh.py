"""The commands that keep results current: status, refresh, watch, freeze and remove."""

import signal
import sys
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

import gmdb
from gmdb import registry
from gmdb.cli.common import (
    Datum,
    Format,
    FormatOption,
    JsonOption,
    app,
    count,
    database,
    print_ingest,
    print_records,
    print_run,
)
from gmdb.errors import UsageError

Freezable = Enum(  # type: ignore[misc]
    "Freezable",
    {kind: kind for kind, entry in registry.PRODUCTS.items() if entry.freezable},
    type=str,
)

_STATUS_COLUMNS = "kind name state reason stale_tiles tiles row_count computed_at error"


@app.command()
def status(format: FormatOption = Format.table, as_json: JsonOption = False) -> None:
    """Show which results are stale (out of date) or have failed, and why.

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
        Datum,
        typer.Option(case_sensitive=False, help="The datum of such a file, if it states none."),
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
def freeze(
    kind: Annotated[Freezable, typer.Argument(help="What to copy.")],
    name: Annotated[str, typer.Argument(help="Its name.")],
    frozen_name: Annotated[str, typer.Argument(help="A new name for the copy.")],
) -> None:
    """Keep a copy of a site model, scenario or hazard that no refresh touches.

    Example: gmdb freeze site default 2026-plan
    """
    with database(write=False) as db:
        rows = gmdb.freeze_product(db, kind.value, name, frozen_name)
    print(f"froze {kind.value} {name!r} as {frozen_name!r}: {count(rows, 'row')}")


@app.command()
def remove(
    kind: Annotated[str, typer.Argument(help="site, scenario, ... as `gmdb status` lists them.")],
    name: Annotated[str, typer.Argument(help="Its name, as `gmdb status` lists it.")],
) -> None:
    """Delete a site model, a scenario or another computed result.

    Example: gmdb remove scenario sanriku
    """
    with database(write=False) as db:
        gmdb.remove_product(db, kind, name)
    print(f"removed {kind} {name!r}")

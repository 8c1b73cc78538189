"""gmdb ingest, gmdb dataset and gmdb file."""

import sys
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
    app,
    database,
    group,
    mention_stale,
    print_ingest,
    print_records,
    print_replacements,
)

dataset_app = group("List and remove ingested datasets.")
app.add_typer(dataset_app, name="dataset")
file_app = group("List, remove and restore ingested files and their versions.")
app.add_typer(file_app, name="file")

FileArgument = Annotated[
    str, typer.Argument(help="Its id, name or path; or a folder or an archive.")
]
ReasonOption = Annotated[str | None, typer.Option(help="Why, for `gmdb history`.")]


Kind = Enum("Kind", {kind: kind for kind in registry.INPUT_KINDS}, type=str)  # type: ignore[misc]


@app.command()
def ingest(
    kind: Annotated[Kind, typer.Argument(help="What the files hold.")],
    paths: Annotated[
        list[Path], typer.Argument(help="Files, folders, zip, tar or gz.", readable=False)
    ],
    dataset: Annotated[
        str | None, typer.Option(help="A name to group the files under. Default: each path's.")
    ] = None,
    datum: Annotated[
        Datum,
        typer.Option(case_sensitive=False, help="The geodetic datum of a file that states none."),
    ] = Datum.jgd2011,
    credit: Annotated[
        str | None, typer.Option(help="Whom maps should credit for the data.")
    ] = None,
    synthetic: Annotated[
        bool, typer.Option("--synthetic", help="Label the data as made up, in every result.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the files; store nothing.")
    ] = False,
    event: Annotated[
        str | None, typer.Option(help="The earthquake of records or observations.")
    ] = None,
    rupture: Annotated[
        Path | None, typer.Option(help="That earthquake's ShakeMap rupture.json.", readable=False)
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="The unit of miniSEED or SAC: gal, m/s2, g or nm/s2.")
    ] = None,
    inventory: Annotated[
        Path | None, typer.Option(help="StationXML for miniSEED or SAC.", readable=False)
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--name", "--model", help="A name for the deep model or long-period relation."
        ),
    ] = None,
    layout: Annotated[
        str | None, typer.Option(help="Not needed: J-SHIS's deep files are read as d0-top.")
    ] = None,
    replaces: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The ingested file that these are the next version of."),
    ] = None,
    add: Annotated[
        bool, typer.Option("--add", help="Replace nothing, even at an earlier file's path.")
    ] = False,
    columns: Annotated[
        str | None,
        typer.Option(help="The columns of areas or counts: code=KEY,name=TOWN or buildings=棟数."),
    ] = None,
) -> None:
    """Load files. Each loads whole or not at all, and only once.

    A changed file replaces its earlier version, and takes over its edits.

    Example: gmdb ingest mesh Z-V3-JAPAN-AMP-VS400_M250.zip --credit "NIED J-SHIS"
    """
    with database(write=True) as db:
        report = gmdb.ingest_files(
            db,
            kind.value,
            paths,
            dataset=dataset,
            datum=datum.value,
            credit=credit,
            synthetic=synthetic,
            dry_run=dry_run,
            event=event,
            rupture=rupture,
            unit=unit,
            inventory=inventory,
            name=name,
            layout=layout,
            replaces=replaces,
            add=add,
            columns=columns,
        )
        print_ingest(kind.value, report, dry_run)
        if (report.files or report.replaced) and not dry_run:
            mention_stale(db)
    raise typer.Exit(1 if report.rejected else 0)


@dataset_app.command("list")
def list_(format: FormatOption = Format.table) -> None:
    """List the datasets. `gmdb file list` lists their files.

    Example: gmdb dataset list --format csv
    """
    from gmdb.core.ingest.datasets import DATASET_COLUMNS

    with database(write=False) as db:
        print_records(gmdb.list_datasets(db), DATASET_COLUMNS, format)


@dataset_app.command()
def remove(
    name: Annotated[str, typer.Argument(help="As `gmdb dataset list` shows it.")],
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Do not ask, even on a terminal.")
    ] = False,
) -> None:
    """Take a dataset and all that its files brought out of the tables.

    Its files are kept with their edits, and `gmdb undo` brings them back.

    Example: gmdb dataset remove synthetic-demo
    """
    from gmdb.core.ingest.datasets import files_of
    from gmdb.core.ingest.files import describe_removal

    with database(write=False) as db:
        removal = describe_removal(db.conn, files_of(db.conn, name))
        question = f"Remove the dataset {name!r}, with {removal}?"
        if _is_terminal() and not yes and not typer.confirm(question):
            print("nothing was removed")
            raise typer.Exit(1)
        gmdb.remove_dataset(db, name)
        print(f"removed the dataset {name!r}: {removal}; `gmdb undo` brings them back")
        mention_stale(db)


def _is_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


@file_app.command("list")
def list_files(
    dataset: Annotated[str | None, typer.Option(help="Only this dataset's files.")] = None,
    format: FormatOption = Format.table,
) -> None:
    """List every version of every file: current, replaced or removed.

    Example: gmdb file list --format csv
    """
    from gmdb.core.ingest.files import FILE_COLUMNS

    with database(write=False) as db:
        print_records(gmdb.list_files(db, dataset), FILE_COLUMNS, format)


@file_app.command("remove")
def remove_file(file: FileArgument, reason: ReasonOption = None) -> None:
    """Take a file's rows out of the tables, and keep it for restoring.

    Example: gmdb file remove holes.csv --reason "sent by mistake"
    """
    with database(write=False) as db:
        removal = gmdb.remove_file(db, file, reason=reason)
        print(f"removed {file}: {removal}; `gmdb undo` brings them back")
        mention_stale(db)


@file_app.command("restore")
def restore_file(file: FileArgument, reason: ReasonOption = None) -> None:
    """Bring back a replaced or removed file, in place of its current version.

    A name means the version that left last; an id from `gmdb file list` means any.

    Example: gmdb file restore holes.csv
    """
    with database(write=False) as db:
        restoration = gmdb.restore_file(db, file, reason=reason)
        print(restoration)
        print_replacements(restoration.replaced)
        mention_stale(db)

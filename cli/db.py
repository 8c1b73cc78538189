"""The commands of the database itself: db and sql."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import gmdb
from gmdb.cli.common import (
    Format,
    FormatOption,
    app,
    database,
    group,
    log,
    mention_stale,
    options,
)
from gmdb.core.printing import write_rows
from gmdb.errors import UsageError

if TYPE_CHECKING:
    from gmdb.core.db.cluster import Cluster


db_app = group("Create, start, stop, back up and inspect the database.")
app.add_typer(db_app, name="db")


def _private(verb: str) -> "Cluster":
    """The private cluster, for a command such as `db stop` that makes no sense for a server."""
    from gmdb.core.db.cluster import Cluster

    if options.url or os.environ.get("GMDB_URL"):
        raise UsageError(
            f"`db {verb}` is for the private cluster, but --db or GMDB_URL names a server"
        )
    return Cluster()


@db_app.command()
def init() -> None:
    """Create the database, or gmdb's schema on a server. Harmless if it exists.

    Example: gmdb db init --db postgresql://me@localhost/hazard
    """
    from gmdb.core.db.database import location

    with database(write=True) as db:
        print(f"ready: {location(db)}")


@db_app.command()
def upgrade() -> None:
    """Bring the schema up to this version of gmdb. A private cluster is backed up first.

    Example: gmdb db upgrade
    """
    from gmdb.core.db.schema import current_revision

    with database(write=True) as db:
        print(f"schema {current_revision(db.conn)} is current")
        mention_stale(db)


@db_app.command()
def start() -> None:
    """Start the private server, creating it if need be.

    Example: gmdb db start
    """
    cluster = _private("start")
    with database(write=True):
        print(f"running: {cluster.home}")


@db_app.command()
def stop() -> None:
    """Stop the private server.

    Example: gmdb db stop
    """
    print("stopped" if _private("stop").stop() else "not running")


@db_app.command()
def status() -> None:
    """Say where the database is and whether it runs. Starts nothing.

    Example: gmdb db status
    """
    from gmdb.core.db.admin import server_status

    for name, value in server_status(options.url).items():
        print(f"{name}: {value}")


@db_app.command()
def url() -> None:
    """Print the URL for psql, QGIS or ogr2ogr, without any password.

    Example: psql "$(gmdb db url)"
    """
    from gmdb.core.db.admin import public_url

    with database(write=False) as db:
        print(public_url(db))


@db_app.command()
def reader(
    role: Annotated[
        str, typer.Argument(help="The role's name. It is made if missing.")
    ] = "gmdb_reader",
) -> None:
    """Let a role read gmdb's tables and no more, and print how to use it.

    Example: psql "$(gmdb db reader)"
    """
    from gmdb.core.db.database import private_cluster

    with database(write=False) as db:
        gmdb.grant_reading(db, role)
        if cluster := private_cluster(db):
            print(cluster.url_for(role))
        else:
            print(
                f"the role {role!r} can read the schema gmdb, and so can any that it is granted to"
            )


@db_app.command()
def backup(file: Annotated[Path, typer.Argument(help="The backup to write.")]) -> None:
    """Write the database to one file.

    Example: gmdb db backup gmdb.dump
    """
    with gmdb.Database(options.url) as db:
        print(gmdb.backup_database(db, file))


@db_app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file from `gmdb db backup`.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Overwrite a database that is not empty.")
    ] = False,
) -> None:
    """Make the database what a backup holds.

    Example: gmdb db restore gmdb.dump
    """
    from gmdb.core.db.database import private_cluster

    with gmdb.Database(options.url) as db:
        if (cluster := private_cluster(db)) and not cluster.exists():
            gmdb.connect().close()
        gmdb.restore_database(db, file, replace=replace)
    print(f"restored {file}")


@db_app.command()
def destroy(yes: Annotated[bool, typer.Option("--yes", help="Confirm.")] = False) -> None:
    """Delete the private cluster and everything in it.

    Example: gmdb db destroy --yes
    """
    cluster = _private("destroy")
    if not yes:
        raise UsageError(f"this deletes all data in {cluster.folder}: confirm with --yes")
    cluster.destroy()
    print(f"deleted the database of {cluster.home}")


# A query may start with an SQL comment, which looks like an option.
@app.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
def sql(
    query: Annotated[str, typer.Argument(help="SQL, or - to read it from standard input.")],
    format: FormatOption = Format.table,
    write: Annotated[bool, typer.Option("--write", help="Allow changes.")] = False,
    reason: Annotated[str | None, typer.Option(help="Why, for `gmdb history`.")] = None,
) -> None:
    """Run SQL, with the schema gmdb on the search path.

    Example: gmdb sql "SELECT vs30, arv FROM site_at(141.49, 40.51)"
    """
    from gmdb.core.db.query import stream, warn_of_stale_views

    text = sys.stdin.read() if query == "-" else query
    with database(write=write) as db:
        warn_of_stale_views(db.conn, text)
        with stream(db, text, write=write, reason=reason) as result:
            if result.columns or format is Format.json:
                write_rows(sys.stdout, result.columns, result.rows, format.value)
    if not result.columns and result.status:
        log.info(result.status)

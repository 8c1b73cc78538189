"""gmdb db: the database itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import gmdb
from gmdb.cli.common import database, group, mention_stale, options
from gmdb.errors import UsageError

if TYPE_CHECKING:
    from gmdb.db.cluster import Cluster

app = group("Create, start, stop, back up and inspect the database.")


def _private(verb: str) -> "Cluster":
    from gmdb.db.cluster import Cluster

    if options.url or os.environ.get("GMDB_URL"):
        raise UsageError(
            f"`db {verb}` is for the private cluster, but --db or GMDB_URL names a server"
        )
    return Cluster()


@app.command()
def init() -> None:
    """Create the database, or gmdb's schema on a server. Harmless if it exists.

    Example: gmdb db init --db postgresql://me@localhost/hazard
    """
    from gmdb.db.database import location

    with database(write=True) as db:
        print(f"ready: {location(db)}")


@app.command()
def upgrade() -> None:
    """Bring the schema up to this version of gmdb. A private cluster is backed up first.

    Example: gmdb db upgrade
    """
    from gmdb.db.schema import current_revision

    with database(write=True) as db:
        print(f"schema {current_revision(db.conn)} is current")
        mention_stale(db)


@app.command()
def start() -> None:
    """Start the private server, creating it if need be.

    Example: gmdb db start
    """
    cluster = _private("start")
    with database(write=True):
        print(f"running: {cluster.home}")


@app.command()
def stop() -> None:
    """Stop the private server.

    Example: gmdb db stop
    """
    print("stopped" if _private("stop").stop() else "not running")


@app.command()
def status() -> None:
    """Say where the database is and whether it runs. Starts nothing.

    Example: gmdb db status
    """
    from gmdb.db.server import server_status

    for name, value in server_status(options.url).items():
        print(f"{name}: {value}")


@app.command()
def url() -> None:
    """Print the URL for psql, QGIS or ogr2ogr, without any password.

    Example: psql "$(gmdb db url)"
    """
    from gmdb.db.server import public_url

    with database(write=False) as db:
        print(public_url(db))


@app.command()
def reader(role: Annotated[str, typer.Argument(help="Made if missing.")] = "gmdb_reader") -> None:
    """Give a role the right to read gmdb's tables and no more, and print how to use it.

    Example: psql "$(gmdb db reader)"
    """
    from gmdb.db.database import private_cluster

    with database(write=False) as db:
        gmdb.grant_reading(db, role)
        if cluster := private_cluster(db):
            print(cluster.url_for(role))
        else:
            print(
                f"the role {role!r} can read the schema gmdb, and so can any that it is granted to"
            )


@app.command()
def backup(file: Path) -> None:
    """Write the database to one file.

    Example: gmdb db backup gmdb.dump
    """
    with gmdb.Database(options.url) as db:
        print(gmdb.backup_database(db, file))


@app.command()
def restore(
    file: Path,
    replace: Annotated[
        bool, typer.Option("--replace", help="Overwrite a database that is not empty.")
    ] = False,
) -> None:
    """Make the database what a backup holds.

    Example: gmdb db restore gmdb.dump
    """
    from gmdb.db.database import private_cluster

    with gmdb.Database(options.url) as db:
        if (cluster := private_cluster(db)) and not cluster.exists():
            gmdb.connect().close()
        gmdb.restore_database(db, file, replace=replace)
    print(f"restored {file}")


@app.command()
def destroy(yes: Annotated[bool, typer.Option("--yes", help="Confirm.")] = False) -> None:
    """Delete the private cluster and everything in it.

    Example: gmdb db destroy --yes
    """
    cluster = _private("destroy")
    if not yes:
        raise UsageError(f"this deletes all data in {cluster.folder}: confirm with --yes")
    cluster.destroy()
    print(f"deleted the database of {cluster.home}")

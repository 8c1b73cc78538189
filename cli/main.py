"""The `gmdb` command."""

import atexit
import copy
import gc
import logging
import os
import re
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

# Importing a module of commands adds them to `app`.
from gmdb.cli import (  # noqa: F401
    boreholes,
    calibration,
    db,
    deep,
    derive,
    hazard,
    hazard_plots,
    history,
    ingest,
    points,
    project,
    publish,
    records,
    refresh,
    scenarios,
    site,
    soil,
    terminal,
)
from gmdb.cli.common import app, options
from gmdb.errors import GmdbError, UsageError

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""Python's own setting is 700, or 2,000 from 3.13 on."""

_NEGATIVE = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_OPTION = re.compile(r"--?[a-zA-Z][^=]*")
"""One that may take the next argument as its value."""


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"gmdb {version('gmdb')}")
        raise typer.Exit


@app.callback()
def _global_options(
    url: Annotated[
        str | None,
        typer.Option(
            "--db",
            metavar="URL",
            help="A PostgreSQL server. Default: GMDB_URL, else the private cluster in GMDB_HOME or ./.gmdb.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Compute on a Dask scheduler's workers. Default: GMDB_SCHEDULER, else here.",
        ),
    ] = None,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback on failure.")] = False,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    options.url, options.scheduler = url, scheduler


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: 0 done, 1 failed or some input rejected, 2 wrong usage."""
    global_options, rest = _split_off_globals(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        _collect_less_garbage()
    terminal.set_up()
    try:
        _app_for(rest)([*global_options, *rest], prog_name="gmdb")
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        if "--debug" in global_options:
            raise
        logging.getLogger("gmdb").error(_describe(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)


def _collect_less_garbage() -> None:
    """Python's collector takes a quarter of a short command, searching the modules that it loads."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # It would search them several more times as the process ends.


def _app_for(arguments: list[str]) -> typer.Typer:
    """`app` with only the command that is asked for, if it has it. Typer builds all that it has."""
    wanted = arguments[0] if arguments else None
    narrow = copy.copy(app)
    narrow.registered_groups = [each for each in app.registered_groups if each.name == wanted]
    narrow.registered_commands = [
        each
        for each in app.registered_commands
        if each.callback and (each.name or each.callback.__name__) == wanted
    ]
    return narrow if narrow.registered_groups or narrow.registered_commands else app


def _split_off_globals(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """--db, --scheduler and --debug, wherever they stand, and the rest. Typer needs them first."""
    first: list[str] = []
    rest: list[str] = []
    remaining = iter(arguments)
    for argument in remaining:
        if argument == "--":
            rest += [argument, *remaining]
        elif argument == "--debug":
            first.insert(0, argument)
        elif argument.startswith(("--db=", "--scheduler=")):
            first.append(argument)
        elif argument in ("--db", "--scheduler") and (value := next(remaining, None)) is not None:
            first += [argument, value]
        elif _NEGATIVE.fullmatch(argument) and rest and not _OPTION.fullmatch(rest[-1]):
            # Typer would take -28.0 for options. A number may have a space before it.
            rest.append(f" {argument}")
        else:
            rest.append(argument)
    return first, rest


def _describe(error: Exception) -> str:
    """Any failure as one line for the user."""
    import psycopg

    from gmdb.core.db.connection import explain_error
    from gmdb.core.settings import SettingError

    if isinstance(error, GmdbError | SettingError):
        return str(error)
    if isinstance(error, psycopg.Error):
        return explain_error(error)
    if isinstance(error, OSError):
        return ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    return f"unexpected {type(error).__name__}: {error} (--debug shows where)"

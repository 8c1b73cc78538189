"""What the commands share. Nothing here may import a numerical library: --help must stay quick."""

import json
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import gmdb
from gmdb.cli.help import ByTask, WholeSummaries
from gmdb.core.printing import count as count
from gmdb.core.printing import write_rows
from gmdb.errors import UsageError

if TYPE_CHECKING:
    from gmdb.core.db.database import Database
    from gmdb.core.engine.run import Run
    from gmdb.core.ingest.options import IngestReport
    from gmdb.core.ingest.versions import Replacement

log = logging.getLogger("gmdb")

MOST_LINES = 20
"""A list that a command prints unasked ends after about a screenful."""


@dataclass
class GlobalOptions:
    """The options that any command takes. `main` fills them in."""

    url: str | None = None
    scheduler: str | None = None


options = GlobalOptions()


class Format(str, Enum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
Longitude = Annotated[float, typer.Argument(help="Degrees east.")]
Latitude = Annotated[float, typer.Argument(help="Degrees north.")]
RegionOption = Annotated[
    str | None,
    typer.Option(
        metavar="W,S,E,N", help="West, south, east, north, in degrees; or an area's name or code."
    ),
]


def group(help: str) -> typer.Typer:
    """A command that has subcommands, such as `gmdb plot`."""
    return typer.Typer(cls=WholeSummaries, help=help, no_args_is_help=True, rich_markup_mode=None)


class _Program(ByTask):
    def invoke(self, ctx: Any) -> Any:
        """Quote a value that is refused, which Typer leaves out where pydantic has checked it."""
        try:
            return super().invoke(ctx)
        except typer.BadParameter as error:
            if problems := getattr(error.__cause__, "errors", None):
                error.message = f"{problems()[0]['input']!r}: {error.message}"
            raise


app = typer.Typer(
    cls=_Program,
    help="A ground-motion database for Japan. Start with `gmdb demo`.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
fit_app = group("Fit models to the database's own logs and observed motion.")
derive_app = group("Compute site models and other tables from the ingested data.")
plot_app = group("Draw maps and other pictures, as PNG, PDF or SVG.")
# cli/derive.py adds derive_app, with the commands that come from the registry.
app.add_typer(fit_app, name="fit")
app.add_typer(plot_app, name="plot")


@contextmanager
def database(*, write: bool) -> Iterator["Database"]:
    """The database that the user chose. Only a command that writes creates one."""
    with gmdb.connect(options.url, create=write, scheduler=options.scheduler) as db:
        yield db


def parse_region(text: str | None) -> tuple[float, float, float, float] | None:
    """The west, south, east and north of --region, in degrees: as given, or around a named place."""
    if text is None:
        return None
    if box := parse_box(text):
        return box
    with database(write=False) as db:
        return gmdb.find_region(db, text)


def parse_box(text: str) -> tuple[float, float, float, float] | None:
    """The four numbers of --region, or None if it is anything else."""
    try:
        west, south, east, north = map(float, text.replace(",", " ").split())
    except ValueError:
        return None
    return west, south, east, north


def parse_settings(pairs: Iterable[str] | None, option: str) -> dict[str, Any]:
    """The KEY=VALUE pairs of a repeated option. A list or a table is written as JSON.

    Other values stay text, which the settings' own model converts and checks.
    """
    settings: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not key or not equals:
            raise UsageError(f"{option} takes KEY=VALUE, not {pair!r}")
        try:
            settings[key] = json.loads(value) if value.startswith(("[", "{")) else value
        except json.JSONDecodeError as error:
            raise UsageError(f"{option} {key}: {value!r} is not JSON: {error.msg}") from error
    return settings


def print_records(
    records: Iterable[dict[str, Any]], columns: Sequence[str], format: Format
) -> None:
    """Print the named columns of some rows."""
    write_rows(
        sys.stdout, columns, ([row[name] for name in columns] for row in records), format.value
    )


def rounded(records: Iterable[dict[str, Any]], format: Format) -> Iterable[dict[str, Any]]:
    """For people, three decimals or three digits. Programs get every digit."""

    def short(value: Any) -> Any:
        if isinstance(value, float) and format is Format.table:
            return round(value, 3) if 0.01 <= abs(value) < 1e6 else float(f"{value:.3g}")
        return value

    return ({name: short(value) for name, value in row.items()} for row in records)


def print_run(run: "Run") -> None:
    """Print one line on what a run did, or log its error."""
    subject = f"{run.kind} {run.name!r}"
    if run.error:
        log.error(f"{subject} failed: {run.error}")
    elif run.tiles:
        print(
            f"{subject}: {count(run.rows, 'row')} in {count(run.tiles, 'tile')}, {run.seconds:.1f} s"
        )
    elif run.rows:
        print(f"{subject}: {count(run.rows, 'row')}, {run.seconds:.1f} s")
    elif run.seconds:
        print(f"{subject}: up to date, {run.seconds:.1f} s")
    else:
        print(f"{subject}: nothing to compute")


def print_ingest(kind: str, report: "IngestReport", dry_run: bool = False) -> None:
    """Log each rejected file, and print one line on what was loaded."""
    for error in report.rejected:
        log.error(str(error))
    noun = "component" if kind == "records" else "record"
    verb = "would load" if dry_run else "loaded"
    parts = [f"{verb} {count(report.rows, noun)} from {count(report.files, 'file')}"]
    for number, what in (
        (report.unchanged, "already ingested"),
        (report.skipped, "of another kind skipped"),
        (len(report.rejected), "rejected"),
    ):
        if number:
            parts.append(f"{count(number, 'file')} {what}")
    print(f"{kind}: {'; '.join(parts)}")
    print_replacements(report.replaced, "would replace" if dry_run else "replaced")


def print_replacements(replacements: "Sequence[Replacement]", verb: str = "replaced") -> None:
    """Print how each new version of a file differs from the one before."""
    for replacement in replacements[:MOST_LINES]:
        print(f"{verb} {replacement}")
    if rest := replacements[MOST_LINES:]:
        totals = (
            f"{sum(getattr(each.differences, what) for each in rest):,} {what}"
            for what in ("added", "changed", "withdrawn")
        )
        print(f"and {count(len(rest), 'more file')}: {', '.join(totals)}")


def mention_stale(db: "Database") -> None:
    """After an edit, tell the user if it left products stale."""
    stale = [row for row in gmdb.status(db) if row["reason"]]
    if stale:
        log.info(
            f"{count(len(stale), 'product')} now stale: `gmdb refresh` recomputes what changed"
        )


def print_query(db: "Database", query: str, params: Sequence[Any] | None = None) -> None:
    """Print the answer to SQL as a table."""
    from gmdb.core.db.query import stream, warn_of_stale_views

    warn_of_stale_views(db.conn, query, params)
    with stream(db, query, params) as result:
        write_rows(sys.stdout, result.columns, result.rows, "table")


FitName = Annotated[str, typer.Option(help="The name to use the model by.")]


class Holes(str, Enum):
    logs = "logs"
    all = "all"


class Datum(str, Enum):
    tokyo = "tokyo"
    jgd2000 = "jgd2000"
    jgd2011 = "jgd2011"
    jgd2024 = "jgd2024"


Picture = Annotated[
    Path | None, typer.Option("--out", "-o", "--plot", help="Also draw it into this file.")
]


class MapKind(str, Enum):
    site = "site"
    scenario = "scenario"
    suite = "suite"
    hazard = "hazard"


class Language(str, Enum):
    en = "en"
    ja = "ja"


LangOption = Annotated[
    Language | None,
    typer.Option("--lang", envvar="GMDB_LANG", help="The language of what is shown. Default: en."),
]


JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


OutOption = Annotated[
    Path | None,
    typer.Option("--out", "-o", help="The file to write. Default: the command's name, as PNG."),
]

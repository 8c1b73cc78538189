"""The commands of boreholes: checks, curation, their Vs30 and pictures."""

import sys
from collections import Counter
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    FitName,
    Format,
    FormatOption,
    LangOption,
    OutOption,
    RegionOption,
    app,
    count,
    database,
    derive_app,
    fit_app,
    group,
    log,
    mention_stale,
    parse_region,
    plot_app,
    print_records,
    print_run,
)
from gmdb.core.printing import write_rows

curate_app = group("Exclude, restore, correct or merge boreholes. Decisions survive a re-ingest.")
app.add_typer(curate_app, name="borehole")

Hole = Annotated[
    str, typer.Argument(metavar="BOREHOLE", help="Its id, or its name if that is unique.")
]
Reason = Annotated[str, typer.Option(help="Why. It is stored with the decision.")]
OptionalReason = Annotated[str | None, typer.Option(help="Why. It is stored with the decision.")]
PairedHole = typer.Argument(
    help="Its id or its name. A name that two holes have may be given twice."
)


@app.command()
def check(
    flag: Annotated[
        str | None,
        typer.Option(help="List the holes with this flag, or with any if you give `all`."),
    ] = None,
    format: FormatOption = Format.table,
) -> None:
    """Check the data: count the boreholes' quality flags, and list doubts about any file.

    The doubts are edits that their file disagrees with, old versions of files that still stand,
    files to ingest again because their reader was corrected, and seismic sources that hazard cannot
    use. With --flag, CSV or JSON, which list each flagged hole, they go to standard error.

    Example: gmdb check --flag duplicate
    """
    from gmdb.boreholes.api import FLAG_COLUMNS
    from gmdb.core.ingest.checks import check_files

    with database(write=False) as db:
        flags = gmdb.check_boreholes(db)
        findings = check_files(db.conn)
        query = "SELECT count(*), sum(layers) FROM unknown_soil_name"
        ((unknown_names, unknown_layers),) = db.conn.execute(query)
    raised = sorted({row["flag"] for row in flags})
    if flag not in (None, "all", *raised):
        log.info(
            f"no hole has the flag {flag!r}; the flags raised are: {', '.join(raised) or 'none'}"
        )
    if flag or format is not Format.table:
        print_records(
            (row for row in flags if flag in (None, "all", row["flag"])), FLAG_COLUMNS, format
        )
        for finding in findings:
            log.warning(str(finding))
    else:
        totals = Counter(row["flag"] for row in flags)
        unused = Counter(row["flag"] for row in flags if row["state"] != "used")
        rows = [(name, total, unused[name]) for name, total in totals.most_common()]
        if rows:
            write_rows(sys.stdout, ("flag", "holes", "not_used"), rows, "table")
        else:
            print("no borehole is flagged")
        if findings:
            print("", *findings, sep="\n")
    if unknown_names:
        names, layers = count(unknown_names, "soil name"), count(int(unknown_layers), "layer")
        log.info(f"{names} of unknown type in {layers} (see the view unknown_soil_name)")


@curate_app.command()
def exclude(hole: Hole, reason: Reason) -> None:
    """Keep a hole and its copies out of every derived value.

    Example: gmdb borehole exclude 812 --reason "drilled through an embankment"
    """
    with database(write=False) as db:
        print(f"excluded borehole {gmdb.exclude_borehole(db, hole, reason)}")
        mention_stale(db)


@curate_app.command()
def restore(hole: Hole, reason: Reason) -> None:
    """Use a hole despite an exclusion or a doubtful position, and in place of its copies.

    Corrections and edits stay: `gmdb undo` reverts those.

    Example: gmdb borehole restore 812 --reason "the site has been reclaimed"
    """
    from gmdb.boreholes import restoring

    with database(write=False) as db:
        print(restoring.restore(db, hole, reason))
        mention_stale(db)


@curate_app.command()
def merge(
    a: Annotated[str, PairedHole], b: Annotated[str, PairedHole], reason: OptionalReason = None
) -> None:
    """Declare two holes one. A keeps its position and logs, and takes from B a log that it lacks.

    Example: gmdb borehole merge 812 815 --reason "the second position is a slip"
    """
    with database(write=False) as db:
        kept, merged = gmdb.merge_boreholes(db, a, b, reason)
        print(f"merged borehole {merged} into borehole {kept}")
        mention_stale(db)


@curate_app.command()
def distinct(
    a: Annotated[str, PairedHole], b: Annotated[str, PairedHole], reason: OptionalReason = None
) -> None:
    """Declare two holes distinct, so that both count and neither is flagged for the other.

    Example: gmdb borehole distinct 812 815 --reason "drilled a year apart"
    """
    with database(write=False) as db:
        first, second = gmdb.distinguish_boreholes(db, a, b, reason)
        print(f"boreholes {first} and {second} are distinct")
        mention_stale(db)


@curate_app.command(context_settings={"ignore_unknown_options": True})
def correct(
    hole: Hole,
    field: Annotated[
        str,
        typer.Argument(
            help="position, collar_m, length_m, inclination_deg, or TABLE.NUMBER.COLUMN such as "
            "soil_layer.3.bottom_m, spt.7.blows or ps_layer.1.vs."
        ),
    ],
    value: Annotated[
        str, typer.Argument(help='A position is LON,LAT on JGD2011. "" clears the value.')
    ],
    reason: Reason,
) -> None:
    """Change one value of a hole, keeping the original.

    Example: gmdb borehole correct 812 soil_layer.3.bottom_m 3.5 --reason "lost decimal point"
    """
    with database(write=False) as db:
        print(f"corrected borehole {gmdb.correct_borehole(db, hole, field, value, reason)}")
        mention_stale(db)


@fit_app.command("n-value")
def n_value(
    name: FitName = "fitted",
    base: Annotated[
        str, typer.Option(help="The relation for soils that cannot be fitted.")
    ] = "shonai",
    least_samples: Annotated[
        int, typer.Option(help="A soil with fewer keeps the base's values.")
    ] = 10,
    format: FormatOption = Format.table,
) -> None:
    """Fit Vs = a N^b for each soil, from holes with both N values and an S-log.

    Example: gmdb fit n-value --name fukui && gmdb derive boreholes --n-relation fukui
    """
    with database(write=False) as db:
        rows = gmdb.fit_n_value(db, name, base=base, least_samples=least_samples)
    print_records(rows, ("soil_group", "grain", "a", "n_power", "sigma", "citation"), format)


@derive_app.command("boreholes")
def boreholes_(
    n_relation: Annotated[
        str, typer.Option(help="shonai, ohta-goto-1978, road-association, or a fitted one.")
    ] = "shonai",
) -> None:
    """Choose the N-value relation behind borehole_vs30 and the soil columns.

    Example: gmdb derive boreholes --n-relation road-association
    """
    with database(write=True) as db:
        print_run(gmdb.derive_boreholes(db, n_relation=n_relation))
        mention_stale(db)


@plot_app.command()
def borehole(
    hole: Annotated[
        str, typer.Argument(metavar="BOREHOLE", help="Its id, or its name if that is unique.")
    ],
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw a borehole's soil, N values and Vs.

    Example: gmdb plot borehole FKI003
    """
    with database(write=False) as db:
        print(gmdb.plot_borehole(db, hole, out or "borehole.png", lang=lang))


@plot_app.command()
def coverage(out: OutOption = None, region: RegionOption = None, lang: LangOption = None) -> None:
    """Map the boreholes by what they give.

    Example: gmdb plot coverage --region 136,35.9,136.5,36.3
    """
    box = parse_region(region)
    with database(write=False) as db:
        print(gmdb.plot_coverage(db, out or "coverage.png", region=box, lang=lang))

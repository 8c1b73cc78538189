"""gmdb check, gmdb borehole and gmdb fit."""

import sys
from collections import Counter
from enum import Enum
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    Format,
    FormatOption,
    count,
    database,
    group,
    log,
    mention_stale,
    print_records,
)
from gmdb.present.tables import write_rows

app = typer.Typer()
curate_app = group("Exclude, restore or correct a borehole. Decisions survive a re-ingest.")
fit_app = group("Fit models to the database's own logs.")
app.add_typer(curate_app, name="borehole")
app.add_typer(fit_app, name="fit")

Hole = Annotated[
    str, typer.Argument(metavar="BOREHOLE", help="Its id, or its name if that is unique.")
]
Reason = Annotated[str, typer.Option(help="Why. It is stored with the decision.")]
FitName = Annotated[str, typer.Option(help="The name to use the model by.")]


class Holes(str, Enum):
    logs = "logs"
    all = "all"


@app.command()
def check(
    flag: Annotated[
        str | None, typer.Option(help="List the holes with this flag, or with `all` any.")
    ] = None,
    format: FormatOption = Format.table,
) -> None:
    """Check the boreholes, and count their quality flags. CSV and JSON list every flag.

    Example: gmdb check --flag duplicate
    """
    from gmdb.workflows.boreholes import FLAG_COLUMNS

    with database(write=False) as db:
        flags = gmdb.check_boreholes(db)
        unknown = db.conn.execute("SELECT count(*), sum(layers) FROM unknown_soil_name").fetchall()[
            0
        ]
    if flag or format is not Format.table:
        print_records(
            (row for row in flags if flag in (None, "all", row["flag"])), FLAG_COLUMNS, format
        )
    else:
        totals = Counter(row["flag"] for row in flags)
        unused = Counter(row["flag"] for row in flags if row["state"] != "used")
        rows = [(name, total, unused[name]) for name, total in totals.most_common()]
        write_rows(sys.stdout, ("flag", "holes", "not_used"), rows, "table")
    if unknown[0]:
        names, layers = count(unknown[0], "soil name"), count(int(unknown[1]), "layer")
        log.info(f"of unknown type: {names} in {layers} (see the view unknown_soil_name)")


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

    Example: gmdb borehole restore 812 --reason "the site has been reclaimed"
    """
    with database(write=False) as db:
        print(f"restored borehole {gmdb.restore_borehole(db, hole, reason)}")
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


@fit_app.command()
def landform(
    name: FitName = "fitted",
    base: Annotated[
        str, typer.Option(help="The model whose form and bounds are kept.")
    ] = "cdmc-2001",
    holes: Annotated[Holes, typer.Option(help="PS-logs only, or N values too.")] = Holes.logs,
    least_holes: Annotated[
        int, typer.Option(help="A class with fewer keeps the base's values.")
    ] = 5,
    bounds: Annotated[bool, typer.Option(help="Keep the base's bounds on Vs30.")] = True,
    format: FormatOption = Format.table,
) -> None:
    """Fit Vs30 to elevation and river distance, class by class.

    Example: gmdb fit landform --name fukui --holes all && gmdb derive site --vs30 fukui
    """
    with database(write=False) as db:
        rows = gmdb.fit_landform(
            db, name, base=base, holes=holes.value, least_holes=least_holes, bounds=bounds
        )
    print_records(
        rows, ("landform_class", "region", "river", "a", "b", "c", "sigma", "citation"), format
    )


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

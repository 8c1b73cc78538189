"""gmdb compare, derive records and derive pairs, and their pictures."""

from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    Format,
    FormatOption,
    database,
    mention_stale,
    print_query,
    print_records,
    print_run,
    rounded,
)
from gmdb.cli.compute import derive_app
from gmdb.cli.look import OutOption, plot_app

app = typer.Typer()


@app.command()
def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Names or TOML files.")
    ],
    event: Annotated[str, typer.Option(help="The earthquake that was observed.")],
    max_distance_km: Annotated[
        float, typer.Option(help="Leave out stations farther from the fault.")
    ] = 200,
    format: FormatOption = Format.table,
) -> None:
    """Rank scenarios against observations, and store the residuals in scenario_residual.

    Example: gmdb compare kumamoto-a kumamoto-b --event kumamoto
    """
    from gmdb.workflows.records import SCORE_COLUMNS

    with database(write=False) as db:
        scores = gmdb.compare_scenarios(db, scenarios, event, max_distance_km=max_distance_km)
    print_records(rounded(scores, format), SCORE_COLUMNS, format)


@derive_app.command()
def records(
    damping: Annotated[
        list[float] | None, typer.Option(help="A fraction; repeat it for several. Default: 0.05.")
    ] = None,
    period: Annotated[
        list[float] | None, typer.Option(help="In s; repeat it. Default: 97 from 0.02 to 20.")
    ] = None,
    low_cut_hz: Annotated[float, typer.Option(help="The lowest corner for velocity.")] = 0.05,
) -> None:
    """Choose the dampings and periods of record_spectrum.

    Example: gmdb derive records --damping 0.05 --damping 0.02
    """
    with database(write=True) as db:
        print_run(
            gmdb.derive_records(
                db, dampings=damping or [0.05], periods=period or None, low_cut_hz=low_cut_hz
            )
        )
        mention_stale(db)


@derive_app.command()
def pairs(
    max_distance_km: Annotated[float, typer.Option(help="Between the two stations.")] = 30,
    max_pga: Annotated[float, typer.Option(help="Both must stay under this, cm/s2.")] = 100,
    min_magnitude: Annotated[float, typer.Option(help="Smaller events do not count.")] = 5,
    least_events: Annotated[int, typer.Option(help="A pair with fewer gives no estimate.")] = 1,
    slope: Annotated[
        str, typer.Option(metavar="B|fit", help="Of log amplification on log Vs30.")
    ] = "-0.852",
    skip_silent: Annotated[
        bool,
        typer.Option("--skip-silent", help="Pass over a neighbour that shares no usable event."),
    ] = False,
    hole_distance_m: Annotated[float, typer.Option(help="For the check against boreholes.")] = 200,
    hole_depth_m: Annotated[float, typer.Option(help="For that check too.")] = 30,
    check_distance_km: Annotated[float, typer.Option(help="For the check of PGV scatter.")] = 300,
) -> None:
    """Vs30 of stations from nearby ones, into station_pair and station_vs30.

    Example: gmdb derive pairs --least-events 3
    """
    settings = dict(locals())
    with database(write=True) as db:
        print_run(gmdb.derive_pairs(db, **settings))
        print_query(
            db,
            "SELECT test, subject, count, round(mean::numeric, 3) AS mean, "
            "round(scatter::numeric, 3) AS scatter "
            "FROM pair_validation ORDER BY test = 'pgv-scatter', test, subject LIMIT 50",
        )
        mention_stale(db)


def _add_record_plot(name: str, summary: str) -> None:
    @plot_app.command(
        name, help=f"{summary}\n\nExample: gmdb plot {name} AOM003 --event 20180124-1951"
    )
    def command(
        record: Annotated[str, typer.Argument(help="A station's code, or a record's id.")],
        event: Annotated[
            str | None, typer.Option(help="Needed if the station has several.")
        ] = None,
        sensor: Annotated[str, typer.Option(help="surface or borehole.")] = "surface",
        out: OutOption = None,
    ) -> None:
        with database(write=False) as db:
            print(
                getattr(gmdb, f"plot_{name}")(
                    db, record, out or f"{name}.png", event=event, sensor=sensor
                )
            )


def _add_comparison_plot(name: str, summary: str) -> None:
    @plot_app.command(
        name, help=f"{summary}\n\nExample: gmdb plot {name} --scenario kumamoto --measure pga"
    )
    def command(
        scenario: Annotated[
            str | None, typer.Option(help="Needed if several were compared.")
        ] = None,
        event: Annotated[str | None, typer.Option(help="Needed if several were compared.")] = None,
        measure: Annotated[str | None, typer.Option(help="pgv, pga or intensity.")] = None,
        out: OutOption = None,
    ) -> None:
        with database(write=False) as db:
            print(
                gmdb.plot_comparison(
                    db, name, out or f"{name}.png", scenario=scenario, event=event, measure=measure
                )
            )


_add_record_plot("waveform", "Draw a record's acceleration and velocity.")
_add_record_plot("spectra", "Draw a record's response and Fourier spectra.")
_add_comparison_plot("residuals", "Draw observed against predicted motion.")
_add_comparison_plot(
    "attenuation", "Draw observations by distance, with the relation's sigma band."
)
_add_comparison_plot("residual-map", "Map a scenario's residuals.")

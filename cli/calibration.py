"""The commands of calibrations and scores."""

import logging
from enum import Enum
from typing import Annotated, Any

import typer

import gmdb
from gmdb.cli.common import (
    FitName,
    Format,
    FormatOption,
    LangOption,
    OutOption,
    Picture,
    RegionOption,
    app,
    database,
    fit_app,
    mention_stale,
    parse_region,
    plot_app,
    print_records,
    rounded,
)

log = logging.getLogger("gmdb")

Since = Annotated[
    str | None, typer.Option(metavar="DATE", help="Only earthquakes from this day or year on.")
]
Before = Annotated[
    str | None, typer.Option(metavar="DATE", help="Only earthquakes before this day or year.")
]
AsInScenario = Annotated[str | None, typer.Option(help="As in a scenario's [empirical].")]
Periods = Annotated[
    list[float] | None,
    typer.Option("--period", help="Also the records' spectra at this period, in s. Repeatable."),
]


class Grouping(str, Enum):
    all = "all"
    distance = "distance"
    magnitude = "magnitude"
    intensity = "intensity"
    landform = "landform"
    station = "station"


@fit_app.command()
def motion(
    name: FitName = "fitted",
    before: Before = None,
    since: Since = None,
    site_model: Annotated[str, typer.Option(help="The site model that it corrects.")] = "default",
    attenuation: AsInScenario = None,
    intensity: AsInScenario = None,
    correction: AsInScenario = None,
    deep_model: AsInScenario = None,
    periods: Periods = None,
    min_mw: Annotated[float, typer.Option(help="Leave out smaller earthquakes.")] = 3.0,
    max_distance_km: Annotated[float, typer.Option(help="Leave out farther readings.")] = 300,
    strong_share: Annotated[
        float, typer.Option(help="How much of the pattern applies to the strongest shaking.")
    ] = 0.55,
    map: Annotated[bool, typer.Option(help="Compute the map of observed amplification.")] = True,
    format: FormatOption = Format.table,
) -> None:
    """Fit a calibration of event, ground and path terms to all observed motion.

    Example: gmdb fit motion --name jma --before 2010 && gmdb score --calibration jma --since 2010
    """
    with database(write=False) as db:
        rows = gmdb.fit_motion(
            db,
            name,
            before=before,
            since=since,
            site_model=site_model,
            attenuation=attenuation,
            intensity=intensity,
            correction=correction,
            deep_model=deep_model,
            periods=periods or (),
            min_mw=min_mw,
            max_distance_km=max_distance_km,
            strong_share=strong_share,
            map=map,
        )
        columns = ("measure", "readings", "events", "stations", "event_sigma", "station_sigma")
        print_records(
            rounded(rows, format), (*columns, "rest_sigma", "least_mw", "greatest_mw"), format
        )
        mention_stale(db)


@app.command()
def score(
    calibration: Annotated[str | None, typer.Option(help="One from `gmdb fit motion`.")] = None,
    since: Since = None,
    before: Before = None,
    site_model: Annotated[
        str | None, typer.Option(help="Default: the calibration's, or default.")
    ] = None,
    attenuation: AsInScenario = None,
    intensity: AsInScenario = None,
    correction: AsInScenario = None,
    deep_model: AsInScenario = None,
    periods: Periods = None,
    region: RegionOption = None,
    min_mw: Annotated[float, typer.Option(help="Do not count smaller earthquakes.")] = 4.5,
    max_distance_km: Annotated[float, typer.Option(help="Do not count farther readings.")] = 200,
    name: Annotated[
        str | None,
        typer.Option(
            help="Scores of other names stay beside it. Default: the calibration's, or none."
        ),
    ] = None,
    by: Annotated[Grouping, typer.Option(help="The groups to print.")] = Grouping.all,
    picture: Picture = None,
    format: FormatOption = Format.table,
    lang: LangOption = None,
) -> None:
    """Measure how well a model predicts every observed earthquake.

    The residuals go into the view event_residual.

    Example: gmdb score --attenuation zhao-2006 --name zhao --by distance
    """
    box = parse_region(region)
    with database(write=False) as db:
        rows = gmdb.score_model(
            db,
            calibration,
            name=name,
            since=since,
            before=before,
            site_model=site_model,
            attenuation=attenuation,
            intensity=intensity,
            correction=correction,
            deep_model=deep_model,
            periods=periods or [],
            region=box,
            min_mw=min_mw,
            max_distance_km=max_distance_km,
            by=by.value,
        )
        if not rows:
            log.warning("no reading is counted in such groups: event_residual has them all")
            return
        print_records(rounded(rows, format), _columns(rows[0], calibration, format), format)
        if picture:
            gmdb.plot_score(db, picture, scores=[rows[0]["score"]], lang=lang)


def _columns(row: dict[str, Any], calibration: str | None, format: Format) -> list[str]:
    """For people, only the columns that fit a screen."""
    if format is not Format.table:
        return list(row)
    beside = ["uncalibrated_bias", "uncalibrated_within_event"] if calibration else []
    own = ["measure", "label", "readings", "events", "bias", "scatter", "within_event"]
    return [*own, *beside, "constant_within_event"]


@plot_app.command("score")
def plot_score(
    scores: Annotated[
        list[str] | None, typer.Option("--score", help="Repeatable. Default: all scores.")
    ] = None,
    measure: Annotated[
        str | None, typer.Option(help="Default: the one with the most readings.")
    ] = None,
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw the bias and scatter of scores by distance, magnitude and landform.

    Example: gmdb plot score --measure pgv
    """
    with database(write=False) as db:
        print(
            gmdb.plot_score(db, out or "score.png", scores=scores or (), measure=measure, lang=lang)
        )


def _add_map(quantity: str, summary: str) -> None:
    @plot_app.command(
        quantity, help=f"{summary}\n\nExample: gmdb plot {quantity} -o {quantity}.pdf"
    )
    def command(
        calibration: Annotated[
            str | None, typer.Option(help="Its name; needed only if there are several.")
        ] = None,
        out: OutOption = None,
        region: RegionOption = None,
        lang: LangOption = None,
    ) -> None:
        file, box = out or f"{quantity}.png", parse_region(region)
        with database(write=False) as db:
            print(gmdb.plot_map(db, quantity, file, calibration=calibration, region=box, lang=lang))


_add_map("observed-amplification", "Map the PGV amplification that a calibration's stations show.")
_add_map("observed-sigma", "Map the uncertainty of the observed amplification.")
_add_map("observed-ratio", "Map the observed amplification divided by the site model's.")

"""The commands of site models and station pairs."""

from enum import Enum
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    FitName,
    Format,
    FormatOption,
    Holes,
    LangOption,
    OutOption,
    database,
    derive_app,
    fit_app,
    mention_stale,
    parse_settings,
    plot_app,
    print_query,
    print_records,
    print_run,
)


@plot_app.command()
def landform_fit(
    model: Annotated[str, typer.Option(help="A fitted or published landform model.")] = "fitted",
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw each class's Vs30 against elevation, with a model's lines.

    Example: gmdb plot landform-fit --model cdmc-2001
    """
    with database(write=False) as db:
        print(gmdb.plot_landform_fit(db, out or "landform-fit.png", model=model, lang=lang))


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


@fit_app.command()
def vs30(
    name: FitName = "calibrated",
    holes: Annotated[Holes, typer.Option(help="PS-logs only, or N values too.")] = Holes.logs,
    buffer_km: Annotated[
        float, typer.Option(help="The score leaves out all this near to a site that it predicts.")
    ] = 10,
    station_range: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="If the lists leave out stations beyond these m/s."),
    ] = None,
    format: FormatOption = Format.table,
) -> None:
    """Calibrate the published Vs30 on stations and logs, and score it on sites left out.

    Example: gmdb fit vs30 --name mine && gmdb derive site --vs30 mine
    """
    with database(write=False) as db:
        rows = gmdb.fit_vs30(
            db, name, holes=holes.value, buffer_km=buffer_km, station_range=station_range
        )
    errors = ("constant_rms", "published_rms", "calibrated_rms", "calibrated_bias")
    print_records(rows, ("sites", "count", *errors, "within_sigma", "not_calibrated"), format)


@plot_app.command()
def vs30_fit(
    name: Annotated[str, typer.Option(help="A calibration from `fit vs30`.")] = "calibrated",
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw measured Vs30 against the published and the calibrated.

    Example: gmdb plot vs30-fit --name mine
    """
    with database(write=False) as db:
        print(gmdb.plot_vs30_fit(db, out or "vs30-fit.png", name=name, lang=lang))


class Boreholes(str, Enum):
    none = "none"
    median = "median"
    softest = "softest"
    kriging = "kriging"


@derive_app.command()
def site(
    name: Annotated[str, typer.Option(help="Models with other names stay beside it.")] = "default",
    vs30: Annotated[
        str,
        typer.Option(
            metavar="METHOD",
            help="published, published-calibrated, fujimoto-midorikawa-2003, cdmc-2001, "
            "cdmc-2001-minus-sigma, a model or fit of your own, "
            "or auto: published where there is one, else the 2003 model.",
        ),
    ] = "auto",
    amplification: Annotated[
        str, typer.Option(metavar="RELATION", help="fujimoto-midorikawa-2006 or midorikawa-1994.")
    ] = "fujimoto-midorikawa-2006",
    reference_vs: Annotated[
        float, typer.Option(help="Vs of the ground that has amplification 1, m/s.")
    ] = 400,
    published_sigma: Annotated[
        float, typer.Option(help="The sigma assumed for published Vs30, log10.")
    ] = 0.14,
    boreholes: Annotated[
        Boreholes, typer.Option(help="How boreholes alter the map.")
    ] = Boreholes.none,
    least_holes: Annotated[
        int, typer.Option(help="For median and softest: holes to 30 m that a cell needs.")
    ] = 5,
    pool_1km: Annotated[
        bool, typer.Option("--pool-1km", help="Count those holes by 1 km cell.")
    ] = False,
    kriging: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="A setting of the kriging, such as range_km=15."),
    ] = None,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="Krige the estimates of station pairs too.")
    ] = False,
) -> None:
    """Make a site model: the Vs30 and the amplification of every cell.

    It goes into the view site_amplification, where arv is the amplification of PGV.

    Example: gmdb derive site --name tokai --vs30 cdmc-2001 --amplification midorikawa-1994
    """
    with database(write=True) as db:
        print_run(
            gmdb.derive_site(
                db,
                name,
                vs30=vs30,
                amplification=amplification,
                reference_vs=reference_vs,
                published_sigma=published_sigma,
                boreholes=boreholes.value,
                least_holes=least_holes,
                pool_1km=pool_1km,
                kriging=parse_settings(kriging, "--kriging"),
                pairs=pairs,
            )
        )
        if boreholes is Boreholes.kriging:
            query = (
                "SELECT * FROM site_validation_summary WHERE site_model = %s ORDER BY count DESC"
            )
            print_query(db, query, [name])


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
    neighbours: Annotated[
        int, typer.Option(help="Over 1: a fitted regression on so many. 8 scores far better.")
    ] = 1,
    hole_distance_m: Annotated[float, typer.Option(help="For the check against boreholes.")] = 200,
    hole_depth_m: Annotated[float, typer.Option(help="For that check too.")] = 30,
    check_distance_km: Annotated[float, typer.Option(help="For the check of PGV scatter.")] = 300,
) -> None:
    """Estimate stations' Vs30 from their neighbours' records, into station_vs30.

    Example: gmdb derive pairs --neighbours 8
    """
    with database(write=True) as db:
        run = gmdb.derive_pairs(
            db,
            max_distance_km=max_distance_km,
            max_pga=max_pga,
            min_magnitude=min_magnitude,
            least_events=least_events,
            slope=slope,
            skip_silent=skip_silent,
            neighbours=neighbours,
            hole_distance_m=hole_distance_m,
            hole_depth_m=hole_depth_m,
            check_distance_km=check_distance_km,
        )
        print_run(run)
        print_query(
            db,
            "SELECT test, subject, count, round(mean::numeric, 3) AS mean, "
            "round(scatter::numeric, 3) AS scatter "
            "FROM pair_validation ORDER BY test = 'pgv-scatter', test, subject LIMIT 50",
        )
        mention_stale(db)

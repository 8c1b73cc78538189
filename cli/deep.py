"""The commands of deep structure and long periods."""

from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    Format,
    FormatOption,
    LangOption,
    Latitude,
    Longitude,
    OutOption,
    RegionOption,
    app,
    database,
    derive_app,
    fit_app,
    parse_region,
    plot_app,
    print_query,
    print_records,
    print_run,
    rounded,
)

OneModel = Annotated[
    str | None,
    typer.Option("--deep-model", "--model", help="Its name; needed only if there are several."),
]
AnyModel = Annotated[
    str | None, typer.Option("--deep-model", "--model", help="Default: every model.")
]
BaseVs = Annotated[float, typer.Option(help="The first layer that reaches this is the half-space.")]

_TUNING_SUMMARY = """
    SELECT target, outcome, count(*) FROM deep_tuning WHERE deep_model = %s
    GROUP BY target, outcome ORDER BY target, outcome
"""
# Two periods count as agreeing if they are within 0.5 s.
_PERIOD_SUMMARY = """
    SELECT deep_model, count(*) AS records,
        count(*) FILTER (WHERE abs(observed_s - tdg_s) <= 0.5) AS peak_near_tdg,
        count(*) FILTER (WHERE abs(difference_s) <= 0.5) AS amplified_at_tdg
    FROM period_comparison GROUP BY deep_model ORDER BY deep_model
"""
_GRAVITY_SUMMARY = """
    SELECT deep_model, count(misfit_mgal) AS points,
        round(avg(misfit_mgal)::numeric, 2) AS mean_mgal,
        round(stddev(misfit_mgal)::numeric, 2) AS scatter_mgal,
        round(corr(residual_mgal, computed_mgal)::numeric, 3) AS correlation
    FROM gravity_residual GROUP BY deep_model ORDER BY deep_model
"""


@derive_app.command("deep-model")
def deep_model_(
    name: Annotated[str, typer.Option(help="Of the new model.")] = "interpolated",
    vs: Annotated[
        list[float] | None, typer.Option(help="A layer's Vs; repeat it for each.")
    ] = None,
    vp: Annotated[list[float] | None, typer.Option(help="Or a layer's Vp.")] = None,
    max_distance_km: Annotated[float, typer.Option(help="From a cell to the nearest point.")] = 30,
    region: RegionOption = None,
    holes: Annotated[bool, typer.Option(help="Use PS-logs too.")] = True,
    geology: Annotated[bool, typer.Option(help="Pre-Neogene rock takes only its own data.")] = True,
) -> None:
    """Interpolate a deep model between survey points and boreholes.

    Example: gmdb derive deep-model --name basin --vs 500 --vs 1400 --vs 3000
    """
    box = parse_region(region)
    with database(write=True) as db:
        print_run(
            gmdb.derive_deep_model(
                db,
                name,
                vs=vs or None,
                vp=vp or None,
                max_distance_km=max_distance_km,
                region=box,
                holes=holes,
                geology=geology,
            )
        )


@derive_app.command()
def deep_period(
    deep_model: AnyModel = None,
    top_vs: Annotated[
        float, typer.Option(help="Slower layers on top are left out; 0 keeps all.")
    ] = 700,
    base_vs: BaseVs = 3000,
) -> None:
    """Compute Tdg, the natural period of the deep ground, into the view deep_period.

    Example: gmdb derive deep-period --top-vs 0
    """
    with database(write=True) as db:
        for run in gmdb.derive_deep_period(db, deep_model, top_vs=top_vs, base_vs=base_vs):
            print_run(run)


@derive_app.command()
def hv(
    deep_model: AnyModel = None,
    min_magnitude: Annotated[float, typer.Option(help="Smaller events do not count.")] = 6,
    delay_s: Annotated[
        float, typer.Option(help="The window starts this long after the S wave.")
    ] = 20,
    tune: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Also tune the model, into a new one of this name."),
    ] = None,
    radius_km: Annotated[float, typer.Option(help="How far a station's tuning reaches.")] = 10,
) -> None:
    """Compare the stations' H/V spectral ratios with deep models, and tune a model.

    The observed ratios go into station_hv.

    Example: gmdb derive hv --deep-model jshis --tune jshis-tuned
    """
    from gmdb.deep.queries import choose_model, model_names

    with database(write=True) as db:
        if tune and not deep_model:
            others = [name for name in model_names(db.conn) if name != tune]
            if len(others) == 1:
                (deep_model,) = others
        for run in gmdb.derive_hv(db, deep_model, min_magnitude=min_magnitude, delay_s=delay_s):
            print_run(run)
        if tune:
            base = choose_model(db.conn, deep_model)
            print_run(gmdb.tune_deep_model(db, base, tune, radius_km=radius_km))
            print_query(db, _TUNING_SUMMARY, [tune])
        if model_names(db.conn):
            print_query(db, _PERIOD_SUMMARY)


@derive_app.command()
def gravity(
    deep_model: AnyModel = None,
    radius_km: Annotated[float, typer.Option(help="Cells within this count one by one.")] = 50,
    base_vs: BaseVs = 3000,
) -> None:
    """Compare observed gravity with a deep model's, into gravity_residual.

    Example: gmdb derive gravity --deep-model basin
    """
    with database(write=True) as db:
        for run in gmdb.derive_gravity(db, deep_model, radius_km=radius_km, base_vs=base_vs):
            print_run(run)
        print_query(db, _GRAVITY_SUMMARY)


@fit_app.command()
def long_period(
    name: Annotated[str, typer.Option(help="The name to use the relation by.")] = "fitted",
    deep_model: OneModel = None,
    tdg: Annotated[
        str | None, typer.Option(help="model, or hv, the default with no deep model.")
    ] = None,
    distance: Annotated[str, typer.Option(help="hypocentral or rupture.")] = "hypocentral",
    decay: Annotated[str, typer.Option(help="fit, or paper: b = 0.001 and c = 0.86.")] = "fit",
    min_magnitude: Annotated[float, typer.Option(help="Smaller events do not count.")] = 5.5,
    max_crustal_depth_km: Annotated[float, typer.Option(help="Crustal events are shallower.")] = 20,
    max_depth_km: Annotated[float, typer.Option(help="The others are shallower than this.")] = 60,
    least_records: Annotated[int, typer.Option(help="Of one event.")] = 5,
    least_distance_ratio: Annotated[
        float, typer.Option(help="Its farthest over its nearest.")
    ] = 1.5,
    format: FormatOption = Format.table,
) -> None:
    """Fit velocity response at 2 to 15 s to magnitude, distance and deep ground.

    Example: gmdb fit long-period --tdg hv --decay paper
    """
    from gmdb.deep.api import StoppedFitError

    with database(write=False) as db:
        try:
            rows = gmdb.fit_long_period(
                db,
                name,
                deep_model=deep_model,
                tdg=tdg,
                distance=distance,
                decay=decay,
                min_magnitude=min_magnitude,
                max_crustal_depth_km=max_crustal_depth_km,
                max_depth_km=max_depth_km,
                least_records=least_records,
                least_distance_ratio=least_distance_ratio,
            )
        except StoppedFitError as error:
            if error.rows:
                print_records(rounded(error.rows, format), list(error.rows[0]), format)
            raise
    print_records(rounded(rows, format), list(rows[0]), format)


@app.command()
def transfer(
    lon: Longitude, lat: Latitude, deep_model: OneModel = None, format: FormatOption = Format.table
) -> None:
    """Print the linear amplification spectrum of the soil and deep layers at a point.

    Example: gmdb transfer 141.49 40.51 --format csv
    """
    with database(write=False) as db:
        found = gmdb.amplification_spectrum(db, lon, lat, deep_model=deep_model)
    rows = (
        dict(zip(found, map(float, row), strict=True)) for row in zip(*found.values(), strict=True)
    )
    print_records(rounded(rows, format), list(found), format)


@plot_app.command("deep-period")
def plot_period(
    deep_model: OneModel = None,
    out: OutOption = None,
    region: RegionOption = None,
    lang: LangOption = None,
) -> None:
    """Map Tdg, the natural period of the deep ground.

    Example: gmdb plot deep-period
    """
    with database(write=False) as db:
        print(
            gmdb.plot_deep_map(
                db,
                out or "deep-period.png",
                deep_model=deep_model,
                region=parse_region(region),
                lang=lang,
            )
        )


@plot_app.command()
def layer_depth(
    vs: Annotated[float, typer.Option(help="Map the depth at which Vs reaches this.")] = 3000,
    deep_model: OneModel = None,
    out: OutOption = None,
    region: RegionOption = None,
    lang: LangOption = None,
) -> None:
    """Map the depth of a deep layer.

    Example: gmdb plot layer-depth --vs 1400
    """
    with database(write=False) as db:
        print(
            gmdb.plot_deep_map(
                db,
                out or "layer-depth.png",
                vs=vs,
                deep_model=deep_model,
                region=parse_region(region),
                lang=lang,
            )
        )


@plot_app.command()
def section(
    lon1: Annotated[float, typer.Argument(help="Where it starts, degrees east.")],
    lat1: Annotated[float, typer.Argument(help="Where it starts, degrees north.")],
    lon2: Annotated[float, typer.Argument(help="Where it ends, degrees east.")],
    lat2: Annotated[float, typer.Argument(help="Where it ends, degrees north.")],
    deep_model: OneModel = None,
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw a deep model's Vs between two points.

    Example: gmdb plot section 139.6 38.8 140.2 38.8
    """
    with database(write=False) as db:
        print(
            gmdb.plot_section(
                db,
                (lon1, lat1),
                (lon2, lat2),
                out or "section.png",
                deep_model=deep_model,
                lang=lang,
            )
        )


@plot_app.command("transfer")
def plot_transfer(
    lon: Longitude,
    lat: Latitude,
    deep_model: OneModel = None,
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw the layers and the linear amplification at a point.

    Example: gmdb plot transfer 141.49 40.51
    """
    with database(write=False) as db:
        print(
            gmdb.plot_transfer(
                db, lon, lat, out or "transfer.png", deep_model=deep_model, lang=lang
            )
        )


@plot_app.command("gravity")
def plot_gravity(
    deep_model: OneModel = None, out: OutOption = None, lang: LangOption = None
) -> None:
    """Map residual gravity, a deep model's own, and their difference.

    Example: gmdb plot gravity
    """
    with database(write=False) as db:
        print(gmdb.plot_gravity(db, out or "gravity.png", deep_model=deep_model, lang=lang))


@plot_app.command("hv")
def plot_hv(
    station: Annotated[str, typer.Argument(help="The station's code.")],
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw a station's H/V against each deep model's.

    Example: gmdb plot hv FKS001
    """
    with database(write=False) as db:
        print(gmdb.plot_hv(db, station, out or "hv.png", lang=lang))


@plot_app.command("long-period")
def plot_long_period(
    relation: Annotated[str, typer.Option(help="The fit.")] = "fitted",
    event: Annotated[str | None, typer.Option(help="Default: the one with most records.")] = None,
    period: Annotated[float, typer.Option(help="In s.")] = 5,
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw an event's Sv by distance, before and after the site term.

    Example: gmdb plot long-period --period 7
    """
    with database(write=False) as db:
        print(
            gmdb.plot_long_period(
                db,
                out or "long-period.png",
                relation=relation,
                event=event,
                period_s=period,
                lang=lang,
            )
        )

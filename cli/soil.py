"""The commands of soil columns and their response."""

from pathlib import Path
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    Format,
    FormatOption,
    LangOption,
    OutOption,
    Picture,
    app,
    database,
    derive_app,
    log,
    plot_app,
    print_records,
    print_run,
    rounded,
)


@derive_app.command()
def columns(
    max_distance_km: Annotated[
        float, typer.Option(help="The farthest that a cell's borehole may be.")
    ] = 100,
) -> None:
    """Give every cell the layers of a borehole, down to Vs 350 m/s, into soil_column.

    Example: gmdb derive columns --max-distance-km 20
    """
    with database(write=True) as db:
        print_run(gmdb.derive_columns(db, max_distance_km=max_distance_km))


@app.command()
def respond(
    profile: Annotated[
        Path, typer.Argument(help="A table of thickness_m, vs, density, curve, damping.")
    ],
    record: Annotated[
        str, typer.Argument(help="The outcrop motion: a file, or a stored record's station or id.")
    ],
    name: Annotated[
        str | None, typer.Option(help="To store it under. Default: the profile's.")
    ] = None,
    component: Annotated[str | None, typer.Option(help="Default: the stronger horizontal.")] = None,
    event: Annotated[str | None, typer.Option(help="Of a stored record.")] = None,
    sensor: Annotated[str, typer.Option(help="Of a stored record.")] = "surface",
    unit: Annotated[str | None, typer.Option(help="Of miniSEED or SAC samples.")] = None,
    pga: Annotated[float | None, typer.Option(help="Scale the motion to this peak, cm/s2.")] = None,
    strain_ratio: Annotated[float, typer.Option(help="Effective over peak strain.")] = 0.65,
    tolerance: Annotated[float, typer.Option(help="On the change of G and damping.")] = 0.05,
    iterations: Annotated[int, typer.Option(help="At most.")] = 30,
    sublayer_hz: Annotated[
        float, typer.Option(help="Divide layers to a quarter wavelength at this; 0 not at all.")
    ] = 10,
    water_table_m: Annotated[float, typer.Option(help="For Darendeli's curves.")] = 2,
    out: Picture = None,
    format: FormatOption = Format.table,
    lang: LangOption = None,
) -> None:
    """Compute the equivalent-linear response of one soil column to one motion.

    It is stored in the soil_response tables.

    Example: gmdb respond examples/aomori.csv AOM0031801241951.EW --pga 200 -o response.png
    """
    with database(write=True) as db:
        found = gmdb.respond(
            db,
            profile,
            record,
            name=name,
            component=component,
            event=event,
            sensor=sensor,
            unit=unit,
            pga=pga,
            strain_ratio=strain_ratio,
            tolerance=tolerance,
            iterations=iterations,
            sublayer_hz=sublayer_hz,
            water_table_m=water_table_m,
        )
        layers = found["layers"]
        shown = [column for column in layers[0] if column != "response"]
        print_records(rounded(layers, format), shown, format)
        log.info(
            "{response}: surface PGA {pga:.4g} cm/s2 and PGV {pgv:.4g} cm/s from {input_pga:.4g} cm/s2; "
            "iterations: {iterations}".format(**found)
        )
        if out:
            log.info(f"drew {gmdb.plot_response(db, out, response=found['response'], lang=lang)}")


@plot_app.command()
def response(
    name: Annotated[
        str | None, typer.Argument(help="Its name; needed only if there are several.")
    ] = None,
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw what `gmdb respond` stored.

    Example: gmdb plot response aomori
    """
    with database(write=False) as db:
        print(gmdb.plot_response(db, out or "response.png", response=name, lang=lang))

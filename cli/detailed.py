"""gmdb source and gmdb respond, and the pictures of the detailed method."""

from pathlib import Path
from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import Format, FormatOption, database, log, print_records, rounded
from gmdb.cli.look import OutOption, plot_app

app = typer.Typer()

Picture = Annotated[
    Path | None, typer.Option("--out", "-o", "--plot", help="Also draw it into this file.")
]
OneScenario = Annotated[str | None, typer.Option(help="Needed only if there are several.")]


@app.command()
def source(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml")],
    out: Picture = None,
    format: FormatOption = Format.table,
) -> None:
    """Print a scenario's source parameters, and store them in source_parameter and subfault.

    Example: gmdb source examples/shonai-west.toml -o fault.png
    """
    from gmdb.workflows.detailed import SOURCE_COLUMNS

    with database(write=True) as db:
        rows = gmdb.derive_source(db, scenario)
        print_records(rounded(rows, format), SOURCE_COLUMNS, format)
        if out:
            log.info(f"drew {gmdb.plot_source(db, out, scenario=rows[0]['scenario'])}")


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
) -> None:
    """Equivalent-linear response of one column to one motion, into the soil_response tables.

    Example: gmdb respond examples/aomori.csv AOM0031801241951.EW --pga 200 -o response.png
    """
    settings = {key: value for key, value in locals().items() if key not in ("out", "format")}
    with database(write=True) as db:
        found = gmdb.respond(db, **settings)
        print_records(rounded(found["layers"], format), list(found["layers"][0])[1:], format)
        log.info(
            "{response}: surface PGA {pga:.4g} cm/s2 and PGV {pgv:.4g} cm/s from {input_pga:.4g} cm/s2; "
            "iterations: {iterations}".format(**found)
        )
        if out:
            log.info(f"drew {gmdb.plot_response(db, out, response=found['response'])}")


@plot_app.command("source")
def plot_source(scenario: OneScenario = None, out: OutOption = None) -> None:
    """Draw the slip, rake and rupture time on a fault.

    Example: gmdb plot source --scenario shonai-west
    """
    with database(write=False) as db:
        print(gmdb.plot_source(db, out or "source.png", scenario=scenario))


@plot_app.command()
def response(
    name: Annotated[str | None, typer.Argument(help="Needed only if there are several.")] = None,
    out: OutOption = None,
) -> None:
    """Draw what `gmdb respond` stored.

    Example: gmdb plot response aomori
    """
    with database(write=False) as db:
        print(gmdb.plot_response(db, out or "response.png", response=name))


@plot_app.command("site")
def plot_site(site: str, scenario: OneScenario = None, out: OutOption = None) -> None:
    """Draw the waveforms and spectra at one of a scenario's named sites.

    Example: gmdb plot site Hachinohe --scenario sanriku-2.5
    """
    with database(write=False) as db:
        print(gmdb.plot_site(db, site, out or "site.png", scenario=scenario))


@plot_app.command()
def empirical(scenario: OneScenario = None, out: OutOption = None) -> None:
    """Draw a waveform scenario's bedrock PGV against the empirical relation.

    Example: gmdb plot empirical --scenario sanriku-2.5
    """
    with database(write=False) as db:
        print(gmdb.plot_empirical(db, out or "empirical.png", scenario=scenario))


@plot_app.command()
def snapshots(scenario: OneScenario = None, out: OutOption = None) -> None:
    """Draw the long-period wave field of a hybrid scenario as it spreads.

    Example: gmdb plot snapshots --scenario shonai-west
    """
    with database(write=False) as db:
        print(gmdb.plot_snapshots(db, out or "snapshots.png", scenario=scenario))

"""The maps of a hazard, and its pictures at one place."""

from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    LangOption,
    Latitude,
    Longitude,
    OutOption,
    RegionOption,
    database,
    parse_region,
    plot_app,
)

Hazard = Annotated[str | None, typer.Option(help="Its name; needed only if there are several.")]
Years = Annotated[int | None, typer.Option(help="One of the hazard's periods.")]
Probability = Annotated[
    float | None, typer.Option(help="Of being exceeded in those years. Default: 0.1 in 50.")
]


def _add_chance_map(quantity: str, intensity: str) -> None:
    summary = f"Map the chance of intensity {intensity} or more within some years."

    @plot_app.command(quantity, help=f"{summary}\n\nExample: gmdb plot {quantity} --years 30")
    def command(
        hazard: Hazard = None,
        years: Years = None,
        out: OutOption = None,
        region: RegionOption = None,
        lang: LangOption = None,
    ) -> None:
        file, box = out or f"{quantity}.png", parse_region(region)
        with database(write=False) as db:
            print(
                gmdb.plot_map(db, quantity, file, hazard=hazard, years=years, region=box, lang=lang)
            )


_add_chance_map("hazard-5-lower", "5-")
_add_chance_map("hazard-5-upper", "5+")
_add_chance_map("hazard-6-lower", "6-")
_add_chance_map("hazard-6-upper", "6+")


def _add_level_map(quantity: str, level: str) -> None:
    summary = f"Map the {level} that is exceeded with some probability."
    example = f"gmdb plot {quantity} --years 50 --probability 0.02"

    @plot_app.command(quantity, help=f"{summary}\n\nExample: {example}")
    def command(
        hazard: Hazard = None,
        years: Years = None,
        probability: Probability = None,
        out: OutOption = None,
        region: RegionOption = None,
        period: Annotated[
            float, typer.Option(help="The spectrum's period, s.", hidden=quantity != "hazard-sa")
        ] = 1.0,
        lang: LangOption = None,
    ) -> None:
        file, box = out or f"{quantity}.png", parse_region(region)
        with database(write=False) as db:
            print(
                gmdb.plot_map(
                    db,
                    quantity,
                    file,
                    hazard=hazard,
                    years=years,
                    probability=probability,
                    period_s=period,
                    region=box,
                    lang=lang,
                )
            )


_add_level_map("hazard-intensity", "intensity")
_add_level_map("hazard-pgv", "PGV at the surface")
_add_level_map("hazard-pgv-bedrock", "PGV on bedrock")
_add_level_map("hazard-sa", "acceleration response")


def _add_picture(picture: str, summary: str) -> None:
    name = f"hazard-{picture}"

    @plot_app.command(name, help=f"{summary}\n\nExample: gmdb plot {name} 136.2194 36.0642")
    def command(
        lon: Longitude,
        lat: Latitude,
        hazard: Hazard = None,
        years: Years = None,
        out: OutOption = None,
        intensity: Annotated[
            float,
            typer.Option(
                help="The intensity to reach; 5.5 is 6-lower.", hidden=picture != "sources"
            ),
        ] = 5.5,
        lang: LangOption = None,
    ) -> None:
        file = out or f"{name}.png"
        with database(write=False) as db:
            print(
                gmdb.plot_hazard(
                    db,
                    picture,
                    lon,
                    lat,
                    file,
                    hazard=hazard,
                    years=years,
                    intensity=intensity,
                    lang=lang,
                )
            )


_add_picture("curve", "Draw the chance of each PGV and intensity at a place.")
_add_picture("sources", "Draw the sources that matter at a place, by magnitude and distance.")
_add_picture("spectrum", "Draw the uniform hazard spectra at a place.")

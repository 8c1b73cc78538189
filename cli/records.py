"""The commands of strong-motion records."""

from typing import Annotated

import typer

import gmdb
from gmdb.cli.common import (
    LangOption,
    OutOption,
    database,
    derive_app,
    mention_stale,
    plot_app,
    print_run,
)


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


def _add_record_plot(name: str, summary: str) -> None:
    """Add the command `gmdb plot NAME`, which calls `gmdb.plot_NAME` on one record."""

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
        lang: LangOption = None,
    ) -> None:
        with database(write=False) as db:
            plot = getattr(gmdb, f"plot_{name}")
            print(plot(db, record, out or f"{name}.png", event=event, sensor=sensor, lang=lang))


_add_record_plot("waveform", "Draw a record's acceleration and velocity.")
_add_record_plot("spectra", "Draw a record's response and Fourier spectra.")

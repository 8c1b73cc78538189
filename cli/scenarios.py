"""The commands of scenarios: their source, simulation, comparison and pictures."""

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
    RegionOption,
    app,
    database,
    group,
    log,
    parse_region,
    parse_settings,
    plot_app,
    print_records,
    print_run,
    rounded,
)
from gmdb.errors import UsageError

OneScenario = Annotated[
    str | None, typer.Option(help="Its name; needed only if there are several.")
]


@app.command()
def source(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO.toml", help="A file that describes an earthquake.")
    ],
    out: Picture = None,
    format: FormatOption = Format.table,
    lang: LangOption = None,
) -> None:
    """Print a scenario's source parameters, and store them in source_parameter and subfault.

    Example: gmdb source examples/shonai-west.toml -o fault.png
    """
    from gmdb.scenarios.api import SOURCE_COLUMNS

    with database(write=True) as db:
        rows = gmdb.derive_source(db, scenario)
        print_records(rounded(rows, format), SOURCE_COLUMNS, format)
        if out:
            log.info(f"drew {gmdb.plot_source(db, out, scenario=rows[0]['scenario'], lang=lang)}")


@plot_app.command("source")
def plot_source(
    scenario: OneScenario = None, out: OutOption = None, lang: LangOption = None
) -> None:
    """Draw the slip, rake and rupture time on a fault.

    Example: gmdb plot source --scenario shonai-west
    """
    with database(write=False) as db:
        print(gmdb.plot_source(db, out or "source.png", scenario=scenario, lang=lang))


@plot_app.command("site")
def plot_site(
    site: Annotated[str, typer.Argument(help="A site that the scenario file names.")],
    scenario: OneScenario = None,
    out: OutOption = None,
    lang: LangOption = None,
) -> None:
    """Draw the waveforms and spectra at one of a scenario's named sites.

    Example: gmdb plot site Hachinohe --scenario sanriku-2.5
    """
    with database(write=False) as db:
        print(gmdb.plot_site(db, site, out or "site.png", scenario=scenario, lang=lang))


@plot_app.command()
def empirical(scenario: OneScenario = None, out: OutOption = None, lang: LangOption = None) -> None:
    """Draw a waveform scenario's bedrock PGV against the empirical relation.

    Example: gmdb plot empirical --scenario sanriku-2.5
    """
    with database(write=False) as db:
        print(gmdb.plot_empirical(db, out or "empirical.png", scenario=scenario, lang=lang))


@plot_app.command()
def snapshots(scenario: OneScenario = None, out: OutOption = None, lang: LangOption = None) -> None:
    """Draw the long-period wave field of a hybrid scenario as it spreads.

    Example: gmdb plot snapshots --scenario shonai-west
    """
    with database(write=False) as db:
        print(gmdb.plot_snapshots(db, out or "snapshots.png", scenario=scenario, lang=lang))


@app.command()
def simulate(
    scenario: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SCENARIO.toml]", help="A file that describes an earthquake or a suite."
        ),
    ] = None,
    faults: Annotated[
        list[str] | None,
        typer.Option(metavar="CODES", help="A suite: codes with commas between them, or 'all'."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="The suite's name.")] = None,
    region: RegionOption = None,
    site_model: Annotated[str | None, typer.Option(help="The suite's site model.")] = None,
    type: Annotated[
        str | None, typer.Option(help="crustal, interplate or intraplate, where a fault has none.")
    ] = None,
    empirical: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="For a suite, such as calibration=jma. Repeatable."),
    ] = None,
    keep_scenarios: Annotated[
        bool, typer.Option("--keep-scenarios", help="Store each fault as a scenario, NAME-CODE.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file, size a hybrid run, and stop.")
    ] = False,
    mpi: Annotated[
        str | None,
        typer.Option(
            metavar="LAUNCHER", help="For hybrid, such as 'mpiexec -n 8'. Default: GMDB_MPI."
        ),
    ] = None,
) -> None:
    """Compute an earthquake's motion in every cell, or the worst of many faults.

    A scenario goes into scenario_motion. With --faults it is a suite, and goes into suite_motion.
    A suite's worst case is no single earthquake: each cell has that of its own worst fault.

    Example: gmdb simulate examples/sanriku.toml && gmdb simulate --faults all --name worst
    """
    if scenario:
        if any((faults, name, region, site_model, type, empirical, keep_scenarios)):
            raise UsageError(
                "give a file or a suite's options, not both: the file has its own keys"
            )
        _simulate_file(scenario, dry_run, mpi)
        return
    if not faults or name is None:
        raise UsageError("give a scenario's file, or for a suite --faults and --name")
    if dry_run or mpi:
        raise UsageError("--dry-run and --mpi go with a file")
    box, options = parse_region(region), parse_settings(empirical, "--empirical")
    with database(write=True) as db:
        run = gmdb.simulate_suite(
            db,
            name,
            ",".join(faults),
            region=box,
            site_model=site_model or "default",
            type=type,
            empirical=options,
            keep_scenarios=keep_scenarios,
        )
        print_run(run)


def _simulate_file(scenario: Path, dry_run: bool, mpi: str | None) -> None:
    with database(write=not dry_run) as db:
        if dry_run:
            plan = gmdb.plan_scenario(db, scenario)
            print(
                plan.get("summary")
                or "scenario {name!r} can be computed by the {method} method".format(**plan)
            )
        else:
            print_run(gmdb.simulate(db, scenario, mpi=mpi))


fault_app = group("Find the ingested faults.")
app.add_typer(fault_app, name="fault")


@fault_app.command("list")
def list_faults(
    text: Annotated[str, typer.Argument(help="Part of a code or a name, in any language.")] = "",
    region: RegionOption = None,
    within_km: Annotated[float, typer.Option(min=0, help="How near to the region.")] = 50,
    format: FormatOption = Format.table,
) -> None:
    """List the codes of faults, by name or by place.

    Example: gmdb fault list fukui
    """
    from gmdb.core.settings import checked_region
    from gmdb.scenarios.faults import find_faults

    box = checked_region(parse_region(region))
    with database(write=False) as db:
        found = find_faults(db.conn, text, box, within_km)
    if not found:
        log.info(
            "no such fault is ingested. Names are in the language of the file that "
            "`gmdb ingest faults` loaded; --region finds faults by place"
        )
    columns = ["code", "name", "mw", "mj", "synthetic", *(["distance_km"] if box else [])]
    print_records(found, columns, format)


StoredPeriod = Annotated[float, typer.Option(help="One of the scenario's periods, s.")]


@plot_app.command()
def sa(
    period: StoredPeriod,
    scenario: OneScenario = None,
    out: OutOption = None,
    region: RegionOption = None,
    lang: LangOption = None,
) -> None:
    """Map a scenario's acceleration response at one period.

    Example: gmdb plot sa --period 0.2
    """
    _map_spectrum("sa", period, scenario, out, region, lang=lang)


@plot_app.command()
def sv(
    period: StoredPeriod = 5,
    scenario: OneScenario = None,
    out: OutOption = None,
    region: RegionOption = None,
    lang: LangOption = None,
) -> None:
    """Map a scenario's velocity response at one period.

    Example: gmdb plot sv --period 7
    """
    _map_spectrum("sv", period, scenario, out, region, lang=lang)


def _map_spectrum(
    quantity: str,
    period_s: float,
    scenario: str | None,
    out: Path | None,
    region: str | None,
    lang: str | None,
) -> None:
    file, box = out or f"{quantity}.png", parse_region(region)
    with database(write=False) as db:
        print(
            gmdb.plot_map(
                db, quantity, file, scenario=scenario, region=box, period_s=period_s, lang=lang
            )
        )


@app.command()
def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Names or TOML files.")
    ],
    event: Annotated[str, typer.Option(help="The earthquake that was observed.")],
    max_distance_km: Annotated[
        float, typer.Option(help="Leave out stations farther from the fault.")
    ] = 200,
    measure: Annotated[
        list[str] | None,
        typer.Option(help="pgv, pga, intensity (the defaults), sa, sv or 'sa 0.2'. Repeatable."),
    ] = None,
    format: FormatOption = Format.table,
) -> None:
    """Rank scenarios against observations, and store the residuals in scenario_residual.

    Example: gmdb compare kumamoto-a kumamoto-b --event kumamoto
    """
    from gmdb.scenarios.api import SCORE_COLUMNS

    with database(write=False) as db:
        scores = gmdb.compare_scenarios(
            db, scenarios, event, max_distance_km=max_distance_km, measures=measure
        )
    print_records(rounded(scores, format), SCORE_COLUMNS, format)


def _add_comparison_plot(name: str, summary: str) -> None:
    @plot_app.command(
        name, help=f"{summary}\n\nExample: gmdb plot {name} --scenario kumamoto --measure pga"
    )
    def command(
        scenario: Annotated[
            str | None, typer.Option(help="Needed if several were compared.")
        ] = None,
        event: Annotated[str | None, typer.Option(help="Needed if several were compared.")] = None,
        measure: Annotated[
            str | None, typer.Option(help="pgv, pga, intensity, or as 'sa 0.2'.")
        ] = None,
        out: OutOption = None,
        lang: LangOption = None,
    ) -> None:
        with database(write=False) as db:
            print(
                gmdb.plot_comparison(
                    db,
                    name,
                    out or f"{name}.png",
                    scenario=scenario,
                    event=event,
                    measure=measure,
                    lang=lang,
                )
            )


_add_comparison_plot("residuals", "Draw observed against predicted motion.")
_add_comparison_plot(
    "attenuation", "Draw observations by distance, with the relation's sigma band."
)
_add_comparison_plot("residual-map", "Map a scenario's residuals.")

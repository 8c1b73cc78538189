"""The picture of a scenario's waveforms at one of its named sites."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from gmdb.core.db.connection import Connection, fetch_dicts, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.query import choose
from gmdb.core.db.watching import reads_results
from gmdb.core.engine.untiled import Row
from gmdb.core.plots.figure import LINE_COLOURS, heading, log_axes, panels
from gmdb.errors import GmdbError, suggest
from gmdb.language import heeds_lang, tr, tr_stored
from gmdb.science.signal import filters
from gmdb.science.signal.measures import VERTICAL
from gmdb.science.signal.response_spectrum import response_spectrum

_LEVELS = {
    "surface": "surface",
    "bedrock": "bedrock",
    "long": "finite differences",
    "short": "stochastic",
}
"""The label of each level, from the top row down. "long" and "short" are a hybrid's two bands."""
_PERIODS_S = np.geomspace(0.05, 10, 100)


@heeds_lang
@reads_results
def plot_site(
    db: Database,
    site: str,
    file: str | Path,
    *,
    scenario: str | None = None,
    lang: str | None = None,
) -> Path:
    """Draw a scenario's velocity waveforms and response spectra at one of its named sites.

    Each row is one level that was stored: the surface, the bedrock, and a hybrid scenario's two
    bands. Of several random seeds the first is drawn.

    Parameters
    ----------
    db : Database
        An open database.
    site : str
        The name of one of the scenario's ``[[sites]]``.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    scenario : str, optional
        The scenario's name. It can be left out where only one has sites.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("detailed.toml").write_text('''
    ... name = "detailed"
    ... method = "stochastic"
    ... region = [136.0, 36.0, 136.1, 36.1]
    ... source = {type = "crustal", fault = "T01"}
    ... stochastic = {layers = [[0, 3400]]}
    ... sites = [{name = "school", position = [136.064, 36.043]}]
    ... ''')
    >>> run = gmdb.simulate(db, "detailed.toml")
    >>> gmdb.plot_site(db, "school", "school.png").name
    'school.png'
    """
    with snapshot(db.conn):
        names = "SELECT scenario FROM gmdb.scenario_site"
        name = choose(
            db.conn,
            names,
            scenario,
            "scenario with sites",
            "give one [[sites]], and run `gmdb simulate`",
        )
        summary = _read_site(db.conn, name, site)
        levels = _read_first_seed(db.conn, name, site)
    labels = dict(_LEVELS)
    if "long" in levels:
        labels["bedrock"] = "their sum, on bedrock"

    height_in = max(1.7 * len(levels), 3.5) + 0.8
    with panels(Path(file), 13, height_in) as figure:
        # A column for each component, and one more that the spectra fill from top to bottom.
        grid = figure.add_gridspec(len(levels), len(levels["bedrock"]) + 1)
        spectra = figure.add_subplot(grid[:, -1])
        first_panel = None
        for row, (level, traces) in enumerate(levels.items()):
            colour, label = LINE_COLOURS[level], tr(labels[level])
            for column, trace in enumerate(traces):
                panel = figure.add_subplot(grid[row, column], sharey=first_panel)
                first_panel = first_panel or panel
                _draw_velocity(panel, trace, colour, label)
                if column == 0:
                    panel.set_ylabel("cm/s")
                if row == len(levels) - 1:
                    panel.set_xlabel(tr("Time (s)"))
            _draw_spectrum(spectra, traces, colour, label)
        log_axes(spectra, tr("Period (s)"), tr("Velocity response, 5 % (cm/s)"))
        spectra.legend(fontsize=8)
        # A site stores its assumptions in words alone, without the bits that a cell has.
        synthetic = "synthetic" in (summary["assumptions"] or "")
        heading(
            figure,
            tr("{site} in {scenario}", site=site, scenario=name),
            _describe(summary),
            synthetic,
        )
    return Path(file)


def _read_site(conn: Connection, scenario: str, site: str) -> Row:
    rows = fetch_dicts(conn, "SELECT * FROM gmdb.scenario_site WHERE scenario = %s", [scenario])
    known = {row["site"]: row for row in rows}
    if site not in known:
        raise GmdbError(f"the scenario {scenario!r} has no site {site!r}: {suggest(site, known)}")
    return known[site]


def _read_first_seed(conn: Connection, scenario: str, site: str) -> dict[str, list[Row]]:
    """The waveforms of each stored level, with NS first and UD last."""
    traces = fetch_dicts(
        conn,
        "SELECT * FROM (SELECT DISTINCT ON (level, component) * FROM gmdb.site_waveform "
        "WHERE (scenario, site) = (%s, %s) ORDER BY level, component, seed) AS first_seed "
        "ORDER BY component = 'UD', component <> 'NS', component",
        [scenario, site],
    )
    levels = {level: [trace for trace in traces if trace["level"] == level] for level in _LEVELS}
    return {level: stored for level, stored in levels.items() if stored}


def _draw_velocity(axes: Axes, trace: Row, colour: str, label: str) -> None:
    velocity = filters.velocity(np.array(trace["acceleration"]), trace["dt_s"])
    time_s = trace["start_s"] + trace["dt_s"] * np.arange(len(velocity))
    axes.plot(time_s, velocity, color=colour, lw=0.6)
    axes.set_title(f"{label}, {trace['component']}: {np.abs(velocity).max():.3g} cm/s", size=9)
    axes.set_xmargin(0)


def _draw_spectrum(axes: Axes, traces: list[Row], colour: str, label: str) -> None:
    """The velocity response of the larger horizontal component at each period."""
    sv = [
        response_spectrum(trace["acceleration"], trace["dt_s"], _PERIODS_S)["sv"]
        for trace in traces
        if trace["component"] != VERTICAL
    ]
    axes.plot(_PERIODS_S, np.max(sv, axis=0), color=colour, label=label)


def _describe(site: Row) -> str:
    facts = [tr("{km:.0f} km from the fault", km=site["distance_km"])]
    if site["intensity"] is not None:
        facts.append(tr("intensity {intensity:.1f}", intensity=site["intensity"]))
    if site["assumptions"]:
        facts.append(tr_stored(site["assumptions"]))
    return "; ".join(facts)

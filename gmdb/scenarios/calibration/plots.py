"""The picture of scores."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes

from gmdb.core.db.connection import fetch_dicts, scalars
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results, unwatched
from gmdb.core.engine.product import last_run
from gmdb.core.engine.untiled import Row
from gmdb.core.plots.figure import SYNTHETIC, check_picture_path, panels
from gmdb.errors import GmdbError, suggest
from gmdb.language import either, heeds_lang, tr, tr_stored
from gmdb.scenarios.describe import describe_score
from gmdb.science.measure import Measure

_AXES = {"distance": "Distance, km", "magnitude": "Mw", "landform": "Landform"}
_LEAST_READINGS = 5
"""A group with fewer is not drawn."""


@heeds_lang
@reads_results
def plot_score(
    db: Database,
    file: str | Path,
    *,
    scores: Sequence[str] = (),
    measure: str | None = None,
    lang: str | None = None,
) -> Path:
    """Draw the bias and the within-event scatter of scores, by distance, magnitude and landform.

    A score with a calibration is also drawn without it, as a broken line.

    Parameters
    ----------
    db : Database
        An open database in which `score_model` has run.
    file : str or Path
        Ends in .png, .jpg, .pdf or .svg. A file that exists is replaced.
    scores : sequence of str
        Their names. By default, all.
    measure : str, optional
        Such as "intensity", "pgv" or "sa 0.2". By default, the one with the most readings.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> _ = gmdb.score_model(db)
    >>> gmdb.plot_score(db, "score.png").name
    'score.png'
    """
    path, conn = Path(file), db.conn
    check_picture_path(path)
    with unwatched():
        known = scalars(conn, "SELECT DISTINCT score FROM gmdb.score_summary ORDER BY 1")
    if not known:
        raise GmdbError("no score has counted readings: make one with `gmdb score`")
    for name in set(scores) - set(known):
        raise GmdbError(f"there is no score {name!r} with counted readings: {suggest(name, known)}")
    names = list(scores or known)
    query = "SELECT * FROM gmdb.score_summary WHERE score = ANY (%s) ORDER BY readings DESC"
    rows = fetch_dicts(conn, query, [names])
    measures = list(dict.fromkeys(row["measure"] for row in rows))
    if (measure := measure or measures[0]) not in measures:
        raise GmdbError(f"no reading of {measure!r} is counted: {suggest(measure, measures)}")
    rows = [row for row in rows if row["measure"] == measure]
    landforms = fetch_dicts(conn, "SELECT name, name_ja FROM gmdb.landform")
    names_ja = {row["name"]: row["name_ja"] for row in landforms}
    for row in rows:
        row["label"] = either(row["label"], names_ja.get(row["label"]) or tr_stored(row["label"]))
    definitions = {name: (last_run(conn, "score", name) or {})["definition"] for name in names}
    unit = tr_stored("intensity") if measure == "intensity" else tr("log10")
    with panels(path, 13, 7.5) as figure:
        grid = figure.subplots(2, 3, sharex="col", sharey="row", width_ratios=(3, 2.5, 6))
        for (grouping, title), (upper, lower) in zip(_AXES.items(), grid.T, strict=True):
            groups = [row for row in rows if row["grouping"] == grouping]
            _draw(upper, lower, groups, definitions)
            lower.set_xlabel(tr(title))
        grid[0, 0].set_ylabel(tr("Bias: observed over predicted, {unit}", unit=unit))
        grid[1, 0].set_ylabel(tr("Scatter within an earthquake, {unit}", unit=unit))
        grid[1, 0].set_ylim(bottom=0)
        figure.legend(
            *grid[0, 0].get_legend_handles_labels(), loc="outside lower left", frameon=False
        )
        stamp = f". {tr(SYNTHETIC)}" if any(row["synthetic"] for row in rows) else ""
        figure.suptitle(
            tr(
                "Scores against observed {measure}",
                measure=either(measure, Measure.parse(measure).title),
            )
            + stamp
        )
    return path


def _draw(upper: Axes, lower: Axes, groups: list[Row], definitions: dict[str, Row]) -> None:
    groups = [row for row in groups if row["readings"] >= _LEAST_READINGS]
    labels = dict(sorted((row["number"], row["label"]) for row in groups))
    for index, (name, definition) in enumerate(definitions.items()):
        own = sorted((row for row in groups if row["score"] == name), key=lambda row: row["number"])
        x = [list(labels).index(row["number"]) for row in own]
        lines = {"": ("o-", f"{name}: {describe_score(definition)}")}
        if definition["calibration"]:
            lines["uncalibrated_"] = ("x--", tr("{name}, without its calibration", name=name))
        for prefix, (style, label) in lines.items():
            for axes, column in ((upper, "bias"), (lower, "within_event")):
                y = [row[prefix + column] for row in own]
                axes.plot(x, y, style, color=f"C{index}", label=label, markersize=4, linewidth=1)
    upper.axhline(0, color="black", linewidth=0.6)
    lower.set_xticks(range(len(labels)), list(labels.values()), rotation=45, ha="right")
    for axes in (upper, lower):
        axes.grid(alpha=0.3)

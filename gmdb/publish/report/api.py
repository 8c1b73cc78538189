"""Writing a report: choosing its results, and putting their chapters on one page."""

from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from gmdb.core.atomic_write import drafted
from gmdb.core.db.connection import scalars
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results, stale_so_far, unwatched
from gmdb.core.engine.origins import datasets_of_product, has_synthetic_source
from gmdb.core.engine.product import last_run
from gmdb.core.plots.figure import credit_line
from gmdb.errors import GmdbError, UsageError
from gmdb.hazard.results import StoredHazard
from gmdb.language import either, heeds_lang, tr, tr_stored
from gmdb.publish.layers import choose_layer, is_synthetic
from gmdb.publish.report.basis import Basis
from gmdb.publish.report.counts import sentences
from gmdb.publish.report.earthquakes import scenario_chapter, suite_chapter
from gmdb.publish.report.ground import ground_chapter
from gmdb.publish.report.hazard import hazard_chapter
from gmdb.publish.report.maps import choose_maps
from gmdb.publish.report.page import Chapter, pictures_of, render
from gmdb.publish.report.subject import Scope, Subject
from gmdb.science.geo.tiles import Box
from gmdb.science.measure import Measure

_CHAPTERS = {
    "scenario": scenario_chapter,
    "suite": suite_chapter,
    "hazard": hazard_chapter,
    "site": ground_chapter,
}


@heeds_lang
@reads_results
def write_report(
    db: Database,
    file: str | Path,
    *,
    scenario: str | None = None,
    site_model: str | None = None,
    region: Box | str | None = None,
    maps: Sequence[str] | None = None,
    force: bool = False,
    hazard: str | None = None,
    lang: str | None = None,
) -> Path:
    """Write one HTML page, which needs no other file: who is shaken how hard, and then the details.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        Ends in .html.
    scenario, site_model, hazard : str, optional
        The results to report, each in a chapter of its own. `scenario` can name a suite. By default
        it is the only scenario or suite, or if there is none, the only or the default site model.
    region : tuple of float or str, optional
        A prefecture or an area, by name or code, of which only its own people and land are counted.
        Or west, south, east and north, in degrees: a municipality that reaches into those counts whole.
    maps : sequence of str, optional
        The quantities to map, as `plot_map` names them. "sa" and "sv" take a period in s, as in
        "sa 0.2". A hazard's take years, and its levels a probability too, as in "hazard-pgv 50 0.1".
        By default, the main ones that the result has, with up to four periods.
    force : bool
        Replace the file if it exists.
    lang : str, optional
        "en", the default, or "ja".

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> page = gmdb.write_report(db, "slow.html", scenario="slow", maps=["sv 5"])
    >>> "Velocity response at 5 s" in page.read_text("utf-8")
    True
    """
    path = Path(file).expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{path}: a report's name must end in .html")
    scope = Scope.of(db, region)
    subjects = [
        _subject(db, kind, name, scope)
        for kind, name in choose_results(db, scenario, site_model, hazard)
    ]
    with drafted(path, force=force) as draft:
        basis = Basis.read(db, scope)
        chapters = [
            _CHAPTERS[own.subject.kind](own.subject, basis, own)
            for own in choose_maps(subjects, maps)
        ]
        page = _page(subjects, chapters, basis)
        for subject in subjects:
            if (last_run(db.conn, subject.kind, subject.name) or {}).get("id") != subject.run["id"]:
                raise GmdbError(
                    f"{subject.kind} {subject.name!r} was recomputed while its report was written: "
                    "run this again"
                )
        draft.write_text(page, "utf-8")
    return path


def choose_results(
    db: Database, scenario: str | None, site_model: str | None, hazard: str | None
) -> list[tuple[str, str]]:
    """The kind and the name of each result that the arguments of `write_report` mean."""
    conn, layers = db.conn, []
    with unwatched():
        has_any = scalars(conn, "SELECT 1 FROM gmdb.scenario UNION SELECT 1 FROM gmdb.suite")
    if scenario or (has_any and not site_model and hazard is None):
        layers.append(choose_layer(conn, Measure("intensity"), None, scenario))
    results = [(layer.kind, layer.name) for layer in layers]
    if hazard is not None:
        results.append(("hazard", StoredHazard.read(conn, hazard).name))
    if site_model or not results:
        results.append(("site", choose_layer(conn, Measure("vs30"), site_model, None).name))
    return results


def _subject(db: Database, kind: str, name: str, scope: Scope) -> Subject:
    run = last_run(db.conn, kind, name)
    assert run is not None
    return Subject(db, kind, name, run, scope, datasets_of_product(db.conn, kind, name, scope.box))


def _page(subjects: list[Subject], chapters: list[Chapter], basis: Basis) -> str:
    # The pictures are drawn first, since the top of the page names all stale products read.
    pictures = {picture: picture.address() for picture in pictures_of(chapters)}
    scope = subjects[0].scope
    title = chapters[0].title if len(chapters) == 1 else tr("Earthquake shaking")
    findings = [text for chapter in chapters for text in chapter.findings]
    datasets = [row for subject in subjects for row in subject.datasets] + basis.datasets
    runs = [
        tr(
            "{result}: computed in run {run} on {time} by gmdb {version}.",
            result=chapter.title,
            run=subject.run["id"],
            time=_time(subject.run["started_at"]),
            version=subject.run["code_version"],
        )
        for subject, chapter in zip(subjects, chapters, strict=True)
    ]
    written = tr(
        "Written on {time} by gmdb {version}.", time=_time(datetime.now()), version=version("gmdb")
    )
    return render(
        title=tr("{place}: {title}", place=scope.name, title=title) if scope.name else title,
        subtitle=sentences(written, *scope.describe()),
        alerts=_alerts(subjects, basis),
        findings=list(dict.fromkeys([*findings, *basis.closing(subjects[0].kind != "site")])),
        chapters=chapters,
        pictures=pictures,
        footer=[credit_line(datasets), *runs],
    )


def _alerts(subjects: list[Subject], basis: Basis) -> list[str]:
    conn, alerts = subjects[0].db.conn, []
    if any(
        is_synthetic(conn, each.kind, each.name) or has_synthetic_source(each.datasets)
        for each in subjects
    ):
        alerts.append(tr("SYNTHETIC DATA: not for real use"))
    alerts += filter(None, [basis.alert()])
    if stale := stale_so_far():
        names = [
            f"{tr_stored(each.kind)} {each.name!r} ({tr_stored(str(each.reason))})"
            for each in stale
        ]
        text = tr(
            "STALE: inputs have changed since these were computed, so run `gmdb refresh`: {results}",
            results="; ".join(names),
        )
        alerts.append(text)
    for subject in subjects:
        if subject.kind == "hazard":
            notice = tr_stored(StoredHazard.read(conn, subject.name).notice)
            alerts.append(
                notice if len(subjects) == 1 else tr("The hazard: {notice}", notice=notice)
            )
    return alerts


def _time(moment: datetime) -> str:
    local = moment.astimezone()
    day = either(f"{local:%Y-%m-%d}", f"{local.year}年{local.month}月{local.day}日")
    return f"{day} {local:%H:%M %Z}"

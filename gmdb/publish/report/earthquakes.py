"""The chapter on a scenario or a suite."""

from gmdb.language import tr, tr_stored
from gmdb.publish.report.basis import Basis, left_out
from gmdb.publish.report.counts import sentences
from gmdb.publish.report.faults import SuiteFaults
from gmdb.publish.report.likely_range import LikelyRange
from gmdb.publish.report.maps import Maps
from gmdb.publish.report.methods import in_some_cells, method_sentences, methods_section
from gmdb.publish.report.page import Chapter, Points, Row, Section
from gmdb.publish.report.scenario_details import scenario_details
from gmdb.publish.report.shaking import Shaking, land_by_class, land_section, spoken
from gmdb.publish.report.subject import Subject


def scenario_chapter(scenario: Subject, basis: Basis, maps: Maps) -> Chapter:
    (source,) = scenario.table(
        "SELECT mw, source_type FROM gmdb.scenario_source WHERE scenario = %(name)s"
    )
    earthquake = tr(
        "The scenario {name} is an assumed earthquake ({kind}, Mw {mw:.1f}). It says nothing of how "
        "likely that is.",
        name=scenario.name,
        kind=tr_stored(source["source_type"]),
        mw=source["mw"],
    )
    title = tr("Scenario {name}", name=scenario.name)
    chapter = _chapter(scenario, Shaking.read(scenario), title, earthquake, basis, maps)
    chapter.details += [*scenario_details(scenario), methods_section(scenario)]
    return chapter


def suite_chapter(suite: Subject, basis: Basis, maps: Maps) -> Chapter:
    shaking = Shaking.read(suite)
    faults = SuiteFaults.read(suite, shaking)
    earthquakes = tr(
        "This is the worst case of {number} faults: each place has the strongest shaking that any one "
        "of them gives it. It is no single earthquake.",
        number=len(faults.faults),
    )
    worst_map = maps.take("worst_fault")
    title = tr("Worst case of the suite {name}", name=suite.name)
    chapter = _chapter(suite, shaking, title, earthquakes, basis, maps)
    chapter.findings += faults.findings()
    *figures, assumed = chapter.answers
    assumed.blocks.append(Points(faults.assumptions()))
    chapter.answers = [*figures, *faults.sections(worst_map), assumed]
    chapter.details.append(methods_section(suite))
    return chapter


def _chapter(
    subject: Subject, shaking: Shaking, title: str, what: str, basis: Basis, maps: Maps
) -> Chapter:
    """All that a scenario and a suite have alike. The last of the answers is what was assumed."""
    chapter = Chapter(title, [what], maps.lead(), [], [maps.section()])
    classes = land_by_class(subject)
    if highest := classes and classes[0]["intensity_class"]:
        text = tr("The highest estimated intensity is {name}.", name=spoken(highest))
        chapter.findings[0] = sentences(what, text)
        _add_shaking(chapter, subject, shaking, classes)
    elif classes:
        chapter.findings.append(tr("It gives no intensity here, so nobody is counted by class."))
    assumed = [
        subject.run["definition"].get("note"),
        *method_sentences(subject),
        in_some_cells(subject),
        *(basis.assumptions() if highest else ()),
    ]
    chapter.answers.append(Section(tr("What was assumed"), [Points(assumed)]))
    return chapter


def _add_shaking(chapter: Chapter, subject: Subject, shaking: Shaking, classes: list[Row]) -> None:
    chapter.findings += shaking.findings()
    chapter.answers.append(shaking.class_section() if shaking.people else land_section(classes))
    if lines := shaking.people or shaking.land:
        chapter.answers.append(shaking.town_section())
    if shaking.people and (likely := LikelyRange.read(subject, shaking)):
        chapter.findings.append(likely.finding())
        chapter.answers.append(likely.section())
    else:
        text = tr(
            "These are medians: real shaking will be stronger in some places, and weaker in others."
        )
        chapter.findings.append(text)
    chapter.findings += left_out(subject, lines)
    # The people's table has the land of whole municipalities, which is not that of a box.
    if shaking.people and subject.scope.is_box:
        chapter.details.append(land_section(classes))

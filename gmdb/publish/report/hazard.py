"""The chapter on a hazard."""

from functools import partial
from typing import Any

import numpy as np

from gmdb.hazard.place import Place
from gmdb.hazard.plots import plot_hazard
from gmdb.hazard.results import StoredHazard
from gmdb.language import tr
from gmdb.publish.report.basis import Basis, left_out
from gmdb.publish.report.columns import table_of
from gmdb.publish.report.counts import about, listed, sentences, whole
from gmdb.publish.report.maps import Maps
from gmdb.publish.report.methods import method_sentences, methods_section
from gmdb.publish.report.page import Chapter, Note, Number, Picture, Points, Section, Table
from gmdb.publish.report.shaking import USUAL_KEY, or_more
from gmdb.publish.report.subject import AREA, IN_AREAS, ON_LAND, Subject
from gmdb.publish.report.towns import Line, by_municipality, named, summed, towns_in
from gmdb.science.geo import mesh
from gmdb.science.hazard.surface import CLASSES
from gmdb.science.measure import Measure

_MOST_PLACES = 3
_MOST_SOURCES = 10
_TOWNS_NAMED = 3
_EXPECTED = ("expected_6_upper", "expected_6_lower", "expected_5_upper", "expected_5_lower")
_SIX_LOWER, _WITH_VALUE, _EVERYONE = 1, 4, 5
"""Places in a line's counts, which are `_EXPECTED`, the people with a value, and all people."""


def hazard_chapter(subject: Subject, basis: Basis, maps: Maps) -> Chapter:
    hazard = StoredHazard.read(subject.db.conn, subject.name)
    measure, years = hazard.measure("hazard_6_lower", None, None, None), hazard.years[0]
    cells = f"""
        SELECT mesh_code, nullif({hazard.sql(measure)}, 'NaN') AS chance FROM gmdb.hazard_cell
        WHERE product = %(name)s AND {ON_LAND} AND {subject.in_region}
    """
    areas, (least, most, likeliest_cell) = _area_by_chance(subject, measure, cells)
    chapter = Chapter(tr("Hazard {name}", name=subject.name), [], maps.lead(), [], [maps.section()])
    if most is not None:
        text = tr(
            "With all the modelled earthquakes, the chance of 6-lower or more within {years} years "
            "runs from {least} to {most} by place. This is not the official map.",
            years=years,
            least=_chance(least),
            most=_chance(most),
        )
        chapter.findings.append(text)
    if lines := _expected(subject, years):
        chapter.findings += [*_findings(lines), *left_out(subject, lines)]
        chapter.answers.append(_town_section(lines, years))
    (chapter.details if lines else chapter.answers).append(areas)
    not_summed = hazard.caveats()[len(hazard.assumptions) :]
    ground = [hazard.note, *method_sentences(subject), *not_summed]
    people = basis.assumptions() if lines else []
    chapter.answers.append(Section(tr("What was assumed"), [Points([*ground, *people])]))
    chapter.answers[-1].blocks.append(Note(tr("The details list what was assumed of the sources.")))
    chapter.details += [
        *_places(subject, hazard, likeliest_cell if most else None),
        Section(tr("Assumptions of the hazard"), [Points(hazard.caveats())]),
        methods_section(subject),
    ]
    return chapter


def _chance(chance: float) -> Number:
    if chance < 0.001:
        return Number("<0.1\N{NBSP}%")
    return Number(
        ">99\N{NBSP}%" if chance > 0.99 else f"{100 * chance:.{int(chance < 0.0995)}f}\N{NBSP}%"
    )


def _expected(subject: Subject, years: int) -> list[Line]:
    rows = subject.table(
        f"SELECT area_code, covered, population, population_without_value, {', '.join(_EXPECTED)} "
        "FROM gmdb.hazard_exposure WHERE hazard = %(name)s AND years = %(years)s "
        f"AND population IS NOT NULL AND {IN_AREAS} ORDER BY area_code",
        years=years,
    )
    if not any(row["population"] for row in rows):
        return []
    # `whole` rounds parts of a sum, so each town's people are split by the class expected of them.
    up_to = np.array(
        [
            [row[name] or 0 for name in _EXPECTED]
            + [row["population"] - (row["population_without_value"] or 0), row["population"]]
            for row in rows
        ]
    )
    counts = whole(np.diff(np.maximum.accumulate(up_to, axis=1), prepend=0)).cumsum(axis=1)
    towns = towns_in(subject, rows)
    return [
        Line(
            towns[row["area_code"]],
            own,
            {"chance": exact[_SIX_LOWER] / exact[_WITH_VALUE]} if exact[_WITH_VALUE] else {},
        )
        for row, own, exact in zip(rows, counts, up_to, strict=True)
    ]


def _mean_chance(line: Line) -> float | None:
    """Of 6-lower or more, over the people who have a value."""
    if not line.counts[_WITH_VALUE]:
        return None
    return float(line.own.get("chance", line.counts[_SIX_LOWER] / line.counts[_WITH_VALUE]))


def _findings(lines: list[Line]) -> list[str]:
    everyone = summed(lines)
    if (mean := _mean_chance(everyone)) is None:
        return []
    found = [
        tr(
            "Where people live, that chance is {chance} on average, which makes an expected count of "
            "{people}.",
            chance=_chance(mean),
            people=about(everyone.counts[_SIX_LOWER], everyone.counts[_EVERYONE]),
        )
    ]
    chances = [(chance, name) for name, line in named(lines) if (chance := _mean_chance(line))]
    if len(chances) > 1:
        highest = [
            tr("{name} ({figure})", name=name, figure=_chance(chance))
            for chance, name in sorted(chances, reverse=True)[:_TOWNS_NAMED]
        ]
        found[0] = sentences(found[0], tr("It is highest in {towns}.", towns=listed(highest)))
    return found


def _town_section(lines: list[Line], years: int) -> Section:
    everyone = summed(lines)
    has_gaps = everyone.counts[_WITH_VALUE] < everyone.counts[_EVERYONE]

    def cells(line: Line) -> list[Any]:
        six_upper, six_lower, five_upper, five_lower, with_value, people = line.counts.tolist()
        chance = _mean_chance(line)
        return [
            *(six_lower, "" if chance is None else _chance(chance), people),
            *(six_upper, five_upper, five_lower, *[people - with_value] * int(has_gaps)),
        ]

    headings = [
        *(tr("Municipality"), or_more(USUAL_KEY), tr("Mean chance"), tr("Population")),
        *(or_more(USUAL_KEY + step) for step in (-1, 1, 2)),
        *[tr("no value")] * int(has_gaps),
    ]
    shape = Table(headings, [], groups=[("", 4), (tr("Other classes"), 3)], key_column=1)
    tables = by_municipality(shape, lines, cells, lambda line: tuple(line.counts[_SIX_LOWER:]))
    meaning = tr(
        "Each cell's people are multiplied by its chance of that class or more within {years} years, "
        "and summed. That is an average over all possible futures, and no forecast of one: a large "
        "earthquake would shake far more people, and without one there would be few or none.",
        years=years,
    )
    only_total = Table(["", *headings[1:]], [[tr("Total"), *cells(everyone)]])
    title = tr("Expected people in {years} years", years=years)
    return Section(title, [meaning, *(tables or [only_total])])


def _area_by_chance(subject: Subject, measure: Measure, cells: str) -> tuple[Section, Any]:
    """Its section; and the lowest chance, the highest, and the code of a cell with the highest."""
    rows = subject.table(
        f"SELECT width_bucket(chance, ARRAY{list(measure.edges)}::real[]) AS chance, "
        f"count(*) AS cells, {AREA}, min(chance) AS least, max(ARRAY[chance, -mesh_code::float8]) AS most "
        f"FROM ({cells}) AS cell GROUP BY 1 ORDER BY 1 DESC NULLS LAST"
    )
    valued = [row for row in rows if row["chance"] is not None]
    extremes: Any = (None, None, None)
    if valued:
        most, negated_code = valued[0]["most"]
        extremes = (valued[-1]["least"], most, -int(negated_code))
    table = [
        {
            "chance": tr("no value") if row["chance"] is None else measure.labels()[row["chance"]],
            "cells": row["cells"],
            "area_km2": row["area_km2"],
        }
        for row in rows
    ]
    return Section(tr("Area by chance"), [Note(measure.title), table_of(table)]), extremes


def _places(subject: Subject, hazard: StoredHazard, likeliest_cell: int | None) -> list[Section]:
    """A section for each of the first of its points of spectra, or else for its likeliest cell."""
    conn, sections = subject.db.conn, []
    for lon, lat in (hazard.definition["spectra"] or {}).get("points", []):
        place = Place.find(conn, hazard, int(mesh.mesh_code(lon, lat, 125)))
        if place and place.arv and subject.scope.holds(lon, lat):
            sections.append(_at_place(subject, place, lon, lat))
            if len(sections) == _MOST_PLACES:
                break
    if sections or not likeliest_cell:
        return sections
    lon, lat = (round(float(each), 4) for each in mesh.centre(likeliest_cell))
    section = _at_place(subject, Place.at(conn, hazard.name, lon, lat), lon, lat)
    section.blocks.insert(0, tr("This is the cell with the highest chance of 6-lower."))
    return [section]


def _at_place(subject: Subject, place: Place, lon: float, lat: float) -> Section:
    years = place.hazard.years[0]
    sources = place.sources(CLASSES["p_6_lower"], years)
    pictures = [
        ("curve", tr("Hazard curve"), place.bedrock_curve(years)[1].any()),
        ("sources", tr("Hazard sources"), sources),
        ("spectrum", tr("Hazard spectrum"), any(row["sa"] for row in place.spectra())),
    ]
    text = tr(
        "The cell {code}: its chance of each class or more, its levels, and the sources likeliest to "
        "give 6-lower or more in {years} years. Chances run from 0 to 1.",
        code=place.mesh_code,
        years=years,
    )
    return Section(
        tr("At {lon} E, {lat} N", lon=lon, lat=lat),
        [
            text,
            *map(table_of, (place.chances(), place.levels(), sources[:_MOST_SOURCES])),
            *(
                Picture(
                    title, partial(plot_hazard, subject.db, name, lon, lat, hazard=subject.name)
                )
                for name, title, can_be_drawn in pictures
                if can_be_drawn
            ),
        ],
    )

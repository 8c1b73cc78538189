"""Who is shaken how hard by a scenario, or by a suite's worst case: by class and by municipality."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gmdb.core.plots.scales import JMA_COLOURS
from gmdb.language import either, tr
from gmdb.publish.layers import CELL_TABLES
from gmdb.publish.report.columns import table_of
from gmdb.publish.report.counts import about, listed, sentences, share, whole
from gmdb.publish.report.page import Block, Coloured, Note, Number, Section, Table
from gmdb.publish.report.subject import AREA, IN_AREAS, ON_LAND, Subject
from gmdb.publish.report.towns import Line, by_municipality, named, summed, towns_in
from gmdb.science.arrays import Array
from gmdb.science.measure import class_label
from gmdb.science.motion.intensity import CLASS_NAMES

CLASSES = ("7", "6+", "6-", "5+", "5-", "4", "3")
"""The columns of the tables, strongest first. The last holds the weaker classes too."""
NO_VALUE = len(CLASSES)
"""The column after those."""
USUAL_KEY = CLASSES.index("6-")
"""Plans count people from this class up: it is where houses begin to fall, in JMA's table."""
_TOWNS_NAMED = 3
_NOTABLE_SHARE = 0.01
"""If this share of the people has no value, the summary says so too."""


def spoken(name: str) -> str:
    """A class as a sentence has it: "6-lower" for "6-"."""
    return either(name.replace("-", "-lower").replace("+", "-upper"), class_label(name))


def coloured(name: str) -> Coloured:
    return Coloured(spoken(name), JMA_COLOURS[CLASS_NAMES.index(name)])


def or_more(column: int) -> str:
    name = spoken(CLASSES[column])
    return tr("{name} or more", name=name) if column else either(name, tr("Intensity") + name)


def column_of(name: str | None) -> int:
    if name is None:
        return NO_VALUE
    return CLASSES.index(name) if name in CLASSES else len(CLASSES) - 1


def column_label(column: int) -> str | Coloured:
    if column == NO_VALUE:
        return tr("no value")
    return tr("3 or less") if column == len(CLASSES) - 1 else coloured(CLASSES[column])


def severity(counts: Array, key: int) -> tuple[int, ...]:
    """Orders rows by those at the key class or more, and rows with as many by the classes below."""
    return tuple(counts.cumsum()[key:])


@dataclass(frozen=True)
class Shaking:
    """People and land in each of `CLASSES` and with no value, for each town."""

    people: list[Line]
    """Empty if nobody is counted."""
    land: list[Line]
    """In tenths of a km2."""

    @classmethod
    def read(cls, subject: Subject) -> "Shaking":
        rows = subject.table(
            "SELECT area_code, covered, intensity_class, population, area_km2 FROM gmdb.scenario_exposure "
            f"WHERE scenario = %(name)s AND {IN_AREAS}"
        )
        towns = towns_in(subject, rows)
        place = {code: index for index, code in enumerate(towns)}
        people, land = np.zeros((2, len(towns), NO_VALUE + 1))
        for row in rows:
            at = place[row["area_code"]], column_of(row["intensity_class"])
            people[at] += row["population"] or 0
            land[at] += 10 * (row["area_km2"] or 0)

        def lines(amounts: Array) -> list[Line]:
            pairs = zip(towns.values(), whole(amounts), strict=True)
            return [Line(town, counts) for town, counts in pairs] if amounts.any() else []

        return cls(lines(people), lines(land))

    @property
    def totals(self) -> Array:
        """Of people, or of land if nobody is counted."""
        return summed(self.people or self.land).counts

    @property
    def key(self) -> int:
        """The column from which people are summed: 6-lower, or else the highest that any reach."""
        reached = np.flatnonzero(self.totals[: len(CLASSES) - 1])
        return max(USUAL_KEY, int(reached[0])) if len(reached) else len(CLASSES) - 2

    def findings(self) -> list[str]:
        """How many people are shaken hard, and where most of them live."""
        if not self.people:
            return []
        totals, key = self.totals, self.key
        everyone, up_to = int(totals.sum()), totals.cumsum()
        if not totals[:NO_VALUE].any():
            return [tr("None of the {total:,} people counted has a value.", total=everyone)]
        if not up_to[key]:
            return [tr("All {total:,} people with a value get 3 or less.", total=int(up_to[-2]))]
        found = [
            tr(
                "Of the {total:,} people counted, {people} ({share}) live where the intensity is {level}.",
                total=everyone,
                people=about(up_to[key], everyone),
                share=share(up_to[key], everyone),
                level=or_more(key),
            )
        ]
        if up_to[key - 1]:
            stronger = about(up_to[key - 1], everyone)
            text = tr("For {people} it is {level}.", people=stronger, level=or_more(key - 1))
            found[0] = sentences(found[0], text)
        if totals[NO_VALUE] >= _NOTABLE_SHARE * everyone:
            text = tr(
                "For {people} ({share}) there is no value, so the true figures may be higher.",
                people=about(totals[NO_VALUE], everyone),
                share=share(totals[NO_VALUE], everyone),
            )
            found.append(text)
        towns = sorted(named(self.people), key=lambda each: severity(each[1].counts, key))
        most = [
            tr("{name} ({figure})", name=name, figure=about(count, line.counts.sum()))
            for name, line in towns[::-1][:_TOWNS_NAMED]
            if (count := line.counts[: key + 1].sum())
        ]
        if most and len(towns) > 1:
            text = tr(
                "The most people at {level} are in {towns}.", level=or_more(key), towns=listed(most)
            )
            found.append(text)
        return found

    def class_section(self) -> Section:
        people, land = summed(self.people).counts, summed(self.land or self.people).counts
        everyone, rows = int(people.sum()), []
        for column, (count, up_to) in enumerate(zip(people, people.cumsum(), strict=True)):
            if column < NO_VALUE or count:
                or_stronger = (
                    [int(up_to), share(up_to, everyone)] if column < NO_VALUE else ["", ""]
                )
                rows.append([column_label(column), int(count), *or_stronger, _km2(land[column])])
        headings = [
            *(tr("Intensity"), tr("People"), tr("This class or more"), tr("Share of all")),
            tr("Land (km²)"),
        ]
        if not people[NO_VALUE] and land[NO_VALUE]:
            rows.append([column_label(NO_VALUE), 0, "", "", _km2(land[NO_VALUE])])
        total = [tr("Total"), everyone, "", "", _km2(land.sum())]
        blocks: list[Block] = [Table(headings, rows, total, key_column=1)]
        if people[NO_VALUE]:
            text = tr(
                "People with no value live in a cell that the ground model lacks, or has as water. "
                "They are shaken too, but are in no class."
            )
            blocks.append(Note(text))
        return Section(tr("People by intensity class"), blocks)

    def town_section(self) -> Section:
        lines, totals, key = self.people or self.land, self.totals, self.key
        shown = np.flatnonzero(totals).tolist()
        write = int if self.people else _km2

        def cells(line: Line) -> list[Any]:
            hard, everyone = line.counts[: key + 1].sum(), line.counts.sum()
            by_class = [write(line.counts[column]) for column in shown]
            return [write(hard), share(hard, everyone), write(everyone), *by_class]

        everyone = tr("Population") if self.people else tr("Land (km²)")
        shape = Table(
            [tr("Municipality"), or_more(key), tr("Percent"), everyone, *map(column_label, shown)],
            [],
            groups=[("", 4), (tr("By intensity class"), len(shown))],
            key_column=1,
        )
        title = tr("People by municipality") if self.people else tr("Land by municipality, in km²")
        return Section(
            title, by_municipality(shape, lines, cells, lambda line: severity(line.counts, key))
        )


def _km2(tenths: int) -> Number:
    return Number(f"{tenths / 10:,.1f}")


def land_by_class(subject: Subject) -> list[dict[str, Any]]:
    """The cells of each class, strongest first. These need neither areas nor people."""
    return subject.table(
        "SELECT gmdb.intensity_class(intensity)::text AS intensity_class, "
        f"count(*) AS cells, {AREA}, max(pgv) AS highest_pgv FROM gmdb.{CELL_TABLES[subject.kind]} "
        f"WHERE product = %(name)s AND {ON_LAND} AND {subject.in_region} "
        "GROUP BY 1 ORDER BY min(intensity) DESC NULLS LAST"
    )


def land_section(classes: list[dict[str, Any]]) -> Section:
    rows = [
        row | {"intensity_class": coloured(name) if name else tr("no value")}
        for row in classes
        for name in [row["intensity_class"]]
    ]
    return Section(tr("Area by intensity class"), [table_of(rows)])

"""A suite's faults: which shakes the most people, and which is worst for each municipality."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from gmdb.language import tr, tr_stored
from gmdb.publish.report.counts import about, share
from gmdb.publish.report.page import Block, Fold, Note, Number, Picture, Row, Section, Table
from gmdb.publish.report.shaking import CLASSES, USUAL_KEY, Shaking, coloured, or_more
from gmdb.publish.report.subject import IN_AREAS, Subject
from gmdb.publish.report.towns import Line, by_municipality
from gmdb.science.arrays import Array

_COUNTED = CLASSES.index("5-") + 1
"""A suite keeps each fault's people in this many classes, from the top."""
_LEADING_FAULTS = 10


@dataclass(frozen=True)
class SuiteFaults:
    faults: dict[str, Row]
    """The rows of suite_fault, by `scenario`."""
    people: dict[str | None, dict[str, Array]]
    """By area and by fault, the people in each class or a higher one."""
    shaking: Shaking
    """That of the worst case."""

    @classmethod
    def read(cls, suite: Subject, shaking: Shaking) -> "SuiteFaults":
        faults = suite.table(
            "SELECT scenario, fault, name, mw, assumptions FROM gmdb.suite_fault "
            "WHERE suite = %(name)s ORDER BY fault"
        )
        people: dict[str | None, dict[str, Array]] = defaultdict(dict)
        for row in suite.table(
            "SELECT scenario, area_code, intensity_class::text, population "
            f"FROM gmdb.suite_fault_exposure WHERE suite = %(name)s AND population > 0 AND {IN_AREAS}"
        ):
            own = people[row["area_code"]].setdefault(row["scenario"], np.zeros(_COUNTED))
            own[CLASSES.index(row["intensity_class"]) :] += row["population"]
        return cls({row["scenario"]: row for row in faults}, dict(people), shaking)

    @property
    def _key(self) -> int:
        return min(self.shaking.key, _COUNTED - 1) if self.people else USUAL_KEY

    def ranked(self) -> list[tuple[Row, Array]]:
        """The faults that give anyone 5-lower or more, by their people at the key class or more."""
        sums: dict[str, Array] = defaultdict(lambda: np.zeros(_COUNTED))
        for by_fault in self.people.values():
            for code, counts in by_fault.items():
                sums[code] += counts
        order = sorted(sums, key=lambda code: (tuple(-sums[code][self._key :].round()), code))
        return [(self.faults[code], sums[code]) for code in order]

    def findings(self) -> list[str]:
        return [
            tr(
                "The single fault that shakes the most people hard is {fault}, of Mw {mw:.1f}: "
                "{people} at {level}.",
                fault=_name(fault),
                mw=fault["mw"],
                people=about(counts[self._key], self.shaking.totals.sum()),
                level=or_more(self._key),
            )
            for fault, counts in self.ranked()[:1]
        ]

    def assumptions(self) -> list[str]:
        clauses = dict.fromkeys(
            clause
            for fault in self.faults.values()
            for clause in (fault["assumptions"] or "").split("; ")
            if clause
        )
        found = [
            tr(
                "Only the suite's faults count, however likely or unlikely each is. Faults that it "
                "lacks, known or unknown, can shake harder."
            )
        ]
        if clauses:
            found.append(tr("For some faults: {assumed}.", assumed=tr_stored("; ".join(clauses))))
        return found

    def sections(self, worst_map: Picture | None) -> list[Section]:
        return [
            Section(tr("Which fault is worst"), [worst_map]),
            Section(tr("Faults by the people they shake"), self._ranking()),
            Section(tr("The worst fault of each municipality"), self._by_town()),
        ]

    def _ranking(self) -> list[Block]:
        if not (ranked := self.ranked()):
            return []
        columns = [self._key, *(at for at in range(_COUNTED) if at != self._key)]
        headings = [tr("Fault"), "Mw", *map(or_more, columns)]
        rows = [
            [_name(fault), Number(f"{fault['mw']:.1f}"), *(round(counts[at]) for at in columns)]
            for fault, counts in ranked
        ]

        def table(rows: list[list[Any]]) -> Table:
            return Table(headings, rows, None, [("", 2), (tr("People"), _COUNTED)], key_column=2)

        blocks: list[Block] = [
            tr("Each row is one earthquake by itself, so the rows do not add up."),
            table(rows[:_LEADING_FAULTS]),
        ]
        if rest := rows[_LEADING_FAULTS:]:
            blocks.append(Fold(tr("The other {number:,}", number=len(rest)), table(rest)))
        if quiet := len(self.faults) - len(ranked):
            blocks.append(Note(tr("Faults that give nobody here 5-lower: {number}.", number=quiet)))
        return blocks

    def _by_town(self) -> list[Block]:
        key, lines = self._key, []
        for line in self.shaking.people:
            if line.town and line.town.code and (own := self.people.get(line.town.code)):
                # Each person counts once for each class that they reach.
                worst = min(own, key=lambda code: (-own[code].sum(), code))
                everyone = int(line.counts.sum())
                counts = np.minimum(own[worst].round(), line.counts.cumsum()[:_COUNTED]).astype(int)
                highest = CLASSES[int(np.flatnonzero(own[worst])[0])]
                about_it = {"fault": self.faults[worst], "everyone": everyone, "highest": highest}
                lines.append(Line(line.town, counts, about_it))

        def cells(line: Line) -> list[Any]:
            hard, fault = int(line.counts[key]), line.own["fault"]
            return [
                *(_name(fault), Number(f"{fault['mw']:.1f}"), coloured(line.own["highest"])),
                *(hard, share(hard, line.own["everyone"])),
            ]

        headings = [
            tr("Municipality"),
            tr("Fault"),
            "Mw",
            tr("Highest"),
            or_more(key),
            tr("Percent"),
        ]
        shape = Table(
            headings, [], groups=[("", 3), (tr("People in that earthquake"), 3)], key_column=4
        )
        blocks = by_municipality(
            shape, lines, cells, lambda line: tuple(line.counts[key:]), adds_up=False
        )
        text = tr(
            "A municipality's worst fault is the one that gives its people the highest class on "
            "average. One where no fault gives anyone 5-lower is not listed."
        )
        return [text, *blocks] if blocks else []


def _name(fault: Row) -> str:
    return f"{fault['name']} [{fault['fault']}]" if fault["name"] else str(fault["fault"])

"""What the counts of people rest on, what they leave out, and what is missing for them."""

from collections.abc import Sequence
from dataclasses import dataclass

from gmdb.core.db.connection import fetch_dicts
from gmdb.core.db.database import Database
from gmdb.language import tr, tr_stored
from gmdb.publish.report.counts import listed
from gmdb.publish.report.page import Row
from gmdb.publish.report.subject import Scope, Subject
from gmdb.publish.report.towns import Line, gaps_in_data, some_towns

_DATASETS = """
    SELECT dataset, kind AS kinds, count(*) AS files, bool_or(synthetic) AS synthetic, credit
    FROM gmdb.source_file AS file JOIN gmdb.dataset ON dataset.name = dataset
    WHERE file.id IN (
            SELECT file_id FROM gmdb.area WHERE %(codes)s::text[] IS NULL OR code = ANY (%(codes)s))
        OR file.id IN (
            SELECT file_id FROM gmdb.population JOIN gmdb.population_record USING (id)
            WHERE population.counted = 'population')
    GROUP BY dataset, kind, credit ORDER BY kind, dataset
"""
_LOADED = """
    SELECT EXISTS (SELECT FROM gmdb.area) AS has_areas,
        EXISTS (SELECT FROM gmdb.population WHERE counted = 'population') AS has_people
"""


@dataclass(frozen=True)
class Basis:
    """The areas and the people in the database."""

    has_areas: bool
    has_people: bool
    scope: Scope
    datasets: list[Row]

    @classmethod
    def read(cls, db: Database, scope: Scope) -> "Basis":
        (loaded,) = fetch_dicts(db.conn, _LOADED)
        datasets = fetch_dicts(db.conn, _DATASETS, {"codes": scope.codes})
        return cls(scope=scope, datasets=datasets, **loaded)

    def alert(self) -> str | None:
        made_up = {row["kinds"] for row in self.datasets if row["synthetic"]}
        if "population" in made_up:
            return tr("SYNTHETIC PEOPLE: the population is made up. Nobody was counted.")
        return tr("SYNTHETIC AREAS: some or all municipalities are made up.") if made_up else None

    def closing(self, of_shaking: bool) -> list[str]:
        """The end of the summary: what the counts are, or which commands would add them."""
        found = []
        if self.has_people and of_shaking:
            found.append(
                tr("The counts are of people who are shaken. They are not casualties or damage.")
            )
        if not self.has_people:
            found.append(
                tr("No people are loaded. `gmdb ingest population` adds counts of people.")
            )
        if not self.has_areas:
            found.append(
                tr("No areas are loaded. `gmdb ingest areas` adds tables by municipality.")
            )
        if self.has_people and self.scope.is_box and not self.scope.codes:
            found.append(tr("People are counted by municipality, and none reaches into this box."))
        return found

    def assumptions(self) -> list[str]:
        if not self.has_people:
            return []
        sources = [
            tr_stored(row["credit"] or "") or row["dataset"]
            for row in self.datasets
            if row["kinds"] == "population"
        ]
        found = [
            tr(
                "People are where their data put them, which for a census is at home. Those of a "
                "larger cell are shared equally among its land cells."
            ),
            tr(
                "A cell on a border counts in one municipality, so populations differ a little from "
                "the published ones."
            ),
        ]
        if sources:
            found.insert(0, tr("Population: {sources}.", sources=listed(sorted(set(sources)))))
        return found


def left_out(subject: Subject, lines: Sequence[Line]) -> list[str]:
    """Sentences on the municipalities that a result covers in part or, in a named place, not at all."""
    towns = [line.town for line in lines if line.town and line.town.code]
    found = []
    if partly := [str(town.name) for town in towns if town.is_partial]:
        text = tr("Only part was computed, and is counted, of {towns}.", towns=some_towns(partly))
        found.append(text)
    if subject.scope.name:
        missing = subject.table(
            "SELECT name FROM gmdb.area WHERE code = ANY (%(codes)s::text[]) "
            "AND code <> ALL (%(counted)s::text[]) ORDER BY code",
            counted=[town.code for town in towns],
        )
        if names := [row["name"] for row in missing]:
            found.append(
                tr("Nothing was computed, or is counted, of {towns}.", towns=some_towns(names))
            )
        found += gaps_in_data(lines)
    return found

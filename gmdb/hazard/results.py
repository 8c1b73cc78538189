"""A stored hazard: what can be shown of it, and what must be said wherever it is shown."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from gmdb.core.db.connection import Connection, fetch_dicts, scalars
from gmdb.core.db.query import choose
from gmdb.core.db.watching import unwatched
from gmdb.core.printing import some_of
from gmdb.errors import GmdbError, UsageError
from gmdb.language import tr, tr_stored
from gmdb.science.measure import HAZARD_CHANCES, HAZARD_LEVELS, Measure, percent

_USUAL_TARGET = (50, 0.1)
"""The level that is mapped unless another is asked for: 10 % in 50 years, as in building codes."""

_HAZARD = """
    SELECT name, site_model, own.notice, note, own.assumptions, own.left_out, definition, periods_s,
        ARRAY(SELECT years FROM gmdb.hazard_period WHERE hazard = %(name)s ORDER BY number) AS years,
        (SELECT json_agg(json_build_array(years, probability) ORDER BY number)
            FROM gmdb.hazard_target WHERE hazard = %(name)s) AS targets
    FROM gmdb.hazard AS own JOIN gmdb.hazard_summary ON hazard = name WHERE name = %(name)s
"""
_UNFINISHED = """
    SELECT name FROM gmdb.product WHERE kind = 'hazard' EXCEPT SELECT name FROM gmdb.hazard ORDER BY 1
"""


@dataclass(frozen=True)
class StoredHazard:
    """A row of the view hazard, with the order of the arrays of its cells."""

    name: str
    site_model: str
    notice: str
    note: str | None
    assumptions: list[str]
    left_out: list[str]
    definition: dict[str, Any]
    periods_s: list[float]
    years: list[int]
    targets: list[tuple[int, float]]
    """The years and the probability of each level."""

    @classmethod
    def read(cls, conn: Connection, name: str | None) -> "StoredHazard":
        """The hazard of a name. With none, the only one, not counting frozen copies."""
        with unwatched():
            live = scalars(conn, "SELECT name FROM gmdb.hazard WHERE frozen_at IS NULL")
            unfinished = scalars(conn, _UNFINISHED)
        if name in unfinished or (name is None and unfinished and not live):
            raise GmdbError(
                f"hazard {name or unfinished[0]!r} is not computed yet: wait for its run, or go on "
                "with `gmdb refresh`"
            )
        if name is None and len(live) == 1:
            (name,) = live
        name = choose(conn, "SELECT name FROM gmdb.hazard", name, "hazard", "run `gmdb hazard`")
        (row,) = fetch_dicts(conn, _HAZARD, {"name": name})
        row["targets"] = [tuple(each) for each in row["targets"]]
        return cls(**row)

    def __str__(self) -> str:
        return f"hazard {self.name!r}"

    def describe(self) -> str:
        """One line with its case and its ground, without a full stop."""
        return tr(
            "{notice}; site model {name!r}", notice=tr_stored(self.notice), name=self.site_model
        )

    def caveats(self) -> list[str]:
        """Its assumptions, and the sources that are not in its sum, as sentences."""
        by_reason = defaultdict(list)
        for code, _, reason in (each.partition(": ") for each in self.left_out):
            by_reason[reason].append(code)
        left_out = [
            f"Left out of the sum ({reason}): {some_of(codes)}."
            for reason, codes in by_reason.items()
        ]
        return [tr_stored(text) for text in self.assumptions + left_out]

    def small_print(self) -> list[str]:
        """The paragraphs under a picture."""
        assumed = tr("Assumptions: {sentences}", sentences=" ".join(self.caveats()))
        return [*filter(None, [self.note]), assumed]

    @property
    def _maps_spectra(self) -> bool:
        """Spectra at single points make no map."""
        return bool((self.definition["spectra"] or {}).get("region"))

    def measures(self) -> list[Measure]:
        """All that can be mapped."""
        found = [Measure(name, years=years) for years in self.years for name in HAZARD_CHANCES]
        found += [Measure(name, None, *target) for name in HAZARD_LEVELS for target in self.targets]
        if self._maps_spectra:
            found += [
                Measure("hazard_sa", period_s, *target)
                for period_s in self.periods_s
                for target in self.targets
            ]
        return found

    def measure(
        self, name: str, years: int | None, probability: float | None, period_s: float | None
    ) -> Measure:
        """The measure that a user means. What is not given takes its usual value."""
        if name in HAZARD_CHANCES:
            if probability is not None:
                raise UsageError("a map of chances takes no probability")
            return Measure(name, years=self.period(years))
        return Measure(name, period_s, *self.target(years, probability))

    def period(self, years: int | None) -> int:
        """Check a period. With none, give the shortest."""
        if years is not None and years not in self.years:
            listed = ", ".join(map(str, self.years))
            raise GmdbError(f"{self} has no period of {years} years: choose from {listed}")
        return years or self.years[0]

    def target(self, years: int | None, probability: float | None) -> tuple[int, float]:
        """The stored years and probability that agree with those that are given."""
        self.period(years)
        fits = [t for t in self.targets if years in (None, t[0]) and probability in (None, t[1])]
        if not fits:
            within = f" in {years} years" if years else ""
            listed = ", ".join(f"{chance:g} in {span} years" for span, chance in self.targets)
            raise GmdbError(
                f"{self} has no level at the probability {probability:g}{within}: choose from "
                f"{listed}, or add it to `probabilities` in its file"
            )
        return _USUAL_TARGET if _USUAL_TARGET in fits else fits[0]

    def sql(self, measure: Measure) -> str:
        """An expression for a measure in a row of hazard_cell, or for Sa of hazard_spectrum_cell."""
        if measure.name in HAZARD_CHANCES:
            before = self.years.index(self.period(measure.years)) * len(HAZARD_CHANCES)
            return f"probability[{before + HAZARD_CHANCES.index(measure.name) + 1}]"
        before = self.targets.index(self.target(measure.years, measure.probability))
        if measure.name == "hazard_sa":
            return f"sa[{before * len(self.periods_s) + self._ordinate(measure) + 1}]"
        return {
            "hazard_intensity": "intensity[{}]",
            "hazard_pgv_bedrock": "pgv_bedrock[{}]",
            "hazard_pgv": "(pgv_bedrock[{}] * arv)",
        }[measure.name].format(before + 1)

    def _ordinate(self, measure: Measure) -> int:
        if not self._maps_spectra:
            raise GmdbError(
                f"{self} has no map of spectra: give spectra.region in its file, or draw one of "
                "spectra.points with `gmdb plot hazard-spectrum`"
            )
        if measure.period_s not in self.periods_s:
            listed = ", ".join(f"{period:g}" for period in self.periods_s)
            raise GmdbError(
                f"{self} has no spectrum at {measure.period_s:g} s: its periods are {listed}"
            )
        return self.periods_s.index(measure.period_s)


def target_name(years: int, probability: float) -> str:
    return tr("{chance} in {years} years", chance=percent(probability), years=years)

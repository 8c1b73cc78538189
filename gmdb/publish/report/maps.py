"""Which maps a report has of a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gmdb.core.plots.places import Named
from gmdb.errors import UsageError
from gmdb.hazard.results import StoredHazard
from gmdb.language import tr
from gmdb.publish.layers import (
    QUANTITIES,
    SUITE_MEASURES,
    Layer,
    is_of_hazard,
    measure_for,
    stored_layers,
)
from gmdb.publish.maps import draw_layer
from gmdb.publish.report.page import Picture, Section
from gmdb.publish.report.subject import Subject
from gmdb.science.measure import SPECTRAL, Measure

_USUAL = {
    "scenario": ("intensity", "pgv", "pga", "pgv_bedrock", "intensity_plus_sigma"),
    "suite": ("intensity", "worst_fault", "pgv"),
    "hazard": (
        *("hazard_6_lower", "hazard_6_upper", "hazard_5_upper", "hazard_intensity", "hazard_pgv"),
    ),
    "site": ("vs30", "arv", "vs30_sigma", "landform"),
}
_MOST_AMONG_OTHERS = 2
"""A report on several results has no more usual maps of each than this."""
_MOST_PERIODS = 4
"""A spectrum is mapped at no more periods than this, unless they are asked for."""


@dataclass
class Maps:
    """Those of one result that have no place in the report yet."""

    subject: Subject
    measures: list[Measure]
    were_chosen: bool

    def take(self, name: str) -> Picture | None:
        found = next((measure for measure in self.measures if measure.name == name), None)
        if not found:
            return None
        self.measures.remove(found)
        subject = self.subject
        scope = subject.scope
        focus = Named(scope.name, scope.outline) if scope.name else None
        layer = Layer(subject.name, found, of_suite=subject.kind == "suite")
        return Picture(
            found.title, partial(draw_layer, subject.db, layer, region=scope.box, focus=focus)
        )

    def lead(self) -> Picture | None:
        return self.take(self.measures[0].name) if self.measures else None

    def section(self) -> Section:
        """All the rest."""
        return Section(tr("Maps"), [self.lead() for _ in list(self.measures)])


def choose_maps(subjects: Sequence[Subject], wanted: Sequence[str] | None) -> list[Maps]:
    """For each result its usual maps, or those of the wanted ones that are of its kind."""
    if not wanted:
        most = _MOST_AMONG_OTHERS if len(subjects) > 1 else None
        return [Maps(subject, _usual(subject)[:most], False) for subject in subjects]
    chosen = [Maps(subject, [], True) for subject in subjects]
    for text in wanted:
        measure = _requested(text)
        own = next((maps for maps in chosen if _has(maps.subject.kind, measure)), None)
        if own is None:
            kinds = " or ".join(each.kind.replace("site", "site model") for each in subjects)
            raise UsageError(f"a {kinds} has no {text.split()[0]}")
        own.measures.append(measure)
    return chosen


def _has(kind: str, measure: Measure) -> bool:
    return measure.name in SUITE_MEASURES if kind == "suite" else measure.kind == kind


def _usual(subject: Subject) -> list[Measure]:
    conn, names = subject.db.conn, _USUAL[subject.kind]
    if subject.kind == "hazard":
        hazard = StoredHazard.read(conn, subject.name)
        return [hazard.measure(name, None, None, None) for name in names]
    if subject.kind == "scenario":
        layers = stored_layers(conn, subject.kind, subject.name)
        return usual_scenario_maps([layer.measure for layer in layers])
    return [Measure(name) for name in names]


def usual_scenario_maps(stored: list[Measure]) -> list[Measure]:
    """The main measures among those stored, and each spectrum from its first period to its last."""
    usual = [measure for measure in stored if measure.name in _USUAL["scenario"]]
    for name in SPECTRAL:
        ordinates = [measure for measure in stored if measure.name == name]
        places = np.linspace(0, len(ordinates) - 1, min(len(ordinates), _MOST_PERIODS))
        usual += [ordinates[round(place)] for place in places]
    return usual


def _requested(text: str) -> Measure:
    """The measure that a user means by "max-strain", "sa 0.2" or "hazard-6-lower 30"."""
    quantity, _, period = text.strip().partition(" ")
    if is_of_hazard(quantity):
        try:
            measure = Measure.parse(" ".join([QUANTITIES[quantity], *period.split()]))
        except ValueError as error:
            forms = "'hazard-6-lower 30', 'hazard-pgv 50 0.1' or 'hazard-sa 0.2 50 0.1'"
            raise UsageError(f"{error}: write it as {forms}") from None
    else:
        try:
            period_s = float(period) if period else None
        except ValueError:
            raise UsageError(
                f"the period of {text!r} is not a number: write it as 'sa 0.2'"
            ) from None
        measure = measure_for(quantity, period_s)
        if period and not measure.is_spectral:
            raise UsageError(f"{quantity} has no period")
    return measure

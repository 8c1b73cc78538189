"""A scenario's sigmas, and the sentence that says where they come from.

Those that its cells share are stored once, in scenario_source. The view motion_cell of
sql/scenarios.sql spreads them over the cells.
"""

import math
from collections.abc import Sequence

from gmdb.core.engine.untiled import Row
from gmdb.scenarios.classes import whole_sigmas
from gmdb.scenarios.methods.relations import Relations
from gmdb.science.arrays import Columns
from gmdb.science.measure import SPECTRAL, Measure
from gmdb.science.motion.relations.relation import INTENSITY, PGA, PGV

_ASSUMED = {PGV: 0.23, PGA: 0.27}
"""The sigmas of Si and Midorikawa (1999), in log10, which stand in for a relation that has none."""


def empirical_scatter(relations: Relations, conditioned_on: str | None) -> Row:
    """The columns of scenario_source that give an empirical scenario its sigmas."""
    row = _of_relations(relations, relations.options.periods)
    if conditioned_on:
        row["sigma_source"] = (
            f"For PGV and PGA, what is left in each cell after conditioning on {conditioned_on}. "
            f"{_about_intensity(relations)} Any spectra keep the scatter of the relation."
        )
    else:
        row["sigma_source"] = f"{_about_peaks(relations)} {_about_intensity(relations)}"
    return row


def cell_sigmas(relations: Relations, cells: Columns) -> Columns:
    """The pgv_sigma and intensity_sigma that motion_cell gives rows of an empirical scenario."""
    return whole_sigmas(cells, _of_relations(relations, ()))


def waveform_scatter(relations: Relations, periods_s: Sequence[float], seeds: int) -> Row:
    """The same for a waveform method. Its seeds vary too little of an earthquake to give its own."""
    text = f"Borrowed: a simulation has none of its own. {_about_peaks(relations)}"
    text += f" {_about_intensity(relations)}"
    if seeds > 1:
        text += (
            f" In scenario_motion, pgv_sigma and intensity_sigma are only the scatter between the "
            f"{seeds} seeds; ranges and chances take the larger of the two."
        )
    return _of_relations(relations, periods_s) | {"sigma_source": text}


def spectral_sigmas(sigmas: Sequence[float | None]) -> list[float] | None:
    """The column spectrum_sigma, from a sigma or None for each period."""
    return [math.nan if sigma is None else sigma for sigma in sigmas] or None


def _of_relations(relations: Relations, periods_s: Sequence[float]) -> Row:
    def sigma(measure: Measure) -> float | None:
        if measure in _ASSUMED and relations.lacks_sigma(measure):
            return _ASSUMED[measure]
        return relations.common_sigma(measure)

    spectrum = next((name for name in SPECTRAL if relations.motion.periods_s(name)), "sa")
    row = {
        "pgv_sigma": sigma(PGV),
        "pga_sigma": sigma(PGA),
        "spectrum_sigma": spectral_sigmas([sigma(Measure(spectrum, each)) for each in periods_s]),
    }
    if relations.has_own_intensity:
        return row | {"intensity_sigma": sigma(INTENSITY)}
    curve = relations.intensity
    terms = [curve.c1, curve.c2, curve.weak_c1, curve.weak_below]
    return row | {"intensity_curve": terms if None not in (*terms, curve.weak_c0) else terms[:2]}


def _about_peaks(relations: Relations) -> str:
    name = relations.options.attenuation
    if any(map(relations.lacks_sigma, _ASSUMED)):
        return f"ASSUMED: where {name} has no sigma, that of Si and Midorikawa (1999) stands in."
    text = f"The scatter of records about {name}, within and between earthquakes."
    if relations.motion.pgv_from:
        text += " That of PGV leaves out the error of estimating it from the spectrum."
    return text


def _about_intensity(relations: Relations) -> str:
    if relations.has_own_intensity:
        return "That of intensity is the relation's own too."
    return f"That of intensity is that of PGV times the slope of {relations.options.intensity}."

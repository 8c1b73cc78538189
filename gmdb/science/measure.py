"""Measures: what a cell has a value of, such as PGV, Vs30, or Sa at a period of 0.2 s."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gmdb.language import tr
from gmdb.science.arrays import Array
from gmdb.science.motion.intensity import CLASS_NAMES, CLASS_STARTS, class_index


@dataclass(frozen=True)
class Scale:
    """How the values of a measure are named and divided into classes on a map."""

    title: str
    unit: str
    edges: tuple[float, ...]
    """Where each class but the lowest starts, in `unit`."""

    def labels(self) -> list[str]:
        """The name of each class, lowest first."""
        between = [f"{low:g} – {high:g}" for low, high in pairwise(self.edges)]
        return _with_ends(f"{self.edges[0]:g}", between, f"{self.edges[-1]:g}")

    def classify(self, values: Array) -> Array:
        """The index in `labels` of each value. A value on an edge is in the class above it."""
        # Values are stored in single precision, in which 0.7 is less than the double 0.7.
        return np.searchsorted(np.array(self.edges, np.float32), values, side="right")


class PercentScale(Scale):
    """Its values and its edges run from 0 to 1, and its labels are percentages."""

    def labels(self) -> list[str]:
        between = [f"{100 * low:g} – {percent(high)}" for low, high in pairwise(self.edges)]
        return _with_ends(percent(self.edges[0]), between, percent(self.edges[-1]))


def _with_ends(lowest: str, between: list[str], highest: str) -> list[str]:
    return [tr("under {edge}", edge=lowest), *between, tr("{edge} and over", edge=highest)]


def class_label(name: str) -> str:
    """An intensity class, such as "5-", in the present language: in Japanese, 5弱."""
    return tr(name)


# The edges of intensity are JMA's. The others are no standard: they are round numbers that spread
# the values met in Japan over about ten classes.
_PGV_EDGES = (1, 2, 5, 10, 20, 30, 50, 75, 100)
_PGA_EDGES = (25, 50, 100, 200, 300, 400, 600, 1000)
_CHANCE_EDGES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9)

# A measure is named for the column that stores it. Lists of measures are shown in this order.
_OF_SITE_MODELS = {
    "vs30": Scale("Vs30", "m/s", (150, 180, 220, 260, 300, 360, 450, 600, 760)),
    "vs30_sigma": Scale(
        "Uncertainty of Vs30", "sigma, log10", (0.06, 0.08, 0.1, 0.12, 0.14, 0.16, 0.2)
    ),
    "arv": Scale("PGV amplification", "factor", (0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.5)),
    # Its values are the codes of gmdb.landform, and that table names its classes.
    "landform": Scale("Landform", "", ()),
}
_OF_CALIBRATIONS = {
    "observed_arv": Scale("Observed PGV amplification", "factor", _OF_SITE_MODELS["arv"].edges),
    "observed_sigma": Scale(
        "Uncertainty of observed amplification",
        "sigma, log10",
        (0.08, 0.1, 0.11, 0.115, 0.12, 0.125, 0.13, 0.14),
    ),
    "observed_ratio": Scale(
        "Observed amplification over the site model's",
        "factor",
        (0.5, 0.67, 0.8, 0.9, 1.1, 1.25, 1.5, 2),
    ),
}
_OF_SOIL_COLUMNS = {
    "bedrock_depth_m": Scale("Depth to Vs 350 m/s", "m", (2, 5, 10, 15, 20, 30, 40, 60)),
    "period_s": Scale("Natural period of the soil", "s", (0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1, 1.5)),
}
_OF_SCENARIOS = {
    "intensity": Scale("JMA seismic intensity", "class", CLASS_STARTS),
    "pgv": Scale("Peak ground velocity", "cm/s", _PGV_EDGES),
    "pgv_sigma": Scale(
        "Uncertainty of PGV", "sigma, log10", (0.1, 0.12, 0.14, 0.16, 0.18, 0.2, 0.25, 0.3, 0.35)
    ),
    "pga": Scale("Peak ground acceleration", "cm/s²", _PGA_EDGES),
    "pgv_bedrock": Scale("PGV on bedrock", "cm/s", _PGV_EDGES),
    "pga_bedrock": Scale("PGA on bedrock", "cm/s²", (10, 25, 50, 100, 200, 300, 400, 600)),
    "sa": Scale("Acceleration response", "cm/s², 5 %", (5, 10, 25, 50, 100, 200, 500, 1000, 2000)),
    "sv": Scale("Velocity response", "cm/s, 5 %", (1, 2, 5, 10, 15, 30, 50, 100, 200)),
    "intensity_sigma": Scale(
        "Uncertainty of intensity", "sigma", (0.05, 0.1, 0.2, 0.3, 0.4, 0.45, 0.5, 0.6, 0.7)
    ),
    "max_strain": Scale(
        "Largest strain in the soil", "fraction", (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03)
    ),
    "empirical_residual": Scale(
        "PGV over the empirical relation's", "log10", (-0.5, -0.3, -0.2, -0.1, 0.1, 0.2, 0.3, 0.5)
    ),
    "bedrock_vs": Scale("Vs of the bedrock", "m/s", (300, 400, 500, 600, 800, 1000, 2000)),
    "distance_km": Scale("Distance to the rupture", "km", (2, 5, 10, 20, 30, 50, 100, 200, 300)),
}
# These are not stored. The view scenario_range makes each from a median and its sigma.
_RANGES = {
    "intensity_minus_sigma": Scale("JMA intensity, median less one sigma", "class", CLASS_STARTS),
    "intensity_plus_sigma": Scale("JMA intensity, median plus one sigma", "class", CLASS_STARTS),
    "pgv_minus_sigma": Scale("PGV, median less one sigma", "cm/s", _PGV_EDGES),
    "pgv_plus_sigma": Scale("PGV, median plus one sigma", "cm/s", _PGV_EDGES),
    "pga_minus_sigma": Scale("PGA, median less one sigma", "cm/s²", _PGA_EDGES),
    "pga_plus_sigma": Scale("PGA, median plus one sigma", "cm/s²", _PGA_EDGES),
    "chance_5_lower": Scale("Chance of intensity 5- or more", "from 0 to 1", _CHANCE_EDGES),
    "chance_5_upper": Scale("Chance of intensity 5+ or more", "from 0 to 1", _CHANCE_EDGES),
    "chance_6_lower": Scale("Chance of intensity 6- or more", "from 0 to 1", _CHANCE_EDGES),
    "chance_6_upper": Scale("Chance of intensity 6+ or more", "from 0 to 1", _CHANCE_EDGES),
    "chance_7": Scale("Chance of intensity 7", "from 0 to 1", _CHANCE_EDGES),
}

# The edges of J-SHIS's maps, 0.1, 3, 6 and 26 %, are among these.
_HAZARD_EDGES = (0.001, 0.01, 0.03, 0.06, 0.14, 0.26, 0.5, 0.75, 0.9)
_HAZARD_PGV_EDGES = (5, 10, 20, 30, 50, 75, 100, 150, 200)
_HAZARD_CHANCES = {
    "hazard_5_lower": PercentScale("Chance of intensity 5- or more", "chance", _HAZARD_EDGES),
    "hazard_5_upper": PercentScale("Chance of intensity 5+ or more", "chance", _HAZARD_EDGES),
    "hazard_6_lower": PercentScale("Chance of intensity 6- or more", "chance", _HAZARD_EDGES),
    "hazard_6_upper": PercentScale("Chance of intensity 6+ or more", "chance", _HAZARD_EDGES),
}
_HAZARD_LEVELS = {
    "hazard_intensity": Scale("JMA seismic intensity", "class", CLASS_STARTS),
    "hazard_pgv": Scale("Peak ground velocity", "cm/s", _HAZARD_PGV_EDGES),
    "hazard_pgv_bedrock": Scale("PGV on 400 m/s bedrock", "cm/s", _HAZARD_PGV_EDGES),
}
_HAZARD_SA = Scale(
    "Acceleration response", "cm/s², 5 %", (25, 50, 100, 200, 300, 500, 1000, 1500, 2000, 3000)
)
_OF_HAZARDS = _HAZARD_CHANCES | _HAZARD_LEVELS | {"hazard_sa": _HAZARD_SA}

HAZARD_CHANCES = tuple(_HAZARD_CHANCES)
"""The measures of a hazard that have years, in the order of hazard_cell.probability."""
HAZARD_LEVELS = tuple(_HAZARD_LEVELS)
"""Those of hazard_cell that have years and a probability. So has hazard_sa, with a period."""

SCALES_BY_KIND = {
    "site": _OF_SITE_MODELS,
    "columns": _OF_SOIL_COLUMNS,
    "scenario": _OF_SCENARIOS | _RANGES,
    # A suite has some of a scenario's measures too. These values are the numbers of its faults.
    "suite": {"worst_fault": Scale("Worst fault", "", ())},
    "calibration": _OF_CALIBRATIONS,
    "hazard": _OF_HAZARDS,
}
"""The measures that each kind of product has."""
SCALES = {name: scale for scales in SCALES_BY_KIND.values() for name, scale in scales.items()}

OF_SCATTER = ("pgv_sigma", "intensity_sigma", *_RANGES)
"""The measures of a scenario that rest on its sigmas."""

SPECTRAL = ("sa", "sv")
"""A scenario's measures at each period: the response of an oscillator with 5 % damping."""

WITH_PERIOD = (*SPECTRAL, "hazard_sa")


def percent(chance: float, digits: int = 6) -> str:
    """A chance such as 0.03 as "3 %"."""
    rounded = float(f"{100 * chance:.{digits}g}")
    return f"{rounded:g} %"


@dataclass(frozen=True)
class Measure:
    """One value of a cell: `Measure("pgv")`, or at a period in s, `Measure("sa", 0.2)`.

    A hazard's has `years` too, and if it is a level, the `probability` of exceeding it in those.
    Raises ValueError for an unknown name, and for a number that is missing or out of place.
    """

    name: str
    period_s: float | None = None
    years: int | None = None
    probability: float | None = None

    def __post_init__(self) -> None:
        if self.name not in SCALES:
            raise ValueError(f"there is no measure {self.name!r}")
        if not self.is_spectral and self.period_s is not None:
            raise ValueError(f"{self.name} has no period")
        if self.is_spectral and (self.period_s is None or not 0 < self.period_s < math.inf):
            raise ValueError(f"{self.name} needs a period of more than 0 s")
        is_hazard = self.name in _OF_HAZARDS
        is_level = is_hazard and self.name not in HAZARD_CHANCES
        for what, needed in (("years", is_hazard), ("probability", is_level)):
            if needed != (getattr(self, what) is not None):
                raise ValueError(f"{self.name} {'needs its' if needed else 'has no'} {what}")

    @classmethod
    def parse(cls, key: str) -> "Measure":
        """The measure that has this `key`."""
        name, *words = key.split(" ")
        fields = ["period_s"] if name in WITH_PERIOD or name not in _OF_HAZARDS else []
        fields += ["years", "probability"]
        if len(words) > len(fields):
            raise ValueError(f"{key!r} has too many numbers")
        numbers: dict[str, Any] = {}
        for field, word in zip(fields, words, strict=False):
            try:
                numbers[field] = int(word) if field == "years" else float(word)
            except ValueError:
                what = field.removesuffix("_s")
                raise ValueError(f"the {what} of {key!r} is not a number") from None
        return cls(name, **numbers)

    @property
    def key(self) -> str:
        """Its name in the overview tables and in the web map's addresses: "pgv" or "sa 0.2".

        The period has six significant digits, so compare keys to find it among stored periods.
        A hazard's ends in its years and its probability: "hazard_pgv 50 0.1".
        """
        period = self.period_s and f"{self.period_s:g}"
        parts = (self.name, period, self.years, self.probability)
        return " ".join(str(part) for part in parts if part is not None)

    @property
    def kind(self) -> str:
        """The kind of product that stores it: a key of `SCALES_BY_KIND`."""
        return next(kind for kind, scales in SCALES_BY_KIND.items() if self.name in scales)

    @property
    def is_spectral(self) -> bool:
        return self.name in WITH_PERIOD

    @property
    def is_intensity(self) -> bool:
        """True if its classes are JMA's."""
        return self.edges == CLASS_STARTS

    @property
    def title(self) -> str:
        title = tr(SCALES[self.name].title)
        if self.period_s is not None:
            title = tr("{title} at {period:g} s", title=title, period=self.period_s)
        if self.probability is not None:
            return tr(
                "{title}, exceeded with {chance} in {years} years",
                title=title,
                chance=percent(self.probability),
                years=self.years,
            )
        if self.years is not None:
            return tr("{title} in {years} years", title=title, years=self.years)
        return title

    @property
    def unit(self) -> str:
        """As a legend shows it."""
        return tr(SCALES[self.name].unit)

    @property
    def edges(self) -> tuple[float, ...]:
        """Where each class but the lowest starts, in `unit`."""
        return SCALES[self.name].edges

    def labels(self) -> list[str]:
        """The name of each class, lowest first."""
        return [*map(class_label, CLASS_NAMES)] if self.is_intensity else SCALES[self.name].labels()

    def classify(self, values: Array) -> Array:
        """The index in `labels` of each value."""
        if self.is_intensity:
            return class_index(values.astype(float))
        return SCALES[self.name].classify(values)

    def sort_key(self) -> tuple[int, float]:
        """Orders measures as `SCALES` does, and then by period."""
        return list(SCALES).index(self.name), self.period_s or 0.0

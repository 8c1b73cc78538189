"""The relations that `[empirical]` names, and the motion that they give a site."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pkgutil import resolve_name

import numpy as np

from gmdb.core.db.connection import Connection, fetch_dicts, scalars
from gmdb.core.engine.product import Input, as_dataclass, named_rows
from gmdb.core.engine.untiled import Row
from gmdb.core.settings import SettingError
from gmdb.errors import suggest
from gmdb.registry import RELATIONS
from gmdb.scenarios.methods import relation_values
from gmdb.scenarios.methods.cells import SiteGround
from gmdb.scenarios.methods.relation_values import D1400, DeepGround
from gmdb.scenarios.queries import arc_lines
from gmdb.scenarios.settings import EmpiricalSettings
from gmdb.scenarios.source import Source
from gmdb.science.arrays import Array, Columns
from gmdb.science.geo.island_arc import Lines
from gmdb.science.measure import SPECTRAL, Measure
from gmdb.science.motion.attenuation import Attenuation, directivity_factor
from gmdb.science.motion.intensity import IntensityRelation
from gmdb.science.motion.relations import deep_events
from gmdb.science.motion.relations.relation import INTENSITY, PGA, PGV, Prediction, Relation
from gmdb.science.motion.relations.si_midorikawa import SiMidorikawaForm

_SETTING = ("empirical", "attenuation")


def relation_inputs(options: EmpiricalSettings) -> list[Input]:
    """What makes a scenario stale through its relations."""
    inputs = [
        Input("attenuation_relation", options.attenuation),
        Input("intensity_relation", options.intensity),
    ]
    if options.attenuation in RELATIONS:
        # No trigger sees a module change. But the engine makes a product stale when its list of
        # inputs changes, so the list holds a digest of the coefficients.
        relation = registered(options.attenuation)
        text = json.dumps([relation.version, relation.coefficients], sort_keys=True)
        digest = hashlib.sha256(text.encode()).hexdigest()[:12]
        inputs.append(Input("relation", f"{options.attenuation} {digest}"))
    if options.correction != "none" or (
        options.attenuation in RELATIONS
        and relation_values.needs_lines(registered(options.attenuation))
    ):
        inputs.append(Input("arc_line"))
    return inputs


def load_relation(conn: Connection, name: str) -> Relation:
    """The rows of attenuation_relation with this name, or else the registry's relation.

    The rows come first, so that a relation which gmdb gains cannot displace a user's own.
    """
    query = "SELECT * FROM gmdb.attenuation_relation WHERE name = %s ORDER BY measure"
    rows = {row["measure"]: row for row in fetch_dicts(conn, query, [name])}
    if not rows and name in RELATIONS:
        return registered(name)
    if not rows:
        known = [*scalars(conn, "SELECT DISTINCT name FROM gmdb.attenuation_relation"), *RELATIONS]
        raise SettingError(f"unknown attenuation {name!r}: {suggest(name, known)}", *_SETTING)
    if "pgv" not in rows:
        raise SettingError(f"the relation {name!r} has no pgv row", *_SETTING)
    equations = {measure: as_dataclass(Attenuation, row) for measure, row in rows.items()}
    unverified = any(row["evidence"] == "unverified" for row in rows.values())
    evidence = "unverified" if unverified else rows["pgv"]["evidence"]
    return SiMidorikawaForm(equations, rows["pgv"]["citation"], evidence)


def _as_asked(relation: Relation, options: EmpiricalSettings) -> Relation:
    """A relation with the correction that the options name. Raises if it cannot use an option."""
    subject = f"the relation {options.attenuation!r}"
    for key in ("deep_model", D1400):
        if getattr(options, key) is not None and D1400 not in relation.needs_site:
            raise SettingError(f"{subject} has no term for the deep ground", "empirical", key)
    if options.correction == "none":
        return relation
    try:
        return relation.with_correction(options.correction)
    except ValueError:
        cause = f"{subject} has no {options.correction} correction"
        raise SettingError(cause, "empirical", "correction") from None


def registered(name: str) -> Relation:
    """The relation of a name in the registry."""
    return resolve_name(RELATIONS[name])()


@dataclass(frozen=True)
class Relations:
    """A scenario's ground-motion and intensity relations, applied to its source.

    `sites` below are columns with lon, lat, distance_km and the `site_columns`.
    """

    options: EmpiricalSettings
    source: Source
    motion: Relation
    intensity: IntensityRelation
    """The way from PGV to intensity. With `has_own_intensity` it is the default one, and unused."""
    azimuth: float | None
    """The direction of rupture in degrees, if directivity applies."""
    lines: Lines
    """The trench and the fronts. Empty if the relation needs none."""

    @classmethod
    def load(cls, conn: Connection, options: EmpiricalSettings, source: Source) -> "Relations":
        """Raises `SettingError` if they are unknown, or do not fit the source."""
        motion = _as_asked(load_relation(conn, options.attenuation), options)
        relation_values.check_needs(options.attenuation, motion, source)
        by_pgv = EmpiricalSettings() if _has_own_intensity(motion, options) else options
        (row,) = named_rows(
            conn, "intensity_relation", by_pgv.intensity, ("empirical", "intensity")
        )
        intensity = as_dataclass(IntensityRelation, row)
        lines = arc_lines(conn) if relation_values.needs_lines(motion) else {}
        relations = cls(
            options, source, motion, intensity, _rupture_azimuth(options, source), lines
        )
        if options.directivity:
            relations.require_pgv("directivity")
        return relations

    def for_source(self, source: Source) -> "Relations":
        """The same relations, applied to another source. Raises `SettingError` as `load` does."""
        relation_values.check_needs(self.options.attenuation, self.motion, source)
        return replace(self, source=source, azimuth=_rupture_azimuth(self.options, source))

    def require_pgv(self, purpose: str) -> None:
        """Raise unless the relation has PGV and the intensity follows from it, saying what for."""
        if not self.motion.gives(PGV):
            name = self.options.attenuation
            raise SettingError(f"{purpose} needs PGV, which {name!r} does not give", *_SETTING)
        if self.has_own_intensity:
            cause = f"{purpose} needs an intensity that follows from PGV: leave this key out"
            raise SettingError(cause, "empirical", "intensity")

    @property
    def has_own_intensity(self) -> bool:
        """True if the intensity is that of the ground-motion relation's own equation."""
        return _has_own_intensity(self.motion, self.options)

    @property
    def deep_ground(self) -> DeepGround | None:
        """None if the relation has no term for it."""
        return DeepGround.of(self.options) if D1400 in self.motion.needs_site else None

    @property
    def site_columns(self) -> list[str]:
        """The columns of site_cell to read."""
        return ["arv", *relation_values.site_columns(self.motion)]

    @property
    def spectra(self) -> list[str]:
        """The names of the spectral measures that the ground-motion relation has."""
        return [name for name in SPECTRAL if self.motion.periods_s(name)]

    @property
    def has_site_term(self) -> bool:
        """True if the relation itself takes the motion to the surface."""
        return self.motion.ground_vs is None

    def evidence_warnings(self) -> list[str]:
        """Warnings about coefficients for which no source was found, and about an estimated PGV."""
        name, warnings = self.options.attenuation, []
        if self.motion.evidence == "unverified":
            warnings.append(f"the coefficients of {name} are unverified")
        if self.motion.pgv_from:
            warnings.append(
                f"{name} has no PGV or intensity: they are estimated from {self.motion.pgv_from}"
            )
        return warnings

    def range_warnings(self) -> list[str]:
        """Warnings about a source that lies outside the relation's range."""
        rupture = relation_values.rupture_values(self.motion, self.source)
        return self.motion.cautions(rupture) + self._correction_warnings()

    def _correction_warnings(self) -> list[str]:
        if not self.motion.correction:
            return []
        subject, warnings = f"the {self.motion.correction} correction", []
        is_southwest = self.motion.correction == "southwest"
        least_km = deep_events.SOUTHWEST_FROM_KM if is_southwest else deep_events.SHALLOW_KM
        if self.source.type == "crustal" or self.source.depth_km < least_km:
            warnings.append(
                f"{subject} is meant for subduction events from {least_km} km down, and this "
                f"{self.source.type} one is at {self.source.depth_km:.3g} km"
            )
        name = self.options.attenuation
        if isinstance(self.motion, SiMidorikawaForm) and name != EmpiricalSettings().attenuation:
            warnings.append(f"{subject} was fitted for Si and Midorikawa (1999), not for {name}")
        return warnings

    def on_bedrock(self, measure: Measure, sites: Columns, ground: SiteGround) -> Prediction:
        """A measure on the site model's reference ground.

        Site models amplify only PGV. So with no site term, the others stay on the relation's ground.
        """
        if self.motion.ground_vs is None:
            bare = sites | {"vs30": np.full(len(sites["lon"]), ground.reference_vs)}
            return self._predict(measure, bare)
        factor = ground.factor_from(self.motion.ground_vs) if measure == PGV else 1.0
        return self._predict(measure, sites, factor)

    def by_site_term(self, measure: Measure, sites: Columns) -> Prediction:
        """A measure at the surface, by a relation with a site term. NaN where there is no Vs30."""
        found = self._predict(measure, sites)
        # The relation may sort sites into classes, which would hide that a value is missing.
        known = ~np.isnan([sites[name] for name in self.site_columns]).any(axis=0)
        return Prediction(np.where(known, found.median, np.nan), found.sigma)

    def at_surface(self, measure: Measure, sites: Columns, ground: SiteGround) -> Array:
        """The median that a reading at the surface is compared with.

        With no site term, that of PGA or a spectrum is on the ground that it was fitted on.
        """
        if measure == INTENSITY and not self.has_own_intensity:
            return self.intensity.intensity(self.at_surface(PGV, sites, ground))
        if self.has_site_term:
            return self.by_site_term(measure, sites).median
        median = self.on_bedrock(measure, sites, ground).median
        if measure == PGV:
            return median * sites["arv"]
        return median / self.motion.pga_factor if measure == PGA else median

    def _predict(self, measure: Measure, sites: Columns, factor: float = 1.0) -> Prediction:
        """The relation's own value times a factor, with directivity. NaN if it lacks the measure."""
        if not self.motion.gives(measure):
            return Prediction(np.full(len(sites["lon"]), np.nan), None)
        if D1400 not in sites and (deep := self.deep_ground):
            sites = sites | {D1400: np.full(len(sites["lon"]), deep.assumed_m)}
        values = relation_values.values_for(self.motion, self.source, sites, self.lines)
        found = self.motion.at(measure, values)
        median = found.median * factor
        if measure == PGV and self.azimuth is not None:
            median *= self._directivity(sites, self.azimuth)
        return Prediction(median, found.sigma)

    def _directivity(self, sites: Columns, azimuth: float) -> Array:
        forward = self.source.rupture.is_forward(sites["lon"], sites["lat"], azimuth)
        return directivity_factor(forward, self.options.directivity, self.options.directivity_form)

    def common_sigma(self, measure: Measure) -> float | None:
        """A measure's sigma in log10, if the relation gives one that all sites share."""
        sigma = self._predict(measure, relation_values.no_sites()).sigma
        return None if sigma is None or np.ndim(sigma) else float(sigma)

    def lacks_sigma(self, measure: Measure) -> bool:
        """True if the relation gives a measure, but no sigma for it."""
        sigma = self._predict(measure, relation_values.no_sites()).sigma
        return self.motion.gives(measure) and sigma is None

    def coefficients_used(self, ground: SiteGround) -> Row:
        """What a run records of them.

        A relation from the table is kept under "attenuation", by measure. Any other is kept under
        "relation", with all that is needed to describe it when its module has changed or gone.
        """
        used = {
            "intensity": asdict(self.intensity),
            "bedrock_factor": ground.factor_from(),
            "site": ground.definition,
            "amplification": asdict(ground.amplification),
        }
        motion = self.motion
        if self.lines:
            used["lines"] = self.lines
        if motion.correction:
            centre = self.source.rupture.corners.mean(axis=(0, 1))
            used["hypocentre"] = self.source.hypocentre or centre.tolist()
        if isinstance(motion, SiMidorikawaForm):
            return used | {"attenuation": motion.coefficients}
        described = {
            "name": self.options.attenuation,
            "citation": motion.citation,
            "evidence": motion.evidence,
            "version": motion.version,
            "ground_vs": motion.ground_vs,
            "horizontals": motion.horizontals,
            "pga_factor": motion.pga_factor,
            "pgv_from": motion.pgv_from,
            "needs": [*motion.needs_rupture, *motion.needs_distance, *motion.needs_site],
            "rupture": relation_values.rupture_values(motion, self.source),
            "coefficients": motion.coefficients,
            "sigma": {measure.key: self.common_sigma(measure) for measure in motion.measures},
        }
        return used | {"attenuation": {}, "relation": described}


def _has_own_intensity(relation: Relation, options: EmpiricalSettings) -> bool:
    return options.intensity == options.attenuation and relation.gives(INTENSITY)


def _rupture_azimuth(options: EmpiricalSettings, source: Source) -> float | None:
    if not options.directivity:
        return None
    if options.rupture_azimuth is not None:
        return options.rupture_azimuth
    if not source.hypocentre or not source.rupture.area_km2:
        cause = "directivity needs a hypocentre on a fault, or empirical.rupture_azimuth"
        raise SettingError(cause, "empirical", "directivity")
    lon, lat, _ = source.hypocentre
    return source.rupture.propagation_azimuth(lon, lat)

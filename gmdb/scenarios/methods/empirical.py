"""The empirical method: the median of a ground-motion relation in every cell of a site model."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gmdb.core.db.connection import Connection
from gmdb.core.engine.product import Input, Product
from gmdb.core.engine.untiled import Row, Rows
from gmdb.core.settings import SettingError
from gmdb.deep import queries as deep
from gmdb.deep.products.period import model_inputs
from gmdb.errors import GmdbError, or_else
from gmdb.records.products.peaks import Peaks, peak_inputs
from gmdb.scenarios.calibration import stored
from gmdb.scenarios.calibration.applied import Applied, check_calibration
from gmdb.scenarios.calibration.ground import CELL_COLUMNS, with_surroundings
from gmdb.scenarios.methods.cells import (
    Area,
    SiteGround,
    check_site_model,
    flag_where,
    read_sites,
    site_tiles,
)
from gmdb.scenarios.methods.conditioning import Conditioning, check_observed, fit_conditioning
from gmdb.scenarios.methods.method import Job, Method, Motion, Outlook, Plan
from gmdb.scenarios.methods.relation_values import D1400, arc_distances
from gmdb.scenarios.methods.relations import Relations, load_relation, relation_inputs
from gmdb.scenarios.methods.scatter import empirical_scatter
from gmdb.scenarios.queries import observed_on
from gmdb.scenarios.settings import EmpiricalSettings, ScenarioSettings
from gmdb.scenarios.source import Source, distance_km
from gmdb.science.arrays import Array, Columns, take
from gmdb.science.geo import mesh, shifted_cells
from gmdb.science.measure import Measure
from gmdb.science.motion.relations.relation import INTENSITY, PGA, PGV
from gmdb.science.site.flags import Flag
from gmdb.site.products.site_model import SiteModel


class Empirical(Method):
    """Peaks, intensity and spectra from a relation, conditioned on observations if that is asked."""

    def settled(self, conn: Connection) -> ScenarioSettings:
        options = settled_options(conn, self.settings.empirical, bool(self.settings.conditioning))
        return self.settings.model_copy(update={"empirical": options})

    def inputs(self) -> list[Input]:
        settings = self.settings
        relations = relation_inputs(settings.empirical)
        if settings.empirical.calibration:
            relations.append(Input(stored.KIND, settings.empirical.calibration))
        ground = [Input(SiteModel.kind, settings.site_model, reach_km=0)]
        if settings.empirical.deep_model:
            ground += model_inputs(settings.empirical.deep_model, shifted_cells.REACH_KM)
        if not settings.conditioning:
            return [*ground, *relations]
        # The ground under any station bears on every cell of a conditioned scenario.
        everywhere = [replace(each, reach_km=None) for each in ground]
        return [*everywhere, *relations, *peak_inputs(settings.conditioning.event)]

    def requires(self) -> list[Product]:
        return [Peaks()] if self.settings.conditioning else []

    def check(self, conn: Connection, source: Source) -> Outlook:
        relations = self.relations(conn, source)
        check_site_model(conn, self.settings.site_model)
        if self.settings.conditioning:
            check_observed(conn, self.settings.conditioning.event)
        return Outlook(_warnings(relations))

    def prepare(self, conn: Connection, source: Source) -> "EmpiricalPlan":
        settings = self.settings
        relations = self.relations(conn, source)
        plan = EmpiricalPlan(
            site_model=settings.site_model,
            area=Area(source.rupture, settings.region),
            ground=SiteGround.load(conn, settings.site_model),
            relations=relations,
            warnings=_warnings(relations),
        )
        if settings.empirical.calibration:
            plan = plan.calibrated_by(conn, settings.empirical.calibration)
        if not settings.conditioning:
            return plan
        seen, prior = plan.at_stations(conn, settings.conditioning.event)
        fitted = fit_conditioning(settings.conditioning, seen, prior, relations.intensity)
        return replace(plan, conditioning=fitted)

    def relations(self, conn: Connection, source: Source) -> Relations:
        """Raises `SettingError` if they cannot do what the scenario asks."""
        relations = checked_relations(conn, self.settings.empirical, source)
        if self.settings.conditioning:
            relations.require_pgv("conditioning")
        if name := self.settings.empirical.calibration:
            check_calibration(conn, self.settings, name)
        return relations


@dataclass(frozen=True)
class EmpiricalPlan(Plan):
    """The relations of one run, and the ground that they are applied on."""

    site_model: str
    area: Area
    ground: SiteGround
    relations: Relations
    warnings: list[str]
    conditioning: Conditioning | None = None
    calibration: Applied | None = None

    def calibrated_by(self, conn: Connection, name: str) -> "EmpiricalPlan":
        applied = Applied(stored.load(conn, name), self.relations)
        lon, lat = mesh.centre(self.area.touched(self.tiles(conn)))
        warnings = self.warnings + applied.warnings() + applied.region_warnings(lon, lat)
        return replace(self, calibration=applied, warnings=warnings)

    def for_source(self, source: Source) -> "EmpiricalPlan":
        """The plan of another source, sharing all that was loaded. It is not conditioned."""
        relations = self.relations.for_source(source)
        applied = self.calibration and replace(self.calibration, relations=relations)
        warnings = _warnings(relations) + (applied.warnings() if applied else [])
        area = replace(self.area, rupture=source.rupture)
        return EmpiricalPlan(self.site_model, area, self.ground, relations, warnings, None, applied)

    @property
    def _site_columns(self) -> list[str]:
        return [*self.relations.site_columns, *(CELL_COLUMNS if self.calibration else ())]

    @property
    def periods_s(self) -> list[float]:
        return self.relations.options.periods

    def tiles(self, conn: Connection) -> Array:
        return site_tiles(conn, self.site_model)

    def read(self, conn: Connection, wanted: Array) -> Job:
        return partial(self.compute, self.read_cells(conn, wanted))

    def read_cells(self, conn: Connection, wanted: Array) -> Columns:
        """All that `compute` needs of the cells in some sorted tiles. No source bears on it."""
        cells = read_sites(conn, self.site_model, wanted, self._site_columns)
        return self._with_ground(conn, cells)

    def _with_ground(self, conn: Connection, cells: Columns) -> Columns:
        """The cells, with what the run needs of the ground around and below them."""
        if self.calibration:
            cells = with_surroundings(conn, self.site_model, cells)
        deep_ground = self.relations.deep_ground
        return deep_ground.under(conn, cells) if deep_ground else cells

    def compute(self, cells: Columns) -> Motion:
        """The motion in those of a site model's cells that lie in the scenario's area."""
        relations = self.relations
        cells = self.with_arc_distances(self.area.select(cells))
        kept = ("mesh_code", "distance_km", "flags", D1400)
        rows = {name: cells[name] for name in kept if name in cells}
        peaks, corrections = self._calibrated_peaks(cells)
        rows |= peaks
        if self.conditioning:
            # Its intensity follows from its PGV.
            rows.pop("intensity_calibration", None)
            rows = self.conditioning.applied(rows | {"pga": self._prior_pga(rows)}, cells["arv"])
        if not relations.has_own_intensity:
            outside = relations.intensity.is_outside_range(rows["intensity"])
            rows["flags"] = rows["flags"] | flag_where(outside, Flag.INTENSITY_OUT_OF_RANGE)
        if relations.motion.pgv_from:
            rows["flags"] = rows["flags"] | Flag.PGV_ESTIMATED.value
        spectra = self._spectra(cells, corrections) if self.periods_s else None
        return Motion(rows, spectra, self.periods_s)

    def with_arc_distances(self, cells: Columns) -> Columns:
        """Cells with the distances to the trench and the fronts, so that each is measured once."""
        return cells | arc_distances(self.relations.motion, cells, self.relations.lines)

    def shaking(self, cells: Columns) -> Columns:
        """Only `compute`'s unconditioned pgv and intensity, in cells that `Area.measure` gave."""
        if self.calibration:
            peaks, _ = self._calibrated_peaks(cells)
            return peaks
        pgv = self.relations.at_surface(PGV, cells, self.ground)
        return {"pgv": pgv, "intensity": self._intensity(pgv, cells)}

    def at_stations(self, conn: Connection, event: str) -> tuple[Columns, Columns]:
        """What an event's stations saw, and the arv, distance_km, pgv and pga of their cells."""
        columns = dict.fromkeys(self._site_columns, "float4") | {"flags": "int4"}
        seen, cells = observed_on(conn, event, "site_cell", self.site_model, columns)
        cells = self._with_ground(conn, cells)
        cells["lon"], cells["lat"] = mesh.centre(cells["mesh_code"])
        cells["distance_km"] = distance_km(self.area.rupture, cells["lon"], cells["lat"])
        peaks, _ = self._calibrated_peaks(cells)
        return seen, cells | {"pgv": peaks["pgv"], "pga": self._prior_pga(peaks)}

    def _calibrated_peaks(self, cells: Columns) -> tuple[Columns, Columns]:
        """The peaks and the intensity, and the calibration's correction of each measure, if any."""
        plain = self._peaks(cells)
        if not self.calibration:
            return plain, {}
        corrections = self.calibration.corrections(cells, plain["intensity"])
        changed = self.calibration.peaks(plain, self._prior_pga(plain), corrections)
        return plain | changed, corrections

    def _peaks(self, cells: Columns) -> Columns:
        relations = self.relations
        pgv = relations.on_bedrock(PGV, cells, self.ground)
        pga = relations.on_bedrock(PGA, cells, self.ground)
        rows = {"pgv_bedrock": pgv.median, "pga_bedrock": pga.median}
        if relations.has_site_term:
            pgv, pga = relations.by_site_term(PGV, cells), relations.by_site_term(PGA, cells)
            rows |= {"pgv": pgv.median, "pga": pga.median}
        else:
            rows["pgv"] = pgv.median * cells["arv"]
        # A sigma that all cells share is stored once, with the source.
        if isinstance(pgv.sigma, np.ndarray):
            rows["pgv_sigma"] = np.where(np.isnan(rows["pgv"]), np.nan, pgv.sigma)
        if isinstance(pga.sigma, np.ndarray):
            rows["pga_sigma"] = np.where(np.isnan(pga.median), np.nan, pga.sigma)
        return rows | {"intensity": self._intensity(rows["pgv"], cells)}

    def _intensity(self, pgv: Array, cells: Columns) -> Array:
        if self.relations.has_own_intensity:
            return self.relations.by_site_term(INTENSITY, cells).median
        return self.relations.intensity.intensity(pgv)

    def _prior_pga(self, peaks: Columns) -> Array:
        """The PGA to condition: at the surface, or else on the ground that it was fitted on."""
        if "pga" in peaks:
            return peaks["pga"]
        return peaks["pga_bedrock"] / self.relations.motion.pga_factor

    def _spectra(self, cells: Columns, corrections: Columns) -> Columns:
        relations = self.relations
        count = len(cells["mesh_code"])
        spectra = {
            "mesh_code": cells["mesh_code"],
            "on_bedrock": np.full(count, not relations.has_site_term),
        }
        known = np.zeros(count, bool)
        for name in relations.spectra:
            ordinates = [
                self._ordinate(measure, cells) * 10 ** corrections.get(measure.key, 0)
                for measure in (Measure(name, period) for period in self.periods_s)
            ]
            spectra[name] = np.column_stack(ordinates)
            known |= ~np.isnan(spectra[name]).all(axis=1)
        return take(spectra, known)

    def _ordinate(self, measure: Measure, cells: Columns) -> Array:
        if self.relations.has_site_term:
            return self.relations.by_site_term(measure, cells).median
        return self.relations.on_bedrock(measure, cells, self.ground).median

    def coefficients_used(self) -> Row:
        return self.relations.coefficients_used(self.ground)

    def source_row(self) -> Row:
        conditioned_on = self.conditioning.event if self.conditioning else None
        return empirical_scatter(self.relations, conditioned_on) | {
            "rupture_azimuth": self.relations.azimuth,
            "period_s": self.periods_s or None,
        }

    def untiled_rows(self) -> Rows:
        return self.conditioning.rows if self.conditioning else {}


def settled_options(
    conn: Connection, options: EmpiricalSettings, is_conditioned: bool = False
) -> EmpiricalSettings:
    """The options, with the intensity relation and the deep model that they leave open."""
    options = options.model_copy(deep=True)
    relation = load_relation(conn, options.attenuation)
    # Directivity and conditioning move PGV, and the intensity must then follow it.
    follows_pgv = options.directivity or is_conditioned
    is_open = "intensity" not in options.model_fields_set
    if relation.gives(INTENSITY) and is_open and not follows_pgv:
        options.intensity = options.attenuation
    takes_any_model = options.d1400_m is None and deep.model_names(conn)
    if D1400 in relation.needs_site and (options.deep_model or takes_any_model):
        options.deep_model = _deep_model(conn, options.deep_model)
    return options


def checked_relations(conn: Connection, options: EmpiricalSettings, source: Source) -> Relations:
    """The relations of some options. Raises `SettingError` if they cannot give what is asked."""
    relations = Relations.load(conn, options, source)
    if options.periods:
        _check_periods(relations)
    if options.deep_model:
        _deep_model(conn, options.deep_model)
    return relations


def _deep_model(conn: Connection, name: str | None) -> str:
    """The deep model that a scenario means."""
    try:
        return deep.choose_model(conn, name)
    except GmdbError as error:
        cause = or_else(error, "assume one depth to Vs 1,400 m/s with empirical.d1400_m")
        raise SettingError(cause, "empirical", "deep_model") from error


def _check_periods(relations: Relations) -> None:
    """Raise unless the relation has spectra at all the scenario's periods. None is extrapolated."""
    subject = f"the relation {relations.options.attenuation!r}"
    if not relations.spectra:
        raise SettingError(f"{subject} gives no spectra", "empirical", "periods")
    for name in relations.spectra:
        own = relations.motion.periods_s(name)
        for period in relations.options.periods:
            if not relations.motion.gives(Measure(name, period)):
                cause = f"{subject} gives {name} from {min(own):g} to {max(own):g} s"
                raise SettingError(f"{cause}, not at {period:g} s", "empirical", "periods")


def _warnings(relations: Relations) -> list[str]:
    warnings = relations.range_warnings() + relations.evidence_warnings()
    if not relations.motion.gives(PGV):
        warnings.append(f"{relations.options.attenuation} gives no PGV, and so no intensity")
    if relations.motion.horizontals == "geometric-mean":
        warnings.append(
            f"{relations.options.attenuation} gives the geometric mean of the horizontals, which "
            "is less than the larger one that records and intensity relations take"
        )
    ground = relations.deep_ground
    if ground and not ground.model and relations.options.d1400_m is None:
        warnings.append(
            f"with no deep model, the depth to Vs 1,400 m/s is taken as {ground.assumed_m:g} m, "
            "which is too little in a basin: ingest a model and simulate again, or give "
            "empirical.d1400_m"
        )
    return warnings

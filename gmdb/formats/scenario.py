"""The scenario file."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, model_validator

from gmdb.formats.archive import read_file
from gmdb.formats.definitions import Name, Point, Position, Region
from gmdb.formats.faults import why_impossible
from gmdb.formats.settings import SettingError, Settings, read_settings
from gmdb.formats.shakemap import read_rupture
from gmdb.source.rupture import Plane


class PlaneSettings(Settings):
    origin: Position
    top_km: float
    length_km: float
    width_km: float
    strike: float
    dip: float
    rake: float = Field(default=0.0, ge=-360, le=360)

    def plane(self) -> Plane:
        return Plane(
            *self.origin, self.top_km, self.length_km, self.width_km, self.strike, self.dip
        )

    @model_validator(mode="after")
    def _is_possible(self) -> "PlaneSettings":
        if cause := why_impossible(self.plane()):
            raise SettingError(cause, cause.split()[0])
        return self


class SourceSettings(Settings):
    type: Literal["crustal", "interplate", "intraplate"] | None = None
    event: Name | None = None
    mw: float | None = Field(default=None, ge=3, lt=10)
    depth_km: float | None = Field(default=None, ge=0, le=700)
    hypocentre: Point | None = None
    planes: list[PlaneSettings] = Field(default_factory=list)
    asperities: int | list[dict[str, Any]] | None = None
    fault: str | None = None
    rupture: str | None = None
    quads: list[tuple[Point, Point, Point, Point]] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_one_shape(self) -> "SourceSettings":
        shapes = [name for name in ("planes", "fault", "rupture", "quads") if getattr(self, name)]
        if len(shapes) > 1:
            raise SettingError(f"give {shapes[0]} or {shapes[1]}, not both", shapes[1])
        if not self.type and not self.event:
            raise SettingError("the key 'source.type' is missing")
        if not shapes and not self.hypocentre and not self.event:
            raise SettingError(
                "give planes, a fault, a rupture, an event, or at least a hypocentre"
            )
        return self


class EmpiricalSettings(Settings):
    attenuation: str = "si-midorikawa-1999"
    intensity: str = "fujimoto-midorikawa-2005"
    directivity: float = Field(default=0.0, ge=0, le=1)
    directivity_form: Literal["both", "forward", "backward"] = "both"
    rupture_azimuth: float | None = Field(default=None, ge=-360, le=360)


class ConditioningSettings(Settings):
    event: Name
    max_distance_km: float = Field(default=300.0, gt=0)


class LongPeriodSettings(Settings):
    relation: Name | None = None
    deep_model: Name | None = None
    correction: Literal["A", "B", "C"] = "C"
    cells: Literal["site", "deep"] | None = None


class ScenarioSettings(Settings):
    name: Name
    note: str | None = None
    method: Literal["empirical", "long-period"] = "empirical"
    site_model: Name = "default"
    region: Region | None = None
    source: SourceSettings
    empirical: EmpiricalSettings = EmpiricalSettings()
    conditioning: ConditioningSettings | None = None
    long_period: LongPeriodSettings = LongPeriodSettings()

    @model_validator(mode="after")
    def _fits_together(self) -> "ScenarioSettings":
        if self.conditioning and self.method != "empirical":
            raise SettingError("only the empirical method can be conditioned", "conditioning")
        known = self.source.hypocentre or self.source.rupture or self.source.event
        if self.empirical.directivity and not known and self.empirical.rupture_azimuth is None:
            cause = "directivity needs source.hypocentre or empirical.rupture_azimuth"
            raise SettingError(cause, "empirical", "directivity")
        return self


def read_scenario(path: Path) -> ScenarioSettings:
    """A scenario that stands on its own: a rupture file that it names is read into it."""
    scenario = read_settings(path, ScenarioSettings)
    source = scenario.source
    if source.rupture:
        rupture = read_rupture(read_file(path.parent / Path(source.rupture).expanduser()))
        scenario.source = SourceSettings.model_validate(
            source.model_dump()
            | {
                "rupture": None,
                "quads": rupture.quads,
                "mw": source.mw or rupture.mw,
                "hypocentre": source.hypocentre or rupture.hypocentre,
            }
        )
    return scenario

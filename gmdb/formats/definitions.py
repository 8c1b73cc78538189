"""What a user can say of a site model, a scenario and a project."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from gmdb.formats.archive import read_file
from gmdb.formats.faults import why_impossible
from gmdb.formats.settings import SettingError, Settings, read_settings
from gmdb.formats.shakemap import read_rupture
from gmdb.geo.mesh import why_outside_japan
from gmdb.source.rupture import Plane


def check_name(name: str) -> str:
    """A name is any text of one line."""
    if not name.strip() or len(name) > 200 or any(ord(c) < 32 for c in name):
        raise ValueError("a name has 1 to 200 characters, on one line")
    return name


def _in_japan(point: tuple[float, ...]) -> tuple[float, ...]:
    if cause := why_outside_japan(*point[:2]):
        raise ValueError(cause)
    if point[2:] and not -5 <= point[2] <= 700:
        raise ValueError(f"depth {point[2]:g} is not in km")
    return point


def check_box(box: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
    """West, south, east and north of a box that overlaps Japan."""
    west, south, east, north = box
    if max(abs(south), abs(north)) > 90 and max(abs(west), abs(east)) <= 90:
        raise ValueError("longitude and latitude are swapped: give west, south, east, north")
    if not (west < east and south < north and max(abs(south), abs(north)) <= 90):
        raise ValueError("give west, south, east, north, with west < east and south < north")
    if east < 122 or west > 154 or north < 20 or south > 46:
        raise ValueError("the box is outside Japan (122-154 E, 20-46 N)")
    return box


Name = Annotated[str, AfterValidator(check_name)]
Position = Annotated[tuple[float, float], AfterValidator(_in_japan)]
Point = Annotated[tuple[float, float, float], AfterValidator(_in_japan)]
Region = Annotated[tuple[float, float, float, float], AfterValidator(check_box)]


class KrigingSettings(Settings):
    """The fields of gmdb.site.kriging.Covariance."""

    range_km: float = Field(default=9.0, gt=0, le=50)
    class_share: float = Field(default=0.9, ge=0, le=1)
    local_range_km: float = Field(default=4.0, gt=0)
    local_share: float = Field(default=0.1, ge=0, le=1)
    across_classes: float = Field(default=0.5, ge=0, le=1)
    n_value_factor: float = Field(default=0.33, gt=0)
    neighbours: int = Field(default=16, ge=1, le=64)

    @model_validator(mode="after")
    def _is_a_covariance(self) -> "KrigingSettings":
        if self.class_share + self.local_share > 1 + 1e-9:
            raise SettingError("class_share and local_share add up to more than 1", "local_share")
        self.local_range_km = min(self.local_range_km, self.range_km)
        return self


class SiteSettings(Settings):
    name: Name = "default"
    vs30: str = "auto"
    amplification: str = "fujimoto-midorikawa-2006"
    reference_vs: float = Field(default=400.0, ge=100, le=1500)
    published_sigma: float = Field(default=0.14, gt=0, le=1)
    boreholes: Literal["none", "median", "softest", "kriging"] = "none"
    least_holes: int = Field(default=5, ge=1)
    pool_1km: bool = False
    kriging: KrigingSettings = KrigingSettings()
    pairs: bool = False

    @model_validator(mode="after")
    def _krigs_its_pairs(self) -> "SiteSettings":
        if self.pairs and self.boreholes != "kriging":
            raise SettingError("pair estimates enter by kriging: set boreholes to kriging", "pairs")
        return self


class BoreholeSettings(Settings):
    name: Literal["default"] = "default"
    n_relation: str = "shonai"


class ColumnSettings(Settings):
    name: Literal["default"] = "default"
    max_distance_km: float = Field(default=100.0, gt=0, le=200)


class LandformFitSettings(Settings):
    name: Name = "fitted"
    base: str = "cdmc-2001"
    holes: Literal["logs", "all"] = "logs"
    least_holes: int = Field(default=5, ge=3)
    bounds: bool = True


class NValueFitSettings(Settings):
    name: Name = "fitted"
    base: str = "shonai"
    least_samples: int = Field(default=10, ge=3)


Damping = Annotated[float, Field(ge=0, lt=1)]
Period = Annotated[float, Field(ge=0.01, le=100)]


class RecordSettings(Settings):
    name: Literal["default"] = "default"
    dampings: list[Damping] = Field(default=[0.05], min_length=1, max_length=20)
    periods: list[Period] | None = Field(default=None, min_length=1, max_length=2000)
    low_cut_hz: float = Field(default=0.05, ge=0.005, le=1)


class PairSettings(Settings):
    name: Literal["default"] = "default"
    max_distance_km: float = Field(default=30.0, gt=0, le=300)
    max_pga: float = Field(default=100.0, gt=0)
    min_magnitude: float = Field(default=5.0, ge=-2, le=10)
    least_events: int = Field(default=1, ge=1)
    slope: Annotated[float, Field(ge=-3, le=-0.1)] | Literal["fit"] = -0.852
    skip_silent: bool = False
    hole_distance_m: float = Field(default=200.0, gt=0, le=5000)
    hole_depth_m: float = Field(default=30.0, ge=0, le=30)
    check_distance_km: float = Field(default=300.0, gt=0)


class ComparisonSettings(Settings):
    name: str
    scenario: Name
    event: Name
    max_distance_km: float = Field(default=200.0, gt=0)


class ConditioningSettings(Settings):
    event: Name
    max_distance_km: float = Field(default=300.0, gt=0)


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


class ScenarioSettings(Settings):
    name: Name
    note: str | None = None
    method: Literal["empirical"] = "empirical"
    site_model: Name = "default"
    region: Region | None = None
    source: SourceSettings
    empirical: EmpiricalSettings = EmpiricalSettings()
    conditioning: ConditioningSettings | None = None

    @model_validator(mode="after")
    def _knows_its_direction(self) -> "ScenarioSettings":
        known = self.source.hypocentre or self.source.rupture or self.source.event
        if self.empirical.directivity and not known and self.empirical.rupture_azimuth is None:
            cause = "directivity needs source.hypocentre or empirical.rupture_azimuth"
            raise SettingError(cause, "empirical", "directivity")
        return self


class IngestSettings(Settings):
    kind: str
    paths: list[str] = Field(min_length=1)
    dataset: Name | None = None
    datum: Literal["tokyo", "jgd2000", "jgd2011"] = "jgd2011"
    credit: str | None = None
    synthetic: bool = False
    event: Name | None = None
    unit: str | None = None
    inventory: str | None = None


class MapSettings(Settings):
    quantity: str
    file: str
    site_model: Name | None = None
    scenario: Name | None = None
    region: Region | None = None


class ProjectSettings(Settings):
    scenarios: list[str] = Field(default_factory=list)
    ingest: list[IngestSettings] = Field(default_factory=list)
    site: list[SiteSettings] = Field(default_factory=list)
    map: list[MapSettings] = Field(default_factory=list)
    n_value_fit: list[NValueFitSettings] = Field(default_factory=list)
    landform_fit: list[LandformFitSettings] = Field(default_factory=list)
    boreholes: BoreholeSettings | None = None
    columns: ColumnSettings | None = None
    records: RecordSettings | None = None
    pairs: PairSettings | None = None

    @model_validator(mode="after")
    def _names_each_once(self) -> "ProjectSettings":
        for section in ("site", "n_value_fit", "landform_fit"):
            names = [entry.name for entry in getattr(self, section)]
            for index, name in enumerate(names):
                if name in names[:index]:
                    raise SettingError(f"two {section} entries are named {name!r}", section, index)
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

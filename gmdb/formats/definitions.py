"""What a user can say of each kind of product but a scenario."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from gmdb.formats.settings import SettingError, Settings
from gmdb.geo.mesh import why_outside_japan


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


class DeepModelSettings(Settings):
    name: Name = "interpolated"
    vs: list[Annotated[float, Field(ge=30, le=6000)]] | None = Field(default=None, min_length=2)
    vp: list[Annotated[float, Field(ge=1500, le=8500)]] | None = Field(default=None, min_length=2)
    max_distance_km: float = Field(default=30.0, gt=0, le=300)
    region: Region | None = None
    holes: bool = True
    geology: bool = True

    @model_validator(mode="after")
    def _has_one_rising_list(self) -> "DeepModelSettings":
        if self.vs and self.vp:
            raise SettingError("give the layers by vs or by vp, not both", "vp")
        if (speeds := self.vs or self.vp) and speeds != sorted(set(speeds)):
            raise SettingError("the layers' velocities must rise", "vs" if self.vs else "vp")
        return self


class DeepPeriodSettings(Settings):
    name: Name = "default"
    top_vs: float = Field(default=700.0, ge=0)
    base_vs: float = Field(default=3000.0, gt=0)

    @model_validator(mode="after")
    def _has_room(self) -> "DeepPeriodSettings":
        if self.top_vs >= self.base_vs or 0 < self.top_vs < 10:
            raise SettingError("top_vs must be below base_vs, and both in m/s", "top_vs")
        return self


class HvSettings(Settings):
    name: Literal["default"] = "default"
    min_magnitude: float = Field(default=6.0, ge=-2, le=10)
    delay_s: float = Field(default=20.0, ge=0, le=300)


class TuningSettings(Settings):
    name: Name = "tuned"
    base: Name
    radius_km: float = Field(default=10.0, gt=0, le=200)


class GravitySettings(Settings):
    name: Name = "default"
    radius_km: float = Field(default=50.0, ge=1, le=200)
    base_vs: float = Field(default=3000.0, ge=100)


class LongPeriodFitSettings(Settings):
    name: Name = "fitted"
    deep_model: Name | None = None
    """None to take Tdg from the stations' H/V."""
    distance: Literal["hypocentral", "rupture"] = "hypocentral"
    decay: Literal["fit", "paper"] = "fit"
    min_magnitude: float = 5.5
    max_crustal_depth_km: float = Field(default=20.0, gt=0)
    max_depth_km: float = Field(default=60.0, gt=0)
    least_records: int = Field(default=5, ge=2)
    least_distance_ratio: float = Field(default=1.5, ge=1)


class SoilLayer(Settings):
    """A layer with no curve stays linear, with its `damping`."""

    thickness_m: float = Field(ge=0, le=1e5)
    vs: float = Field(ge=30, le=6000)
    density: float = Field(ge=0.8, le=4)
    curve: str | None = None
    damping: float | None = Field(default=None, ge=0, le=0.5)
    vp: float | None = Field(default=None, ge=50, le=12_000)


class SoilSettings(Settings):
    clay_curve: str = "vucetic-dobry-1991-pi30"
    other_curve: str = "seed-idriss-1970-sand"
    strain_ratio: float = Field(default=0.65, gt=0, le=1)
    tolerance: float = Field(default=0.05, gt=0, le=0.5)
    iterations: int = Field(default=30, ge=1, le=500)
    sublayer_hz: float = Field(default=10.0, ge=0, le=50)
    water_table_m: float = Field(default=2.0, ge=0)


class ResponseSettings(Settings):
    name: Name
    layers: list[SoilLayer] = Field(min_length=1)
    soil: SoilSettings = SoilSettings()
    motion: str
    """Where the motion came from."""
    dt_s: float = Field(gt=0)
    samples: str
    """The outcrop acceleration, packed and in base 64."""
    synthetic: bool = False

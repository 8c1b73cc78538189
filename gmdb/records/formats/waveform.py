"""One recorded component, whatever file it came from, and its samples packed without loss."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone

import numpy as np
from zlib_ng import zlib_ng as zlib

from gmdb.core.formats.format import Reading
from gmdb.errors import InputError
from gmdb.records.formats.events import Event
from gmdb.science.arrays import Array
from gmdb.science.geo.mesh import why_outside_japan

JST = timezone(timedelta(hours=9))
"""Japan Standard Time, in which NIED and JMA give all times."""
GAL_PER_G = 980.665
"""Standard gravity, in cm/s2."""
MOST_GAL = 20_000
"""Five times the strongest motion ever recorded: more is a mistaken unit or a damaged file."""
YEARS = range(1901, 2200)
"""The years in which a record can have been made. Any other is a damaged header."""

NIED_CODE = re.compile(r"[A-Z]{3}[H\d]\d\d", re.ASCII)
"""A station of K-NET, such as FKI001, or of KiK-net, such as FKIH01."""
BOREHOLE_MARK = "B"
"""Follows such a code in the miniSEED that gmdb writes, if the sensor is in the borehole."""

_LOWEST_RATE_HZ, _HIGHEST_RATE_HZ = 1, 10_000
"""Far to either side of the 100 or 200 Hz of strong-motion instruments."""
_FEWEST_SAMPLES = 16
"""Fewer, or less than a second, make no usable spectrum."""
_COUNTS_PER_GAL = 1000
"""The CSV files of JMA and NIED have up to three decimals."""
_LARGEST_PACKED_COUNT = 2**29
"""Below this, the difference of two samples still fits in 32 bits with its sign moved."""


@dataclass
class Component:
    """Acceleration in cm/s2 is `samples * scale / divisor`."""

    station: str
    name: str
    """NS, EW, UD, or another horizontal's own name."""
    samples: Array
    rate_hz: float
    format: str
    start: datetime | None = None
    scale: float = 1.0
    divisor: float = 1.0
    sensor: str = "surface"
    """Where the sensor is: surface or borehole."""
    location: str | None = None
    """SEED's location code, which tells the sensors of one station apart."""
    network: str | None = None
    station_name: str | None = None
    lon: float | None = None
    lat: float | None = None
    elevation_m: float | None = None
    event: Event | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def acceleration(self) -> Array:
        return self.samples * self.scale / self.divisor

    def place(self, lon: float, lat: float) -> None:
        """Take a header's position. One that cannot be is noted, and left to the station lists."""
        if cause := why_outside_japan(lon, lat):
            cause = "the station is at 0, 0" if lon == lat == 0 else cause
            self.notes.append(f"{cause}, so its position must come from a station list")
        else:
            self.lon, self.lat = lon, lat

    def check(self, file: str) -> None:
        """Refuse the file if its rate, length or size of motion cannot be a record's."""
        if cause := self._why_impossible():
            raise InputError(file, cause)

    def _why_impossible(self) -> str | None:
        if not _LOWEST_RATE_HZ <= self.rate_hz <= _HIGHEST_RATE_HZ:
            return f"a sampling rate of {self.rate_hz:g} Hz cannot be"
        if len(self.samples) < max(self.rate_hz, _FEWEST_SAMPLES):
            return (
                f"{self.name} has only {len(self.samples)} samples: the file seems to be cut short"
            )
        # Half the range, since a sensor's offset is no motion.
        swing = (float(self.samples.max()) - float(self.samples.min())) / 2
        if not (peak := swing * abs(self.scale / self.divisor)) <= MOST_GAL:
            return f"{self.name} reaches {peak:g} cm/s2: its unit is wrong, or the file is damaged"
        return None


def nied_components(
    station: str, rate_hz: float, start: datetime, format: str, has_borehole: bool
) -> list[Component]:
    """The components of a K-NET or KiK-net station in NIED's order, as yet without samples."""
    network = "KiK-net" if has_borehole else "K-NET"
    sensors = ("borehole", "surface") if has_borehole else ("surface",)
    return [
        Component(
            station, name, np.empty(0), rate_hz, format, start, sensor=sensor, network=network
        )
        for sensor in sensors
        for name in ("NS", "EW", "UD")
    ]


def exact_counts(gal: Array) -> tuple[Array, int]:
    """Samples and their divisor: whole thousandths, which pack well, unless that loses a digit."""
    counts = np.round(np.clip(gal, -1e9, 1e9) * _COUNTS_PER_GAL)
    if (counts / _COUNTS_PER_GAL == gal).all():
        return counts.astype(np.int64), _COUNTS_PER_GAL
    return gal, 1


def reading_of(components: list[Component]) -> Reading[list[Component]]:
    """What a format of records returns: the components, with each of their notes once."""
    notes = dict.fromkeys(note for component in components for note in component.notes)
    return Reading(components, len(components), list(notes))


def pack_samples(samples: Array) -> bytes:
    """Compress samples without loss, for the column record_component.samples.

    The first byte names the type: i, f or d. The rest is zlib's compression of the lowest byte of
    every value, then the next byte of every value, and so on, which makes long runs. Integers are
    first replaced by their differences, with the sign moved to the lowest bit.
    """
    if (
        samples.dtype.kind == "i"
        and -_LARGEST_PACKED_COUNT < samples.min() <= samples.max() < _LARGEST_PACKED_COUNT
    ):
        steps = samples.astype("<i4")
        steps[1:] = steps[1:] - steps[:-1]
        letter, values = b"i", (steps << 1) ^ (steps >> 31)
    elif samples.dtype == np.float32:
        letter, values = b"f", samples.astype("<f4")
    else:
        letter, values = b"d", samples.astype("<f8")
    planes = values.view(np.uint8).reshape(len(values), -1).T.tobytes()
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return letter + packer.compress(planes) + packer.flush()


def unpack_samples(data: bytes) -> Array:
    """The values that `pack_samples` was given."""
    kind = np.dtype({b"i": "<i4", b"f": "<f4", b"d": "<f8"}[bytes(data[:1])])
    planes = np.frombuffer(zlib.decompress(data[1:]), np.uint8).reshape(kind.itemsize, -1)
    values = np.stack(list(planes), axis=1).view(kind)[:, 0]  # Faster than copying a transpose.
    if kind.kind == "i":
        steps = (values >> 1) ^ -(values & 1)
        return np.cumsum(steps)
    return values.astype(float)

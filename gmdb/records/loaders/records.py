"""Waveform files into the tables record and record_component."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, ClassVar

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.core.db.database import Database
from gmdb.core.db.geometry import point_text
from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.format import Reading
from gmdb.core.ingest.loader import Loader
from gmdb.core.ingest.matching import Matching
from gmdb.errors import InputError
from gmdb.records.formats.events import Event
from gmdb.records.formats.waveform import Component, pack_samples
from gmdb.records.loaders import headers
from gmdb.records.loaders.returning import rejoin_shared_rows

_COMPONENT_TYPES = "int4 int4 text timestamptz float8 int4 float8 float8 text text[] bytea"
"""The types of the columns that `store` copies, which a binary COPY must be told."""
_SAME_START = timedelta(seconds=1)
"""Components that start closer than this are one record, whatever earthquakes they name."""


@dataclass
class _Packed:
    """A component whose samples wait in their packed form."""

    header: Component
    count: int
    samples: bytes

    @classmethod
    def of(cls, component: Component) -> "_Packed":
        # A copy, since an empty view would keep all the samples in memory.
        header = replace(component, samples=component.samples[:0].copy())
        return cls(header, len(component.samples), pack_samples(component.samples))

    @property
    def end(self) -> datetime | None:
        start = self.header.start
        return start and start + timedelta(seconds=(self.count - 1) / self.header.rate_hz)


class RecordLoader(Loader):
    """Stores components, and joins those of one sensor and one earthquake into a record."""

    kind = "records"
    batch_rows = 600
    reads_ahead = True
    takes = ("event", "unit", "inventory")
    matching: ClassVar = {
        "event_record": Matching(("name", "time")),
        "station_record": Matching(("code, geom", "code", "geom")),
        "record": Matching(
            keys=("station_code, sensor, location, start_time", "station_code, sensor, start_time"),
            weak_keys=("station_code, sensor", "geom, sensor, start_time"),
            ignored=("event_record_id",),
        ),
        "record_component": Matching(
            keys=("parent, component", "md5(samples)"),
            same_record="old.start_time = new.start_time OR old.samples = new.samples",
            label="component",
            within=("record", "record_id"),
        ),
    }

    def parse(self, file: InputFile) -> Reading[list[_Packed]]:
        reading: Reading[list[Component]] = super().parse(file)
        for component in reading.content:
            if self.hints.event and component.event:
                self._check_one_earthquake(file, component.event)
                component.event = replace(component.event, name=self.hints.event)
        packed = [_Packed.of(component) for component in reading.content]
        return reading.holding(packed)

    def _check_one_earthquake(self, file: InputFile, event: Event) -> None:
        """Refuse a file that --event would merge with an earlier one of another earthquake."""
        first = self.kept.setdefault("event", event)
        if first.time and event.time and abs(first.time - event.time) > headers.SAME_EVENT:
            cause = f"is of the earthquake {event.name}, but --event already took {first.name}"
            raise InputError(file.name, cause)

    def store(self, db: Database, files: list[tuple[int, list[_Packed]]]) -> None:
        conn = db.conn
        parts: list[_Packed] = [part for _, content in files for part in content]
        file_ids = [file_id for file_id, content in files for _ in content]
        event_ids = headers.match_events(
            conn, [p.header.event for p in parts], bool(self.hints.event)
        )
        headers.add_stations(conn, [part.header for part in parts])
        record_ids = self._group(conn, parts, event_ids)
        with conn.cursor().copy(
            "COPY gmdb.record_component (record_id, file_id, component, start_time, rate_hz, "
            "sample_count, scale, divisor, format, notes, samples) FROM STDIN (FORMAT binary)"
        ) as stream:
            stream.set_types(_COMPONENT_TYPES.split())
            for record_id, file_id, part in zip(record_ids, file_ids, parts, strict=True):
                c = part.header
                row = (
                    record_id,
                    file_id,
                    c.name,
                    c.start,
                    c.rate_hz,
                    part.count,
                    c.scale,
                    c.divisor,
                )
                stream.write_row((*row, c.format, c.notes or None, part.samples))

    def prepare_return(self, conn: Connection, file_ids: list[int]) -> None:
        rejoin_shared_rows(conn, file_ids)

    def _group(
        self, conn: Connection, parts: list[_Packed], event_ids: list[int | None]
    ) -> list[int]:
        """The id of each component's record. Stored records are extended, and new ones inserted."""
        known = defaultdict(list)
        for row in _candidates(conn, parts):
            known[row["station_code"], row["sensor"], row["location"]].append(row)
        chosen = []  # The record of each part.
        new = []  # The records to insert, each with its first component.
        joined = set()  # The ids of the stored records that gain a component.
        for part, event_id in zip(parts, event_ids, strict=True):
            c = part.header
            same_sensor = known[c.station, c.sensor, c.location]
            row = next((row for row in same_sensor if _belongs(part, event_id, row)), {})
            if not row:
                row = {"start_time": c.start, "end_time": part.end, "event_record_id": event_id}
                same_sensor.append(row)
                new.append((row, c))
            elif "id" in row:
                joined.add(row["id"])
            if c.start and part.end:
                row["start_time"] = min(row["start_time"], c.start)
                row["end_time"] = max(row["end_time"], part.end)
            row["geom"] = row.get("geom") or point_text(c.lon, c.lat)
            row["event_record_id"] = row["event_record_id"] or event_id
            chosen.append(row)

        event = self.hints.event
        conn.cursor().executemany(
            "UPDATE gmdb.record SET start_time = %(start_time)s, end_time = %(end_time)s, "
            "geom = coalesce(geom, %(geom)s::geometry), event = coalesce(%(event)s, event), "
            "event_record_id = %(event_record_id)s WHERE id = %(id)s",
            [
                row | {"event": event}
                for rows in known.values()
                for row in rows
                if row.get("id") in joined
            ],
        )
        for (row, _), row_id in zip(new, bulk.next_ids(conn, "record", len(new)), strict=True):
            row["id"] = row_id
        names = ("id", "start_time", "end_time", "event_record_id", "geom")
        bulk.copy_rows(
            conn,
            "record",
            f"{', '.join(names)}, station_code, sensor, location, station_name, event",
            (
                (*(row[n] for n in names), c.station, c.sensor, c.location, c.station_name, event)
                for row, c in new
            ),
        )
        return [row["id"] for row in chosen]


def _candidates(conn: Connection, parts: list[_Packed]) -> list[dict[str, Any]]:
    """The stored records that the components may join: of their stations, and near in time."""
    return fetch_dicts(
        conn,
        """
        SELECT DISTINCT id, station_code, sensor, location, start_time, end_time, event_record_id
        FROM unnest(%s::text[], %s::timestamptz[], %s::timestamptz[]) AS part (code, first, last)
        JOIN gmdb.record ON station_code = code
            AND (start_time IS NULL OR start_time BETWEEN first - interval '1 day' AND last)
        ORDER BY id
        """,
        [
            [p.header.station for p in parts],
            [p.header.start for p in parts],
            [p.end for p in parts],
        ],
    )


def _belongs(part: _Packed, event_id: int | None, record: dict[str, Any]) -> bool:
    """Whether a component is part of a record of the same sensor.

    Two earthquakes can overlap in time at one station, so overlapping is not enough.
    """
    start, same_event = part.header.start, event_id == record["event_record_id"]
    if start is None or record["start_time"] is None:
        return start == record["start_time"] and same_event
    overlaps = start <= record["end_time"] and record["start_time"] <= part.end
    return overlaps and (same_event or abs(start - record["start_time"]) < _SAME_START)


LOADER = RecordLoader

"""What a user says of waveform files. Every ingest comes here, so it imports no kernel."""

from pathlib import Path

from gmdb.core.formats.archive import read_file
from gmdb.core.ingest.loader import Hints
from gmdb.errors import UsageError


def read_hints(event: str | None, unit: str | None, inventory: Path | None) -> Hints:
    """Check what a user says of waveform files that do not say it themselves."""
    if unit is not None:
        from gmdb.records.formats.mseed_sac import GAL_PER_UNIT

        if unit not in GAL_PER_UNIT:
            raise UsageError(f"unknown unit {unit!r}: use {', '.join(GAL_PER_UNIT)}")
    return Hints(event, unit, read_file(inventory.expanduser()) if inventory else None)

"""The definition of a summary. No user writes one: it follows from that of the result."""

from gmdb.core.settings import Name, Region, Settings


class SummarySettings(Settings):
    """What a summary needs of its result's definition, so that it is redone when that changes."""

    name: Name
    of: str
    """The kind of the result, which has the same name."""
    region: Region | None = None
    years: list[int] | None = None

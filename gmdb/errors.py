"""The errors that gmdb raises on purpose. Their text is written for the user."""

import difflib
from collections.abc import Iterable


class GmdbError(Exception):
    """A failure that the user can understand and act on."""


class UsageError(GmdbError):
    """An argument that no data could make valid."""


class InputError(GmdbError):
    """A file that cannot be used, with the place in it and the cause."""

    def __init__(self, file: str, cause: str, place: str | None = None) -> None:
        super().__init__(file, cause, place)
        self.file, self.cause, self.place = file, cause, place

    def __str__(self) -> str:
        return f"{self.file}{', ' + self.place if self.place else ''}: {self.cause}"


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    names = sorted(known)
    if nearest := difflib.get_close_matches(word, names, n=1):
        return f"did you mean {nearest[0]!r}?"
    if not names:
        return "there are none yet"
    return "known: " + ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")

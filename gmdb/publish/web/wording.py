"""The database's own English in the page's answers, put into the present language."""

from typing import Any

from gmdb.language import tr_stored

_WORDED = {
    *("assumptions", "detail", "flag", "flags", "method", "missing", "notice"),
    *("reason", "remark", "sensor", "sigma_source", "stale", "state"),
}
"""The keys whose texts gmdb wrote. Names, notes and files are the user's, and stay as they are."""
_UNTOUCHED = ("edits", "run")
"""An edit's reason is the user's too."""


def in_words(answer: Any) -> Any:
    """An answer with gmdb's own texts translated, at any depth."""
    if isinstance(answer, list):
        return [in_words(item) for item in answer]
    if not isinstance(answer, dict):
        return answer
    return {key: _entry_in_words(key, value) for key, value in answer.items()}


def _entry_in_words(key: str, value: Any) -> Any:
    if key in _WORDED and isinstance(value, str):
        return tr_stored(value)
    return value if key in _UNTOUCHED else in_words(value)

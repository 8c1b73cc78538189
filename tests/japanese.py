"""Checks that what is shown in Japanese is wholly so."""

import re

_NOT_PROSE = re.compile(
    r"`[^`]*`"  # A command.
    r"|'[^' ]*'|\[[^\]]*\]"  # A user's name for something.
    r"|[!-~]*(?:\w_\w|\w\.[a-z]{3}\b)[!-~]*"  # A column or a file.
    r"|[A-Za-z]+\d[!-~]*"  # A code.
)
_UNITS = {"cm", "km", "Hz", "kPa", "mGal", "log"}
_SYMBOLS = {
    "Vs",
    "Vp",
    "Mw",
    "Mj",
    "Sa",
    "Sv",
    "Tdg",
    "PGV",
    "PGA",
    "RMS",
    "NS",
    "EW",
    "UD",
    "PS",
    "SH",
}
_NAMES = {"gmdb", "SQL", "SHA", "SHIS", "GSHHG", "NET", "KiK", "net", "NGA", "PEER", "EQTHR"}
_AUTHORS = {"Zhao", "Boore", "Bommer", "Alarcon"}
_OF_THE_TESTS = {"default", "quake", "plain", "table", "city", "below", "seen", "mine", "loaded"}
"""What the tests call their results, datasets, sources and events."""


def english_in(text, own=""):
    """The English words of a text. `own` holds those of the user's names."""
    allowed = _UNITS | _SYMBOLS | _NAMES | _AUTHORS | _OF_THE_TESTS | set(own.split())
    return sorted(set(re.findall(r"[A-Za-z]{2,}", _NOT_PROSE.sub(" ", text))) - allowed)


def explained(cli, *arguments, own=""):
    """What `gmdb explain` prints, once its Japanese is seen to have the same values and no English."""
    english, japanese = (cli("explain", *arguments, "--lang", lang).out for lang in ("en", "ja"))
    # An edit is shown by its table, row and columns in SQL.
    assert english_in(re.sub(r"(?m)(^ +編集 .*?：).*", r"\1", japanese), own) == []
    values = [sorted(re.findall(r"\d+\.\d+", text)) for text in (english, japanese)]
    assert values[0] == values[1]
    return english

import ast
import string
from pathlib import Path

import pytest

from gmdb.errors import UsageError
from gmdb.language import in_language, japanese, tr

ROOT = Path(__file__).parents[2]


def literal_messages():
    """Each text that the source gives to `tr` as it stands, with its place."""
    for path in [*ROOT.glob("gmdb/**/*.py"), *ROOT.glob("cli/*.py")]:
        text = path.read_text("utf-8")
        if "tr(" not in text:
            continue
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                place = f"{path.relative_to(ROOT)}:{node.lineno}"
                assert not isinstance(node.args[0], ast.JoinedStr), f"{place}: an f-string"
                if isinstance(node.args[0], ast.Constant):
                    yield node.args[0].value, place


def fields(message):
    return {(name, form) for _, name, form, _ in string.Formatter().parse(message) if name}


def test_every_message_in_the_source_has_its_japanese():
    assert [found for found in literal_messages() if found[0] not in japanese()] == []


def test_a_translation_shows_the_same_values_in_the_same_form():
    assert [en for en, ja in japanese().items() if fields(en) != fields(ja)] == []


def test_the_language_lasts_for_its_block_and_users_text_is_left_alone():
    with in_language("ja"), in_language(None):
        assert tr("no value") == "値なし"
        assert tr("my {own} note") == "my {own} note"
    assert tr("no value") == "no value"
    with pytest.raises(UsageError, match="choose en or ja"), in_language("jp"):
        pass

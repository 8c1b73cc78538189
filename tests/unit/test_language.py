import ast
import re
import string
from pathlib import Path

import pytest

from gmdb.errors import UsageError
from gmdb.language import in_language, japanese, stored_japanese, tr, tr_stored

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
    entries = [*japanese().items(), *stored_japanese().items()]
    assert [en for en, ja in entries if fields(en) != fields(ja)] == []


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("synthetic data; outside the deep model", "合成データ；深部地盤モデルの範囲外"),
        (
            "Not the official map. Case: mixed: average for 12 sources, maximum for 1 source; "
            "from 2017-01-01",
            "公式の地図ではありません。ケース：混合（平均ケース 12 震源、最大ケース 1 震源）；"
            "基準日 2017-01-01",
        ),
        ("Sources of your own: water, F2 and 3 more.", "独自に追加した震源：water, F2 ほか 3 件。"),
        ("paper; Sato et al. (2020); my {own} fit", "文献による；Sato et al. (2020); my {own} fit"),
        ("", ""),
    ],
)
def test_a_stored_text_is_translated_clause_by_clause_and_keeps_its_values(stored, shown):
    assert tr_stored(stored) == stored
    with in_language("ja"):
        assert tr_stored(stored) == shown


def test_the_language_lasts_for_its_block_and_users_text_is_left_alone():
    with in_language("ja"), in_language(None):
        assert tr("no value") == "値なし"
        assert tr("my {own} note") == "my {own} note"
    assert tr("no value") == "no value"
    with pytest.raises(UsageError, match="choose en or ja"), in_language("jp"):
        pass


def test_every_label_of_the_web_map_has_its_japanese():
    script = (ROOT / "gmdb/publish/web/static/words.js").read_text("utf-8")
    labels = re.findall(r'^  \w+: "(.*)",$', script, re.MULTILINE)
    assert len(labels) > 100 and [label for label in labels if label not in japanese()] == []

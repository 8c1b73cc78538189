import ast
import inspect
import re
import string
from pathlib import Path

import pytest
from typer.main import get_command

import gmdb
from gmdb import registry
from gmdb.cli.main import app
from gmdb.core.printing import wrapped
from gmdb.errors import UsageError
from gmdb.language import in_language, japanese, stored_japanese, tr, tr_name, tr_stored
from gmdb.publish.explain import _KINDS as EXPLAINED_KINDS
from gmdb.science.measure import SCALES, Measure
from gmdb.science.site.landform import CLASSES
from tests.japanese import english_in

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


def test_every_message_of_the_catalogue_is_in_the_source():
    sources = [
        path.read_text("utf-8") for path in [*ROOT.glob("gmdb/**/*.py"), *ROOT.glob("cli/*.py")]
    ]
    # Only a module that imports the catalogue, or gives texts to one that does, is worth parsing.
    trees = [
        ast.parse(text)
        for text in sources
        if re.search(r"gmdb\.language|Scale|_LABEL|CLASS_NAMES", text)
    ]
    used = {
        node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant)
    }
    pages = "".join(
        path.read_text("utf-8") for end in ("js", "html") for path in ROOT.glob(f"gmdb/**/*.{end}")
    )
    rest = "".join(sources) + pages
    assert [
        en for en in japanese() if en not in used and en not in pages and f'"{en}"' not in rest
    ] == []


def test_a_users_name_is_kept_though_it_is_one_of_the_databases_words():
    with in_language("ja"):
        assert [tr_name("cdmc-2001"), tr_name("own")] == ["中央防災会議（2001）", "own"]
        assert tr_stored("n-value own, last layer extended") == "N値（own）、最下層を延長"


def test_every_measure_has_its_japanese():
    with in_language("ja"):
        shown = [
            [tr(scale.title), tr(scale.unit), *(scale.labels() if scale.edges else [])]
            for scale in SCALES.values()
        ]
        assert [texts for texts in shown if english_in(" ".join(texts))] == []
        assert Measure("intensity").labels()[4:] == ["4", "5弱", "5強", "6弱", "6強", "7"]
        assert Measure("hazard_pgv", None, 50, 0.1).title == "50年超過確率 10 % の地表の最大速度"


def test_every_kind_class_and_relation_has_its_japanese():
    names = [*EXPLAINED_KINDS, *registry.METHODS, *registry.RELATIONS, *CLASSES]
    assert [name for name in names if name not in stored_japanese()] == []


def test_every_plot_and_explain_takes_a_language():
    top = get_command(app).commands
    for name, command in (top["plot"].commands | {"explain": top["explain"]}).items():
        assert "GMDB_LANG" in [option.envvar for option in command.params], name
    for name in gmdb.__all__:
        if name.startswith("plot_"):
            assert "lang" in inspect.signature(getattr(gmdb, name)).parameters, name


def test_japanese_is_wrapped_by_its_width_and_no_line_starts_with_a_stop():
    assert wrapped("震度の分布。AVS30（推定）", 10).split("\n") == [
        "震度の分",
        "布。AVS30",
        "（推定）",
    ]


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
        ("Nukumi fault zone (Main part)", "Nukumi fault zone (Main part)"),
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

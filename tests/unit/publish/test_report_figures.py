import numpy as np
import pytest

from gmdb.language import in_language
from gmdb.publish.report.counts import about, share, whole
from gmdb.publish.report.page import Fold, Table
from gmdb.publish.report.towns import Line, Town, by_municipality


def test_whole_people_add_up_both_ways_in_a_national_table():
    random = np.random.default_rng(1)
    # In sixteenths, as the people of a 1 km cell are shared, and with empty classes.
    amounts = random.integers(0, 9000, (1900, 8)) * (random.random((1900, 8)) < 0.4) / 16
    rounded = whole(amounts)
    assert rounded.sum() == round(amounts.sum())
    assert np.abs(rounded - amounts).max() < 1
    assert np.abs(rounded.sum(axis=1) - amounts.sum(axis=1)).max() < 1
    assert np.abs(rounded.sum(axis=0) - amounts.sum(axis=0)).max() < 3


@pytest.mark.parametrize(
    ("people", "of", "english", "japanese"),
    [
        (0, 10, "0 people", "0人"),
        (4321, 9999, "about 4,300 people", "約4,300人"),
        (43_210, 99_999, "about 43,000 people", "約4.3万人"),
        (766_500, 766_863, "about 766,000 people", "約76.6万人"),
        (23_456_789, 1e9, "about 23,000,000 people", "約2,300万人"),
        (121_000_000, 1e9, "about 120,000,000 people", "約1.2億人"),
    ],
)
def test_a_round_figure_never_exceeds_the_whole(people, of, english, japanese):
    assert about(people, of) == english
    with in_language("ja"):
        assert about(people, of) == japanese


def test_only_all_is_100_percent_and_only_none_is_0():
    shares = [share(part, 1000).split()[0] for part in (0, 1, 500, 999, 1000)]
    assert shares == ["0", "<1", "50", ">99", "100"]


def test_a_national_table_is_short_and_still_holds_everyone_once():
    lines = [
        Line(Town(f"{n:05}", f"町{n % 1899}", f"県{n // 41}", 1), np.array([n]))
        for n in range(1900)
    ]
    lines.append(Line(Town(None, None, None, 1), np.array([7])))
    blocks = by_municipality(
        Table(["name", "people"], []),
        lines,
        lambda line: [*line.counts],
        lambda line: line.counts[0],
    )
    everyone = 1899 * 1900 // 2 + 7
    leading, prefectures = (block for block in blocks if isinstance(block, Table))
    assert leading.rows[0] == ["町0 (県46)", 1899] and len(leading.rows) < 30
    for table in (leading, prefectures):
        assert table.total[1] == sum(people for _, people in table.rows) == everyone
    folds = [block.table for block in blocks if isinstance(block, Fold)]
    assert len(folds) == 47
    assert sorted(people for table in folds for _, people in table.rows) == list(range(1900))

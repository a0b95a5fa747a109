import numpy as np
import pytest

from tablewcs import TableWCSError
from tests.support import codes, memory_table

ARRAYS = {name: np.zeros((3, 2)) for name in "ABC"}
TARGET = {"1CRVL1": 10.0, "WCST1": "arc"}


def test_a_referrer_knows_its_target_across_letters_and_chains():
    table = memory_table(
        ARRAYS, {"1CRVL1": 0.0, "1CRV1B": 10.0, "WCST1B": "x", "WCSX2": "x", "WCST2": "y", "WCSX3": "y"}
    )
    assert table.system("C").world()[0].tolist() == [[11, 12]]
    assert table.system("C").target() is table.system("A", "B") and table.system("A").target() is None


def test_a_referrer_keeps_its_own_cell():
    table = memory_table({"A": np.zeros((1, 2)), "B": np.zeros((1, 3))}, TARGET | {"WCSX2": "arc"})
    assert table.system("B").world()[0].tolist() == [[11, 12, 13]]


def test_each_row_chooses_its_target():
    table = memory_table(
        ARRAYS | {"WCSX3": ["arc", "lamp", "arc"]}, TARGET | {"1CRVL2": 20.0, "WCST2": "lamp"}
    )
    assert table.system("C").world()[0][:, 0].tolist() == [11, 21, 11]
    assert [table.system("C").target(row).name for row in range(3)] == ["A", "B", "A"]


def test_a_blank_label_leaves_a_row_to_its_own_keywords():
    table = memory_table(ARRAYS | {"WCSX2": ["", "", "arc"]}, TARGET | {"1CRVL2": 20.0})
    np.testing.assert_array_equal(table.system("B").world()[0][:, 0], [21, 21, np.nan])


@pytest.mark.parametrize(
    ("cards", "code", "names"),
    [
        ({"WCSX3": "ARC"}, "dangling-reference", "WCSX3.*'ARC'.*WCST1.*'arc'"),
        ({"WCSX3": "arc", "WCST2": "arc"}, "doubled-reference", "WCSX3.*WCST1.*WCST2"),
        (
            {"WCSX3": "b", "WCST2": "b", "WCSX2": "c", "WCST3": "c"},
            "circular-reference",
            "WCSX3.*WCST2.*WCSX2.*WCST3",
        ),
        ({"WCSX3": "c", "WCST3": "c"}, "circular-reference", "WCSX3.*WCST3"),
        ({"WCSX3": "arc", "1CDLT3": 2.0}, "referrer-keywords", "WCSX3.*WCST1.*1CDLT3"),
    ],
)
def test_a_bad_reference_names_both_sides(cards, code, names):
    table = memory_table(ARRAYS, TARGET | cards)
    with pytest.raises(TableWCSError, match=names):
        table.system("C").world()
    assert code in codes(table) and table.system("A").world()[0].tolist() == [[11, 12]]


def test_a_label_holds_for_its_own_row_only():
    table = memory_table(ARRAYS | {"WCST1": ["p", "q", "r"], "WCSX2": ["p", "p", "r"]}, {"1CRVL1": 10.0})
    np.testing.assert_array_equal(table.system("B").world()[0][:, 0], [11, np.nan, 11])
    assert [(f.code, f.rows) for f in table.findings] == [("bad-rows", 1), ("dangling-reference", None)]
    with pytest.raises(TableWCSError, match="row 1.*WCSX2.*'p'.*WCST1.*'q'"):
        table.system("B").wcs(1)

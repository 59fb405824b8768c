from operator import itemgetter

from lotline.tables.pairing import pair_rows

PRODUCT = itemgetter(0)


def test_rows_are_added_changed_and_removed_whatever_their_order():
    old = [("A", 1), ("B", 2), ("C", 3)]
    new = [("D", 4), ("B", 5), ("A", 1)]
    assert pair_rows(old, new, PRODUCT) == ([("D", 4)], {1: ("B", 5)}, [2])
    assert pair_rows(old, new) == ([("D", 4), ("B", 5)], {}, [1, 2])
    assert pair_rows(old, old[::-1], PRODUCT) == ([], {}, [])


def test_equal_rows_cancel_one_for_one():
    assert pair_rows([("A", 1)] * 3, [("A", 1)], PRODUCT) == ([], {}, [1, 2])
    assert pair_rows([("A", 1)], [("A", 1)] * 2, PRODUCT) == ([("A", 1)], {}, [])


def test_the_last_old_rows_of_a_key_change_in_their_order():
    old = [("A", 1), ("A", 2), ("A", 3)]
    assert pair_rows(old, [("A", 20), ("A", 30)], PRODUCT) == ([], {1: ("A", 20), 2: ("A", 30)}, [0])

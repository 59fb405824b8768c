from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotline.selling.quotes import MOST_PARTS, Part, parts_of
from lotline.selling.sellable import Position
from tests.plants import MONDAY


def day(number):
    return MONDAY + timedelta(days=number)


def position(on_hand, supply, planned=True):
    daily = np.zeros(70)
    daily[list(supply)] = list(supply.values())
    return Position(MONDAY, on_hand, 7, daily, {"K": 1}, planned)


def quoted(where, quantity, wanted=0, taken=()):
    return [((due - MONDAY).days, units) for due, units in parts_of(where, "K", quantity, day(wanted), taken)]


def test_most_of_a_large_quantity_comes_in_a_week_and_not_with_its_last_unit():
    where = position(505, {7: 40_000, 8: 300, 30: 6000, 63: 2938})
    assert quoted(where, 50_000) == [(0, 505), (7, 40_000), (30, 6300), (63, 2938)]


@pytest.mark.parametrize(("wanted", "parts"), [(3, [(3, 100), (7, 50)]), (9, [(9, 150)])])
def test_nothing_comes_before_it_is_wanted(wanted, parts):
    assert quoted(position(100, {7: 600}), 150, wanted) == parts


def test_with_no_plan_in_force_only_today_is_offered():
    assert quoted(position(100, {7: 600}, planned=False), 150, 9) == [(0, 100)]


def test_an_earlier_line_keeps_what_it_was_quoted_even_for_a_later_day():
    assert quoted(position(100, {7: 50}), 100, taken=[Part(day(3), 70)]) == [(0, 30), (7, 50)]


@settings(max_examples=60)
@given(st.dictionaries(st.integers(1, 69), st.integers(1, 900)), st.integers(1, 5000), st.integers(0, 69))
def test_every_part_can_be_promised_and_nothing_that_could_be_is_left_out(supply, quantity, wanted):
    where, total = position(40, supply), 0
    parts = quoted(where, quantity, wanted)
    for number, units in parts:
        total += units
        assert number >= wanted
        assert total <= where.available_by("K", day(number))
    assert parts[0] == (wanted, min(quantity, where.available_by("K", day(wanted))))
    assert total == min(quantity, 40 + sum(supply.values()))
    assert len(parts) <= MOST_PARTS

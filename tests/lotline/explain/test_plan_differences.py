from dataclasses import replace
from datetime import UTC, timedelta

from lotline.explain.plan_differences import (
    RowChange,
    TableChange,
    compare_inputs,
    compare_orders,
    compare_runs,
)
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.projection import project
from tests.lotline.hand_plans import W1, at, run
from tests.plants import MONDAY, tiny_plant

A_MONDAY = run("A", 40, (0, 8), (0, 12))
A_THURSDAY = run("A", 40, (3, 8), (3, 12))
B_TUESDAY = run("B", 50, (1, 11), (1, 16), changeover=(1, 10))


def test_runs_are_kept_moved_added_or_dropped():
    resized, new = B_TUESDAY._replace(quantity=40), run("C", 10, (4, 8), (4, 9))
    changes = compare_runs([A_MONDAY, B_TUESDAY, A_THURSDAY], [new, A_THURSDAY, resized])
    assert changes == ((A_THURSDAY,), ((B_TUESDAY, resized),), (new,), (A_MONDAY,))


def test_a_run_on_another_line_has_moved():
    elsewhere = A_MONDAY._replace(line="L2")
    assert compare_runs([A_MONDAY], [elsewhere]).moved == ((A_MONDAY, elsewhere),)


def test_a_run_that_overtime_ends_sooner_is_not_taken_for_its_neighbour():
    long, short = run("A", 200, (0, 8), (2, 12)), run("A", 20, (2, 12), (2, 14))
    sooner, after = run("A", 200, (0, 8), (1, 12)), run("A", 20, (1, 12), (1, 14))
    assert compare_runs([long, short], [sooner, after]) == ((sooner,), ((short, after),), (), ())


def test_runs_that_are_only_delayed_are_known_by_their_quantities():
    waiting = [run("A", 70, (0, 8), (0, 15)), run("A", 10, (0, 15), (0, 16))]
    delayed = [run("A", 70, (1, 8), (1, 15)), run("A", 10, (1, 15), (1, 16))]
    assert compare_runs(waiting, delayed, by_quantity=True).moved == tuple(zip(waiting, delayed, strict=True))


def test_a_few_seconds_are_no_move():
    nudged = A_MONDAY._replace(start=A_MONDAY.start + timedelta(seconds=2))
    assert compare_runs([A_MONDAY], [nudged]).kept == (nudged,)


def test_what_has_run_is_not_dropped_and_the_run_in_progress_is_kept():
    rest = run("B", 20, (1, 14), (1, 16), fixed="running")
    since, until = at(1, 14).replace(tzinfo=UTC), at(3, 0).replace(tzinfo=UTC)
    assert compare_runs([A_MONDAY, B_TUESDAY], [rest, A_THURSDAY], since, until) == ((rest,), (), (), ())


def served(day):
    """An order for Tuesday, where A is made on `day` or never."""
    plant = tiny_plant(forecasts=(), orders=[r.Order("O1", "K1", "A", 40, MONDAY + timedelta(days=1))])
    runs = () if day is None else (run("A", 40, (day, 8), (day, 12)),)
    return project(plant, Plan(1, runs)).deliveries


def test_an_order_is_complete_when_the_last_of_it_is_there():
    found = [(row.late, row.complete_on) for day in (0, 3, None) for row in served(day)]
    assert found == [(False, MONDAY + timedelta(days=1)), (True, MONDAY + timedelta(days=3)), (True, None)]


def test_each_kind_of_change_to_an_order():
    def kinds(old, new):
        return [change.kind for change in compare_orders(old, new)]

    assert kinds(served(0), served(1)) == kinds(served(3), served(3)) == kinds((), served(0)) == []
    assert kinds(served(0), served(3)) == kinds((), served(3)) == ["now_late"]
    assert kinds(served(3), served(0)) == ["now_on_time"]
    assert kinds(served(3), served(None)) == ["later"]
    assert kinds(served(4), served(3)) == ["earlier"]
    half_on_time = [row._replace(short=20) for row in served(3)]
    assert kinds(half_on_time, served(3)) == ["later"]
    assert kinds(served(3), half_on_time) == ["earlier"]


def test_neither_the_order_of_rows_nor_the_clock_is_a_change_of_input():
    plant = tiny_plant()
    later = plant.replace(forecasts=plant.forecasts[::-1]).with_settings(start_date=MONDAY + timedelta(days=2))
    assert compare_inputs(plant, later) == ()


def test_changes_of_input_name_row_and_column():
    old = tiny_plant(stock=[r.Stock("A", 5)])
    new = old.replace(
        settings=replace(old.settings, service_level=0.9),
        stock=(r.Stock("B", 7),),
        forecasts=(r.Forecast("A", "K1", W1, 120), *old.forecasts[1:]),
    )
    assert set(compare_inputs(old, new)) == {
        TableChange("settings", (), (), (RowChange(("service_level",), (("value", 0.94, 0.9),)),)),
        TableChange("stock", (("B",),), (("A",),), ()),
        TableChange("forecasts", (), (), (RowChange(("A", "K1", W1), (("quantity", 100, 120),)),)),
    }


def test_a_run_that_is_split_keeps_its_start():
    whole = run("A", 80, (0, 8), (0, 16))
    first, second = run("A", 50, (0, 8), (0, 13)), run("A", 30, (0, 13), (0, 16))
    assert compare_runs([whole], [first, second]) == ((), ((whole, first),), (second,), ())

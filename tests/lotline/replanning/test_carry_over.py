"""Carrying a plan over. The week: 100 of A on Monday 08:00 to Tuesday 10:00, an hour's changeover, then 50 of B."""

import random
from collections import Counter
from datetime import UTC, date, datetime, timedelta

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, Purchase
from lotline.projection import project
from lotline.projection.following import follow
from lotline.projection.handover import not_yet_dispatched
from lotline.projection.progress import dispatch
from lotline.replanning.carry_over import carry_over
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import MONDAY, random_plant, tiny_plant


def at(day, clock):
    return datetime.fromisoformat(f"{MONDAY + timedelta(days=day)}T{clock}").replace(tzinfo=UTC)


def moved_to(plant, moment):
    moment = moment.astimezone(plant.calendar.zone)
    return plant.with_settings(start_date=moment.date(), start_time=f"{moment:%H:%M}")


def planned(plant, *wanted, **more):
    wanted = wanted or (Wanted("A", 100), Wanted("B", 50))
    return Plan(plant.settings.schedule_weeks, time_runs(plant, "L1", wanted), **more)


def carried(moment, reports=None, counted=None, plant=None, plan=None, **changes):
    plant = plant or tiny_plant()
    plan = plan or planned(plant)
    floor = [entry._replace(**(reports or {}).get(entry.number, {})) for entry in dispatch(plant, plan)]
    today, previous = carry_over(moved_to(plant, moment).replace(**changes), plan, plant, floor, counted)
    assert evaluate(today, previous).faults == ()
    return today, previous


def sequence(plan):
    return [(run.product, run.quantity, run.start, run.fixed) for run in plan.runs]


def presumed(plant):
    return {row.product: row.quantity for row in plant.receipts}


def test_before_the_first_shift_nothing_has_begun_and_a_day_is_frozen():
    today, previous = carried(at(0, "06:00"))
    assert sequence(previous) == [("A", 100, at(0, "08:00"), "frozen"), ("B", 50, at(1, "11:00"), None)]
    assert today.lines == (r.Line("L1"),)
    assert presumed(today) == {}


def test_mid_shift_the_run_in_progress_is_split_into_made_and_left():
    today, previous = carried(at(0, "11:30"))
    assert today.lines == (r.Line("L1", current_product="A", running_quantity=65),)
    assert presumed(today) == {"A": 35}
    assert sequence(previous) == [("A", 65, at(0, "11:30"), "running"), ("B", 50, at(1, "11:00"), "frozen")]


def test_recorded_output_is_not_presumed_again_and_a_slow_run_delays_the_next():
    today, previous = carried(at(0, "13:00"), {0: {"made": 20, "reported_at": at(0, "12:00")}})
    assert presumed(today) == {"A": 10}  # the hour since the report
    assert sequence(previous) == [("A", 70, at(0, "13:00"), "running"), ("B", 50, at(1, "13:00"), None)]


def test_a_stock_count_holds_what_was_made_before_it():
    today, _ = carried(at(0, "14:00"), counted={"A": at(0, "12:00")})
    assert presumed(today) == {"A": 20}
    assert today.line["L1"].running_quantity == 40


def test_a_run_finished_short_leaves_nothing_but_its_product_on_the_line():
    today, previous = carried(at(0, "14:00"), {0: {"made": 30, "reported_at": at(0, "12:00"), "finished": True}})
    assert today.lines == (r.Line("L1", current_product="A"),)
    assert presumed(today) == {}
    assert sequence(previous) == [("B", 50, at(1, "11:00"), "frozen")]


def test_a_changeover_in_progress_is_not_begun_again():
    today, previous = carried(at(1, "10:20"))
    assert sequence(previous) == [("B", 50, at(1, "11:00"), "running")]
    assert previous.runs[0].changeover_start is None
    assert presumed(today) == {"A": 100}


def test_a_run_reported_out_of_turn_does_not_make_the_skipped_one_count_as_made():
    today, previous = carried(at(0, "08:00"), {1: {"made": 10, "reported_at": at(0, "08:00")}})
    assert sequence(previous) == [("B", 40, at(0, "08:00"), "running"), ("A", 100, at(0, "14:00"), "frozen")]
    assert presumed(today) == {}


def test_a_report_on_the_next_run_pauses_the_one_before_or_shows_that_it_was_skipped():
    today, previous = carried(at(1, "09:00"), {1: {"made": 10, "reported_at": at(1, "09:00")}})
    assert presumed(today) == {"A": 81}  # B took the last hour, but for its unit in hand
    assert sequence(previous) == [("B", 40, at(1, "09:00"), "running"), ("A", 19, at(1, "15:00"), "frozen")]
    today, previous = carried(at(0, "11:00"), {1: {"made": 30, "reported_at": at(0, "11:00")}})
    assert (presumed(today), [run[:2] for run in sequence(previous)]) == ({}, [("B", 20), ("A", 100)])


def test_nothing_is_presumed_made_during_a_breakdown():
    broken = (r.Downtime("L1", datetime(2027, 1, 4, 10), datetime(2027, 1, 5, 8)),)
    today, previous = carried(at(0, "15:00"), downtime=broken)
    assert presumed(today) == {"A": 20}
    assert sequence(previous) == [("A", 80, at(1, "08:00"), "running"), ("B", 50, at(2, "09:00"), None)]


def test_the_rest_of_a_run_is_whole_lots_and_no_unit_is_lost():
    plant = tiny_plant(products=[r.Product("A", 260, lot_multiple=25), r.Product("B", 260)])
    today, _ = carried(at(0, "11:30"), plant=plant)
    assert (today.line["L1"].running_quantity, presumed(today)) == (50, {"A": 50})


def test_with_no_records_the_stock_is_taken_as_counted():
    plant = tiny_plant()
    today, _ = carry_over(moved_to(plant, at(0, "11:30")), planned(plant), plant)
    assert (today.line["L1"].running_quantity, today.receipts) == (65, ())


PIN = r.PinnedRun("L1", "B", datetime(2027, 1, 5, 11), 50)


def test_a_pin_is_kept_until_its_run_begins():
    plant = tiny_plant(pinned_runs=[PIN])
    today, previous = carried(at(0, "09:00"), plant=plant)
    assert (today.pinned_runs, previous.runs[1].fixed) == ((PIN,), "pinned")
    today, previous = carried(at(1, "12:00"), plant=plant)
    assert (today.pinned_runs, sequence(previous)) == ((), [("B", 40, at(1, "12:00"), "running")])


def test_a_pin_behind_a_late_run_in_progress_moves_with_it():
    today, _ = carried(at(0, "12:00"), {0: {"made": 20, "reported_at": at(0, "12:00")}}, pinned_runs=(PIN,))
    assert today.pinned_runs == (PIN._replace(start=datetime(2027, 1, 5, 13)),)


def test_a_free_run_gives_way_to_a_pin():
    pin = r.PinnedRun("L1", "B", datetime(2027, 1, 7, 9), 30)
    plant = tiny_plant(pinned_runs=[pin])
    plan = planned(plant, Wanted("A", 160), Wanted("A", 80), Wanted("B", 30))
    today, previous = carried(at(0, "12:00"), {0: {"made": 20, "reported_at": at(0, "12:00")}}, plant=plant, plan=plan)
    assert today.pinned_runs == (pin,)
    assert sequence(previous)[1:] == [("A", 60, at(2, "10:00"), None), ("B", 30, at(3, "09:00"), "pinned")]


def test_a_ban_takes_a_run_out_of_the_frozen_window():
    ban = r.Ban("A", "L1", datetime(2027, 1, 4), datetime(2027, 1, 9))
    _, previous = carried(at(0, "06:00"), bans=(ban,))
    assert sequence(previous) == [("B", 50, at(1, "11:00"), None)]


def test_a_run_keeps_what_it_makes_before_a_ban():
    ban = r.Ban("A", "L1", datetime(2027, 1, 5), datetime(2027, 1, 9))
    _, previous = carried(at(0, "06:00"), bans=(ban,))
    assert [run[:3] for run in sequence(previous)] == [("A", 80, at(0, "08:00")), ("B", 50, at(1, "11:00"))]
    assert previous.lots == (Lot("A", "L1", "2027-W02", 20),)


@pytest.mark.parametrize("clock", ["10:30", "12:00", "13:30"])
def test_the_lot_in_hand_takes_its_components_after_a_count(clock):
    """The 500 are counted when 25 of the 100 are made, so 425 are left at the end."""
    plant = tiny_plant(
        products=[r.Product(code, 260, safety_stock=0, lot_multiple=10) for code in "AB"],
        components=[r.Component("JAR", 7, 500)],
        recipes=[r.Recipe("A", "JAR", 1)],
    )
    today, previous = carried(at(0, clock), counted={"JAR": at(0, "10:30")}, plant=plant)
    assert today.component["JAR"].stock - previous.runs[0].quantity == pytest.approx(425)


def test_a_pinned_weekly_quantity_is_net_of_what_this_week_has_made():
    pins = [r.PinnedQuantity("A", "L1", week, 100) for week in ("2026-W53", "2027-W01", "2027-W02")]
    today, _ = carried(at(0, "12:00"), pinned_quantities=tuple(pins))
    assert [(pin.week, pin.quantity) for pin in today.pinned_quantities] == [("2027-W01", 60), ("2027-W02", 100)]


def test_rolling_through_week_53_drops_what_is_past_or_confirmed():
    deals = [r.Subcontract("A", "S", 300, 1)]
    plant = tiny_plant(start_date=date(2026, 12, 21), subcontracts=deals)
    lots = [Lot("A", "L1", week, 100) for week in ("2026-W53", "2027-W01")]
    weeks = ["2026-W52", "2026-W53", "2027-W01", "2027-W02"]
    purchases = [Purchase("A", "S", weeks[n], weeks[n + 1], 10) for n in range(3)]
    plan = planned(plant, lots=tuple(lots), purchases=tuple(purchases), hour_values={"L1": (1, 2, 3, 4)})

    today, previous = carry_over(plant.with_settings(start_date=date(2026, 12, 28)), plan, plant)
    assert (today.calendar.week_labels[:2], previous.schedule_weeks) == (("2026-W53", "2027-W01"), 0)
    assert (previous.lots, previous.purchases) == (tuple(lots), tuple(purchases[1:]))
    assert (today.line["L1"].current_product, previous.hour_values) == ("B", {"L1": (2, 3, 4, 0)})

    _, previous = carry_over(plant.with_settings(start_date=MONDAY), plan, plant, confirmed={("A", "S", "2027-W01")})
    assert (previous.lots, previous.purchases) == ((lots[1],), ())


@pytest.mark.parametrize(("sunday", "hours"), [(date(2027, 3, 28), 23), (date(2027, 10, 31), 25)])
def test_a_day_on_which_the_clocks_change_makes_its_true_hours(sunday, hours):
    shifts = [r.Shift("*", day, "00:00", "24:00") for day in r.WEEKDAYS]
    plant = tiny_plant(start_date=sunday, time_zone="Europe/Berlin", shifts=shifts, schedule_weeks=2)
    plan = planned(plant, Wanted("A", 400))
    by_day = [(row.date, row.quantity) for row in project(plant, plan)["A"].arrivals]
    assert by_day == [
        (sunday, pytest.approx(10 * hours)),
        (sunday + timedelta(days=1), pytest.approx(400 - 10 * hours)),
    ]
    today, previous = carried(plant.calendar.start + timedelta(days=1), plant=plant, plan=plan)
    assert presumed(today) == {"A": 10 * hours}
    assert (previous.runs[0].quantity, previous.runs[0].end) == (400 - 10 * hours, plan.runs[0].end)


def test_publishing_gives_the_floor_only_what_it_has_not_begun():
    plant = tiny_plant()
    floor = dispatch(plant, planned(plant))
    then = moved_to(plant, at(0, "12:00"))
    _, draft = carry_over(then, planned(plant), plant, floor)

    def given(moment):
        runs = not_yet_dispatched(draft, follow(then, floor), follow(moved_to(plant, moment), floor))
        return [run.product for run in runs]

    assert given(at(0, "12:05")) == ["B"]
    assert given(at(1, "12:00")) == []


@pytest.mark.parametrize(("parts", "left"), [((50, 50), []), ((30, 30, 40), []), ((60, 70), [30])])
def test_a_run_that_a_draft_has_split_and_the_floor_has_begun_whole_is_not_given_again(parts, left):
    plant = tiny_plant()
    floor = dispatch(plant, Plan(1, time_runs(plant, "L1", [Wanted("A", 100)])))
    draft = Plan(1, time_runs(plant, "L1", [Wanted("A", part) for part in parts]))
    runs = not_yet_dispatched(draft, follow(plant, floor), follow(moved_to(plant, at(0, "12:00")), floor))
    assert [run.quantity for run in runs] == left


@pytest.mark.parametrize("seed", range(25))
def test_every_unit_is_in_one_place_whatever_is_recorded(seed):
    dice, plant = random.Random(seed), random_plant(seed, storage=False, schedule_weeks=2)
    runs = []
    for line, products in plant.sourcing.products_on.items():
        wanted = [Wanted(dice.choice(products), dice.randint(20, 90)) for _ in range(3)]
        runs += time_runs(plant, line, wanted, fit=True)
    plan, floor = Plan(2, tuple(runs)), dispatch(plant, Plan(2, tuple(runs)))
    now = plant.calendar.start
    for _ in range(8):
        now = (now.astimezone(UTC) + timedelta(minutes=dice.randint(10, 700))).astimezone(plant.calendar.zone)
        later = moved_to(plant, now)
        for standing in follow(later, floor):
            if standing.state == "running" and standing.output and dice.random() < 0.5:
                entry = standing.dispatched
                made = entry.made + int((standing.output - entry.made) * dice.uniform(0.7, 1))
                floor[entry.number] = entry._replace(made=made, reported_at=later.calendar.start)
        today, previous = carry_over(later, plan, plant, floor)
        assert evaluate(today, previous).faults == ()
        units = Counter()
        for row in (*previous.runs, *previous.lots, *today.receipts[len(plant.receipts) :]):
            units[row.product] += row.quantity
        for entry in floor:
            units[entry.run.product] += entry.made - entry.run.quantity
        assert max(map(abs, units.values()), default=0) < 0.05

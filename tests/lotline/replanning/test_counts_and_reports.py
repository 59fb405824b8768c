"""What a count is taken to hold, once a report shows where the line really was."""

from datetime import UTC, date, datetime, timedelta

from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.projection.following import follow
from lotline.projection.progress import dispatch
from lotline.replanning.carry_over import carry_over
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import tiny_plant


def test_a_later_count_holds_the_odd_units_of_a_run_that_the_line_has_left():
    plant = tiny_plant(products=[r.Product("A", 260, lot_multiple=5), r.Product("B", 260, lot_multiple=5)])
    runs = tuple(time_runs(plant, "L1", [Wanted("A", 50), Wanted("B", 50)], 1))
    first, second = dispatch(plant, Plan(1, runs=runs))
    floor = [first, second._replace(made=5, reported_at=first.run.end - timedelta(minutes=18))]
    today = plant.with_settings(start_date=date(2027, 1, 6))

    uncounted = follow(today, floor)[0]
    assert (uncounted.state, uncounted.output, uncounted.presumed) == ("over", 50, 50)
    assert uncounted.end < first.run.end
    assert follow(today, floor, {"A": today.calendar.start})[0].presumed == 0


def test_a_count_holds_no_lot_that_a_late_run_has_kept_off_the_line():
    plant = tiny_plant()
    runs = tuple(time_runs(plant, "L1", [Wanted("A", 50)], 1))
    plan = Plan(1, runs=runs, lots=(Lot("B", "L1", "2027-W02", 100),))
    today = plant.with_settings(start_date=date(2027, 1, 13))
    (on_time,) = dispatch(plant, plan)
    late = on_time._replace(made=10, reported_at=datetime(2027, 1, 13, tzinfo=UTC))

    def still_to_make(run):
        lots = carry_over(today, plan, plant, [run], {"B": today.calendar.start}).previous.lots
        return sum(lot.quantity for lot in lots if lot.product == "B")

    assert still_to_make(on_time) == 60
    assert still_to_make(late) == 100

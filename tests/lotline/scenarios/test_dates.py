"""Changes that hold only for a time. The tiny plant's four weeks begin on 4 January."""

import json
from datetime import date

import pytest

from lotline import scenarios as s
from lotline.model import records as r
from lotline.scenarios.comparing import plan_base
from lotline.solving.budget import Budget
from lotline.tables import check_plant, errors, plant_from_bytes, plant_to_bytes
from tests.lotline.hand_plans import W2, W3
from tests.plants import tiny_plant

MIDDLE = {"first_day": date(2027, 1, 11), "last_day": date(2027, 1, 24)}  # the second week and the third
WEEKDAYS = r.WEEKDAYS[:5]
PLANT = tiny_plant(resources=[r.Resource("crew", 0.5)], resource_needs=[r.ResourceNeed("crew", "*", "*")])
NIGHTS = s.AddShift("L1", WEEKDAYS, "22:00", "06:00", **MIDDLE)
BUDGET = Budget(0.1, repeatable=True, cores=1)


def hours(plant, line="L1"):
    return plant.calendar.capacity[line].tolist()


def demand(plant):
    return plant.demand.forecast_left["A", "K1"].reshape(-1, 7).sum(axis=1).round(2).tolist()


def orderable(plant):
    return [plant.sourcing.orderable(plant.sourcing.deals["A"]["S"], week) for week in plant.calendar.week_labels]


CASES = [
    (NIGHTS, hours, [40, 80, 80, 40]),
    (s.AddShift("*", ("Sat",), "08:00", "10:00", first_day=date(2027, 1, 23)), hours, [40, 40, 42, 42]),
    (s.RemoveShift("L1", ("Mon",), "08:00", **MIDDLE), hours, [40, 32, 32, 40]),
    (s.RemoveShift("*", WEEKDAYS, "08:00", last_day=date(2027, 1, 5)), hours, [24, 40, 40, 40]),
    (s.CopyLine("L1", "L2", **MIDDLE), lambda p: (hours(p), hours(p, "L2")), ([40] * 4, [0, 40, 40, 0])),
    (
        s.ChangeResource("crew", 1, **MIDDLE),
        lambda p: p.resource_supply.weekly_hours("crew").tolist(),
        [20, 40, 40, 20],
    ),
    (s.ScaleDemand(50, **MIDDLE), demand, [100, 150, 150, 100]),
    (s.ScaleDemand(50, first_day=date(2027, 1, 14)), demand, [100, 120, 150, 150]),  # from a Thursday
    (s.AddSubcontractor("A", "S", 270, 0, max_order=70, **MIDDLE), orderable, [0, 70, 70, 0]),
]


@pytest.mark.parametrize(("change", "look", "expected"), CASES, ids=lambda value: getattr(value, "kind", ""))
def test_a_change_holds_only_between_its_dates(change, look, expected):
    changed = s.apply_changes(PLANT, [change])
    assert look(changed) == expected
    assert plant_from_bytes(plant_to_bytes(changed)) == changed
    assert s.change_from_json(json.loads(json.dumps(change.to_json()))) == change
    assert "2027-01-" in str(change.describe())


def test_a_product_runs_on_another_line_only_between_the_dates():
    plant = tiny_plant(lines=[r.Line("L1"), r.Line("L2")], routings=[r.Routing("A", "L1", 1), r.Routing("B", "L1", 10)])
    plan = plan_base(s.apply_changes(plant, [s.AllowProduct("A", "L2", 10, **MIDDLE)]), BUDGET)
    assert {lot.week for lot in plan.lots if lot.line == "L2"} == {W2, W3}


def test_a_copied_line_is_offered_no_optional_shift_on_other_days():
    plant = tiny_plant(optional_shifts=[r.OptionalShift("*", "Sat", "08:00", "16:00", 10)])
    assert s.apply_changes(plant, [s.CopyLine("L1", "L2", **MIDDLE)]).calendar.fullest["L2"].total == 2 * 48


def test_a_month_is_cut_at_the_date():
    plant = tiny_plant(forecasts=[r.Forecast("A", "K1", "2027-01", 210)])  # 10 on each of its 21 working days
    assert demand(s.apply_changes(plant, [s.ScaleDemand(100, **MIDDLE)])) == [50, 100, 100, 50]


def test_shifts_overlap_only_on_days_that_they_share():
    later = s.AddShift("L1", WEEKDAYS, "20:00", "24:00", first_day=date(2027, 1, 25))
    assert hours(s.apply_changes(PLANT, [NIGHTS, later])) == [40, 80, 80, 60]
    with pytest.raises(s.BadChange, match="overlaps"):
        s.apply_changes(PLANT, [NIGHTS, s.AddShift("L1", WEEKDAYS, "20:00", "24:00", first_day=date(2027, 1, 20))])


def test_a_resource_has_one_count_a_day():
    plant = PLANT.replace(resources=(r.Resource("crew", 1), r.Resource("crew", 2, **MIDDLE)))
    assert [(fault.table, fault.column) for fault in errors(check_plant(plant))] == [("resources", "first_day")]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"first_day": "2027-02-01", "last_day": "2027-01-01"}, "before the first"),
        ({"first_day": "May"}, "Write first_day as a day"),
        ({"last_day": "9999-12-31"}, "The year must be"),
        ({"first_day": "2028-01-01"}, "no such forecast"),
    ],
)
def test_bad_dates_are_refused(values, cause):
    with pytest.raises(s.BadChange, match=cause):
        s.apply_changes(PLANT, [s.change_from_json({"kind": "scale_demand", "percent": 10, **values})])


def test_a_weekly_cost_is_paid_only_between_the_dates():
    nights = s.AddShift("L1", WEEKDAYS, "22:00", "06:00", weekly_cost=1000, **MIDDLE)
    assert nights.cost_a_week(date(2027, 1, 4), date(2027, 1, 31)) == 500
    assert nights.cost_a_week(date(2027, 2, 1), date(2027, 2, 28)) == 0

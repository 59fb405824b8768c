import csv
from datetime import date, datetime

import numpy as np
import pytest
from pytest import approx

import lotline
from lotline.commands.monthly_plan import main
from lotline.model import records as r
from lotline.monthly import monthly_plan
from lotline.tables.export import write_plant
from tests.lotline.monthly.plants import by_month, by_week, daily_plant, weekly_plant
from tests.plants import random_plant

PEAK = (1000, 2000, 3000)  # March is 520 over its hours, and February has 240 to spare
TWO_LINES = [r.Line("L1"), r.Line("L2")]


def product(code="A", **terms):
    return r.Product(code, 260, **{"safety_stock": 0} | terms)


def test_a_peak_is_built_as_late_as_hours_allow():
    plan = lotline.monthly_plan(daily_plant(*PEAK))
    load = plan.lines["L1"]
    assert [month.label for month in plan.months] == ["2027-01", "2027-02", "2027-03"]
    assert load.open == approx([248, 224, 248])
    assert load.needed == approx([100, 200, 300])
    assert load.planned == approx([128, 224, 248])
    assert plan.closing_stock[0] == approx([280, 520, 0])
    assert plan.built_ahead[0] == approx([280, 520, 0])
    assert not plan.backlog.any()


def test_what_no_hours_cover_waits():
    assert monthly_plan(daily_plant(3000, 2000, 1000)).backlog[0] == approx([520, 280, 0])


def test_opening_stock_receipts_and_safety_stock_are_not_built_ahead():
    tables = {"stock": [r.Stock("A", 1500)], "receipts": [r.Receipt("A", date(2027, 2, 3), 200)]}
    plan = monthly_plan(daily_plant(1000, 1000, products=[product(safety_stock=100)], **tables))
    assert plan.closing_stock[0] == approx([500, 100])
    assert plan.supply[0] == approx([0, 600])
    assert not plan.built_ahead.any()


def test_a_part_month_has_its_part_of_the_forecast_the_hours_and_the_setup():
    routings = [r.Routing("A", "L1", 10, setup_minutes=186)]
    plan = monthly_plan(daily_plant(3100, 1000, start_date=date(2027, 1, 22), routings=routings))
    assert plan.demand[0] == approx([1000, 1000])
    assert plan.lines["L1"].open == approx([80, 224])
    assert plan.lines["L1"].needed == approx([101, 103.1])


def test_weeks_are_split_between_months_and_orders_use_them_up():
    orders = [r.Order("1", "K1", "A", 60, date(2027, 1, 5)), r.Order("2", "K1", "A", 7, date(2027, 4, 1), "special")]
    plan = monthly_plan(weekly_plant(*[100] * 13, orders=orders))
    assert plan.demand[0] == approx([400, 400, 460, 47])
    assert plan.months[-1].last == date(2027, 4, 4)
    assert plan.lines["L1"].open[-1] == 16


def test_months_are_limited():
    assert len(monthly_plan(daily_plant(*PEAK), 2).months) == 2
    with pytest.raises(ValueError, match="from 1 to 24"):
        monthly_plan(daily_plant(*PEAK), 25)


def test_needed_hours_are_shared_as_evenly_as_routings_allow():
    """A fills L1 alone. B then goes to L2 and L3, which C shares too."""
    pairs = [("A", "L1"), ("B", "L1"), ("B", "L2"), ("C", "L2"), ("C", "L3")]
    plant = daily_plant(
        products=map(product, "ABC"),
        lines=[*TWO_LINES, r.Line("L3")],
        routings=[r.Routing(*pair, 10) for pair in pairs],
        forecasts=by_month("A", 3000) + by_month("B", 500) + by_month("C", 1500),
    )
    assert [load.needed[0] for load in monthly_plan(plant).lines.values()] == approx([300, 100, 100], rel=1e-5)


def test_a_closed_line_needs_hours_only_for_what_no_other_makes():
    closed = [r.Downtime("L1", datetime(2027, 1, 1), datetime(2027, 2, 1))]
    assert monthly_plan(daily_plant(1000, downtime=closed)).lines["L1"].needed == approx([100])
    routings = [r.Routing("A", "L1", 10), r.Routing("A", "L2", 5)]
    plan = monthly_plan(daily_plant(1000, downtime=closed, lines=TWO_LINES, routings=routings))
    assert [load.needed[0] for load in plan.lines.values()] == approx([0, 200])


def test_a_dearer_line_is_used_before_stock_is_built():
    routings = [r.Routing("A", "L1", 10), r.Routing("A", "L2", 10, unit_cost=300)]
    plan = monthly_plan(daily_plant(*PEAK, lines=TWO_LINES, routings=routings))
    assert plan.lines["L2"].planned == approx([0, 0, 52])
    assert not plan.built_ahead.any()


def test_a_subcontractor_is_weighed_against_holding():
    """A premium of 6 is more than February's 4 weeks in stock, and less than those and January's."""
    plan = monthly_plan(daily_plant(*PEAK, subcontracts=[r.Subcontract("A", "Ege", 266, 2)]))
    assert plan.bought[0] == approx([0, 0, 280])
    assert plan.built_ahead[0] == approx([0, 240, 0])
    assert plan.purchases[0][:2] == ("A", "Ege")


def test_a_subcontractor_keeps_its_lead_time_and_limit():
    """Of January's Mondays, only the 18th and the 25th are three weeks from the start's week."""
    plan = monthly_plan(daily_plant(3000, subcontracts=[r.Subcontract("A", "Ege", 266, 3, max_order=100)]))
    assert (plan.bought[0, 0], plan.backlog[0, 0]) == approx((200, 320))


def test_optional_shifts_add_hours_at_their_price():
    """March has four Saturdays. A unit from their evenings costs 1, which is less than holding it."""
    plan = monthly_plan(daily_plant(*PEAK, optional_shifts=[r.OptionalShift("L1", "Sat", "16:00", "24:00", 80)]))
    load = plan.lines["L1"]
    assert (load.open[2], load.optional[2], load.planned[2]) == approx((248, 32, 280))
    assert plan.built_ahead[0] == approx([0, 200, 0])


def test_a_crew_limits_its_lines_together():
    plant = daily_plant(
        *PEAK,
        lines=TWO_LINES,
        routings=[r.Routing("A", "L1", 10), r.Routing("A", "L2", 10)],
        resources=[r.Resource("crew", 2)],
        resource_needs=[r.ResourceNeed("crew", "*", "*", 2)],
    )
    plan = monthly_plan(plant)
    assert plan.resources["crew"].open == approx([496, 448, 496])
    assert plan.resources["crew"].needed == approx([200, 400, 600])
    assert plan.built_ahead[0] == approx([280, 520, 0])


def test_no_more_is_built_than_ships_within_its_shelf_life():
    """What is made on February's last day ships until 3 March, and March takes 100 a day."""
    plan = monthly_plan(daily_plant(1000, 1000, 3100, products=[product(shelf_life_days=5, min_days_left=2)]))
    assert plan.closing_stock[0] == approx([0, 300, 0])
    assert plan.backlog[0, 2] == approx(320)


def test_stock_that_expires_unsold_is_waste():
    plan = monthly_plan(daily_plant(310, stock=[r.Stock("A", 500, expires=date(2027, 1, 10))]))
    assert (plan.wasted[0, 0], plan.made[0, 0], plan.closing_stock[0, 0]) == approx((400, 210, 0))


def test_release_days_bring_production_forward():
    plan = monthly_plan(daily_plant(0, 280, products=[product(release_days=7)]))
    assert plan.made[0] == approx([70, 210])


def test_a_product_ends_on_its_last_day():
    plan = monthly_plan(daily_plant(310, 280, 310, products=[product(last_day=date(2027, 2, 10), safety_stock=50)]))
    assert plan.demand[0] == approx([310, 100, 0])
    assert plan.closing_stock[0] == approx([50, 0, 0])


def test_the_store_limits_what_is_built():
    plan = monthly_plan(daily_plant(*PEAK, storage_limit=400))
    assert plan.closing_stock[0] == approx([160, 400, 0])
    assert plan.backlog[0, 2] == approx(120)


def test_a_ban_takes_its_hours():
    bans = [r.Ban("A", "L1", datetime(2027, 2, 1), datetime(2027, 2, 22))]
    assert monthly_plan(daily_plant(1000, 1000, bans=bans)).made[0] == approx([1440, 560])


def test_a_mixer_that_is_the_bottleneck_builds_the_cheaper_bulk_ahead():
    plant = daily_plant(
        *PEAK,
        products=[product(), r.Product("MIX", 26)],
        lines=TWO_LINES,
        routings=[r.Routing("A", "L1", 100), r.Routing("MIX", "L2", 20)],
        recipes=[r.Recipe("A", "MIX", 2)],
    )
    plan = monthly_plan(plant)
    assert plan.lines["L2"].needed == approx([100, 200, 300])
    assert plan.demand[1] == approx([2000, 4000, 6000])
    assert plan.built_ahead == approx(np.array([[0, 0, 0], [560, 1040, 0]]))
    tanked = plant.replace(products=(product(), r.Product("MIX", 26, tanks="T")), tanks=(r.Tanks("T", 2, 300),))
    assert monthly_plan(tanked).built_ahead[:, 1] == approx([220, 600])


def test_components_are_counted_and_limit_within_their_lead_time():
    tables = {"components": [r.Component("BOX", 40, 300)], "recipes": [r.Recipe("A", "BOX", 0.5)]}
    plan = monthly_plan(daily_plant(1000, 1000, **tables))
    assert plan.backlog[0] == approx([400, 0])
    assert plan.component_use["BOX"] == approx([300, 700])


@pytest.mark.parametrize(
    "changes", [{"forecasts": []}, {"routings": []}, {"shifts": []}, {"products": [product(holding_cost=0)]}]
)
def test_a_bare_plant_has_a_plan(changes):
    plan = monthly_plan(daily_plant(1000, **changes))
    assert plan.made.sum() + plan.backlog[0, -1] == approx(plan.demand.sum())


@pytest.mark.parametrize("seed", range(12))
def test_random_plants_keep_their_hours_and_their_balance(seed):
    plan = monthly_plan(random_plant(seed, weeks=14))
    assert all((load.planned <= load.open + load.optional + 1e-4).all() for load in plan.lines.values())
    net = plan.opening_stock[:, None] + (plan.supply - plan.demand - plan.wasted).cumsum(axis=1)
    assert plan.closing_stock - plan.backlog == approx(net, abs=1e-3)


def test_the_command_writes_both_files(tmp_path, capsys):
    write_plant(daily_plant(*PEAK), tmp_path / "plant")
    assert main([str(tmp_path / "plant"), "--out", str(tmp_path / "out")]) == 0
    load, stock = (
        list(csv.DictReader((tmp_path / "out" / f"monthly_{name}.csv").read_text().splitlines()))
        for name in ("load", "stock")
    )
    march = {"line": "L1", "month": "2027-03", "open_hours": "248", "needed_hours": "300", "planned_hours": "248"}
    assert march.items() <= load[2].items()
    february = {"product": "A", "demand": "2000", "supply": "2240", "closing_stock": "520", "backlog": "0"}
    assert february.items() <= stock[1].items()
    assert "L1: 300 hours needed in 2027-03, 248 open" in capsys.readouterr().out


def test_the_command_refuses_bad_input(tmp_path, capsys):
    write_plant(weekly_plant(forecasts=by_week("A", -5)), tmp_path / "plant")
    assert main([str(tmp_path / "plant"), "--out", str(tmp_path / "out")]) == 2
    assert "quantity" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()

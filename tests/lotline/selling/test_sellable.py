from datetime import UTC, date, datetime, timedelta

import pytest

from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.records import Customer, Forecast, Line, Order, Penalty, Product, Receipt, Shipment, Stock
from lotline.model.settings import Settings
from lotline.projection import project
from lotline.selling.sellable import SalesOffer, Threshold, key_of, positions, promises, sellable_table

MONDAY = date(2027, 1, 4)


def day(n):
    return MONDAY + timedelta(days=n)


def study(on_hand=150, **tables):
    """The study's example: forecasts of 30, 80 and 20 for priorities 1, 2 and 3."""
    return Plant(
        Settings(start_date=MONDAY, horizon_weeks=4, protection=7, assumed_forecast_error=0),
        products=(Product("P", 1),),
        customers=(Customer("A", 1), Customer("B", 2), Customer("C", 3)),
        stock=(Stock("P", on_hand),),
        forecasts=tuple(Forecast("P", c, "2027-W01", q) for c, q in zip("ABC", (30, 80, 20), strict=True)),
    ).replace(**tables)


def order(customer, quantity, due, kind=None):
    return Order(f"{customer}{due}", customer, "P", quantity, day(due), kind)


def sellable(plant, plan=None):
    return [row.sellable for row in sellable_table(plant, plan)]


def projected(plant, *supply):
    return project(plant.replace(receipts=tuple(Receipt("P", day(n), quantity) for n, quantity in supply)), Plan())


def planned(plant, *supply, awaiting=()):
    return positions(projected(plant, *supply), frozenset(awaiting))["P"]


@pytest.mark.parametrize(("on_hand", "row"), [(150, [150, 120, 40]), (100, [100, 70, 0]), (20, [20, 0, 0])])
def test_the_studys_threshold_table(on_hand, row):
    assert sellable(study(on_hand)) == row


def test_equal_priorities_are_not_protected_from_each_other():
    assert sellable(study(customers=(Customer("A", 1), Customer("B", 1), Customer("C", 3)))) == [150, 150, 40]


def test_an_order_uses_up_its_own_forecast_but_a_special_or_overdue_one_does_not():
    assert sellable(study(orders=(order("A", 20, 0),))) == [130, 120, 40]
    assert sellable(study(orders=(order("A", 50, 0),))) == [100, 100, 20]
    assert sellable(study(orders=(order("A", 20, 0, "special"),))) == [130, 100, 20]
    assert sellable(study(orders=(order("A", 20, -1),))) == [130, 100, 20]


def test_a_shipment_uses_up_forecast_as_its_order_did():
    assert sellable(study(130, shipments=(Shipment("P", "A", MONDAY, 20),))) == [130, 120, 40]


def test_protection_lapses_as_the_days_pass():
    # On Thursday, three of six working days are left: 15 and 40.
    assert sellable(study().with_settings(start_date=day(3))) == [150, 135, 95]
    assert sellable(study().with_settings(start_date=day(7))) == [150, 150, 150]


def test_the_window_ends_before_its_eighth_day():
    assert sellable(study(orders=(order("C", 10, 6), order("C", 25, 7)))) == [140, 110, 30]


def test_a_window_of_no_days_still_counts_what_is_due_today():
    assert sellable(study(orders=(order("C", 10, 0),)).with_settings(protection=0)) == [140, 140, 140]


def test_a_window_may_be_longer_than_the_horizon():
    plant = study(orders=(order("C", 10, 13),)).with_settings(protection=14, horizon_weeks=1)
    assert sellable(plant)[0] == 140


def test_sellable_is_rounded_down():
    assert sellable(study().with_settings(protection=1)) == [150, 145, 131]  # 150 − 5 − 13.33


def test_next_supply_protects_until_a_receipt_or_the_plans_first_run():
    plant = study().with_settings(protection="next_supply")
    assert sellable(plant) == [150, 120, 40]
    assert sellable(plant.replace(receipts=(Receipt("P", day(3), 500),))) == [150, 135, 95]
    start = datetime(2027, 1, 7, 9, tzinfo=UTC)
    plant = plant.replace(lines=(Line("L"),))
    plan = Plan(1, runs=(Run("L", "P", start, start + timedelta(hours=1), 500),))
    assert sellable(plant, plan) == [150, 135, 95]


def economic(**tables):
    """Holding costs 1 a week. A, B and C have penalties of 49, 39 and 29; A buys 10 a day and B 20."""
    plant = study(
        500,
        products=(Product("P", 1, holding_cost=1),),
        customers=tuple(Customer(name, n + 1, penalty_factor=49 - 10 * n) for n, name in enumerate("ABC")),
        forecasts=tuple(Forecast("P", c, str(day(n)), q) for c, q in (("A", 10), ("B", 20)) for n in range(28)),
    )
    return plant.replace(**tables).with_settings(protection="economic")


def protected(position):
    return [position.threshold(customer).protected for customer in "ABC"]


def test_economic_protection_holds_today_and_the_share_of_the_days_until_supply_that_pays():
    position = planned(economic(), (11, 900))
    # Of ten days, A is kept 2 from B and 4 from C, and B 2.5 from C.
    assert protected(position) == [0, 30, 50 + 70]
    assert [position.protected_through(customer) for customer in "ABC"] == [day(0), day(2), day(4)]
    assert protected(planned(economic(), (1, 900))) == protected(planned(economic(), (0, 900))) == [0, 10, 30]


def test_economic_protection_follows_each_customers_own_penalty():
    position = planned(economic(penalties=(Penalty("P", "A", 999), Penalty("P", "C", 99))), (11, 900))
    # B is cheaper to keep waiting than C, so only today's is kept for it.
    assert protected(position) == pytest.approx([0, 10 + 96, 10 + 90 + 20])


def test_economic_protection_expects_supply_in_a_week_until_a_plan_says_when():
    assert protected(positions(project(economic()))["P"]) == pytest.approx([0, 22, 34 + 50])
    assert protected(planned(economic()))[1] == pytest.approx(10 + 27 * 0.2 * 10)


def test_economic_protection_keeps_orders_until_supply_and_forecasts_until_a_later_date():
    position = planned(economic(orders=(order("C", 400, 10, "special"),)), (11, 900), (22, 900))
    assert position.threshold("B") == (500, 400, 0, 30)
    # For day 11, A keeps those 12 days and 2 of the 10 until the next supply.
    assert position.steps("B")[:2] == [(day(0), 70), (day(11), 1000 - 140)]


def test_later_orders_hold_back_only_what_supply_does_not_cover_in_time():
    plant = study(orders=(order("C", 100, 10),))
    assert positions(project(plant))["P"].threshold("A").held_back == 0
    assert planned(plant, (10, 70), (11, 500)).threshold("A") == (150, 0, 30, 0)
    assert planned(plant, (10, 100)).threshold("A").held_back == 0


def test_an_offer_names_the_first_date_for_all_the_rest():
    position = planned(study(510), (8, 200), (10, 400), (15, 100))
    assert position.offer("C", 400) == SalesOffer(400, 0, None, 0)
    assert position.offer("C", 1000) == SalesOffer(400, 600, day(10), 0)
    assert position.offer("C", 1500) == SalesOffer(400, 700, day(15), 400)


def test_an_offer_leaves_accepted_orders_their_supply():
    position = planned(study(110, orders=(order("C", 600, 20),)), (8, 600), (22, 50))
    assert position.offer("C", 50) == SalesOffer(0, 50, day(22), 0)


def test_an_offer_leaves_higher_priorities_their_later_forecast():
    plant = study(0, forecasts=(Forecast("P", "A", "2027-W03", 60),))
    # From day 10 the window reaches day 16: three of week 3's six working days.
    assert planned(plant, (10, 100)).offer("C", 100) == SalesOffer(0, 70, day(10), 30)
    assert planned(plant, (10, 100)).offer("A", 100) == SalesOffer(0, 100, day(10), 0)


def test_no_date_is_today_a_closed_day_or_without_a_plan():
    assert planned(study(0), (0, 50)).offer("A", 50).date == day(1)
    assert planned(study(0), (13, 50)).offer("A", 50).date == day(14)
    assert positions(project(study(0, receipts=(Receipt("P", day(9), 50),))))["P"].offer("A", 50) == SalesOffer(
        0, 0, None, 50
    )


def test_a_promise_from_supply_inside_the_window_takes_no_protected_stock():
    position = planned(study(110, orders=(order("C", 600, 3),)), (3, 600), awaiting=[key_of(order("C", 600, 3))])
    assert [position.threshold(customer).sellable for customer in "ABC"] == [110, 80, 0]


def test_the_lowest_priority_is_flagged_first_with_the_day_its_rest_arrives():
    plant = study(70, orders=(order("C", 30, 0), order("B", 40, 1), order("A", 50, 2)))
    late = [(row.customer, row.short, row.complete_on) for row in projected(plant, (9, 25)).deliveries if row.late]
    assert late == [("B", 20, day(9)), ("C", 30, None)]


def test_without_a_plan_orders_after_the_window_are_not_judged():
    plant = study(0, orders=(order("A", 5, 6), order("A", 5, 7)))
    projection = project(plant)
    assert [row.order for row in promises(projection["P"], positions(projection)["P"])] == ["A6"]


def test_the_sum_on_the_desk_adds_up_in_whole_units():
    threshold = Threshold(on_hand=2100.0, promised=0.0, held_back=0.0, protected=501.1)
    assert (threshold.kept, threshold.sellable) == (502, 1598)

import pytest

from lotline.evaluate import evaluate
from lotline.explain.appraisal import Appraisal
from lotline.explain.line_loads import bottleneck, load_range
from lotline.explain.shortages import shortages
from lotline.model import records as r
from lotline.model.plan import Plan, Purchase
from tests.lotline.hand_plans import W1, W2, at, lots, run
from tests.plants import MONDAY, random_plant, tiny_plant

ONLY_A = [r.Routing("A", "L1", 10)]
A_ON_TIME = Plan(lots=lots("A", 100, 100))


def explained(plan, **changes):
    plant = tiny_plant(**{"horizon_weeks": 2} | changes)
    evaluation = evaluate(plant, plan)
    assert evaluation.valid, evaluation.faults
    return shortages(Appraisal(plant, plan, evaluation))


def reason_for_b(plan, week=W1, **changes):
    return next(row.reason for row in explained(plan, **changes) if (row.product, row.week) == ("B", week))


def test_no_line_can_make_it():
    reason = reason_for_b(A_ON_TIME, routings=ONLY_A)
    assert (reason.kind, str(reason.help)) == ("no_source", "Allow it on a line, or add a subcontractor.")


def test_the_line_is_full_of_dearer_demand_and_the_subcontractor_is_too_slow():
    forecasts = [r.Forecast("A", "K1", W1, 380), r.Forecast("B", "K2", W1, 50)]
    reason = reason_for_b(
        Plan(lots=lots("A", 380)), forecasts=forecasts, subcontracts=[r.Subcontract("B", "S1", 261, 3)]
    )
    assert (reason.kind, reason.line, reason.week) == ("line_full", "L1", W1)
    assert str(reason.message) == (
        f"L1 is full in {W1} with products that cost more when late, chiefly A. The subcontractor S1 needs 3 weeks."
    )


def test_cheaper_demand_is_not_called_dearer():
    forecasts = [r.Forecast("A", "K2", W1, 380), r.Forecast("B", "K1", W1, 50)]
    assert "other products, chiefly A" in str(reason_for_b(Plan(lots=lots("A", 380)), forecasts=forecasts).message)


def test_the_line_is_too_small_for_the_product_alone():
    reason = reason_for_b(Plan(lots=lots("B", 390)), forecasts=[r.Forecast("B", "K1", W1, 500)])
    assert "with this product alone" in str(reason.message)


def test_the_smallest_lot_does_not_fit_the_week():
    products = [r.Product("A", 260, safety_stock=0), r.Product("B", 260, safety_stock=0, min_lot=500)]
    assert "smallest lot" in str(reason_for_b(Plan(), products=products).message)


def test_the_line_is_closed():
    reason = reason_for_b(Plan(), shifts=())
    assert (reason.kind, str(reason.message)) == ("line_closed", f"L1 is closed in {W1}.")


def test_the_product_is_banned():
    assert reason_for_b(A_ON_TIME, bans=[r.Ban("B", "L1", at(2, 0), at(3, 0))]).kind == "banned"
    assert reason_for_b(Plan(1), bans=[r.Ban("B", "L1", at(0, 0), at(5, 0))]).kind == "banned"


def test_its_quantity_is_pinned():
    assert reason_for_b(A_ON_TIME, pinned_quantities=[r.PinnedQuantity("B", "L1", W1, 0)]).kind == "pinned"


@pytest.mark.parametrize(("fixed", "kind"), [(None, "sequence"), ("frozen", "frozen"), ("pinned", "pinned")])
def test_other_runs_come_first(fixed, kind):
    runs = (run("A", 80, (0, 8), (0, 16), fixed=fixed), run("B", 50, (1, 9), (1, 14), changeover=(1, 8)))
    reason = reason_for_b(Plan(1, runs=runs))
    assert reason.kind == kind
    assert fixed or str(reason.message) == "L1 is busy with other runs until it makes this product on 2027-01-05."


def test_the_day_has_had_its_runs():
    runs = (run("A", 20, (0, 8), (0, 10)), run("B", 50, (1, 9), (1, 14), changeover=(1, 8)))
    assert reason_for_b(Plan(1, runs=runs), lines=[r.Line("L1", max_runs_per_day=1)]).kind == "run_limit"


def test_the_store_cannot_hold_what_would_have_to_be_made_ahead():
    plan, forecasts = Plan(lots=lots("B", 30, 390)), [r.Forecast("B", "K1", W2, 500)]
    reason = reason_for_b(plan, W2, forecasts=forecasts, storage_limit=30)
    assert (reason.kind, reason.week) == ("storage", W1)
    assert reason_for_b(plan, W2, forecasts=forecasts).kind == "unexplained_slack"


def test_the_subcontractor_needs_time_and_then_has_a_limit():
    plant = {"routings": ONLY_A, "subcontracts": [r.Subcontract("B", "S1", 261, 1, max_order=60)]}
    plan = A_ON_TIME.replace(purchases=(Purchase("B", "S1", W1, W2, 60),))
    assert reason_for_b(plan, W1, **plant).kind == "lead_time"
    reason = reason_for_b(plan, W2, **plant)
    assert (reason.kind, reason.supplier) == ("supplier_limit", "S1")


@pytest.mark.parametrize(("fixed_cost", "kind"), [(10_000, "not_worth_it"), (10, "unexplained_slack")])
def test_a_run_or_an_order_is_called_too_dear_only_where_it_is(fixed_cost, kind):
    assert reason_for_b(A_ON_TIME, routings=[*ONLY_A, r.Routing("B", "L1", 10, setup_cost=fixed_cost)]).kind == kind
    deal = r.Subcontract("B", "S1", 261, 0, order_cost=fixed_cost)
    assert reason_for_b(A_ON_TIME, routings=ONLY_A, subcontracts=[deal]).kind == kind


def test_a_shortage_names_its_customer_and_orders():
    orders = [r.Order("SO1", "K2", "B", 20, MONDAY, "special")]
    (row,) = explained(Plan(lots=lots("A", 100, 100) + lots("B", 0, 120)), orders=orders)
    assert row[:6] == ("B", "K2", W1, 70, 70 * 30, ("SO1",))


@pytest.mark.parametrize("seed", range(15))
def test_shortages_account_for_all_backlog(seed):
    plant, plan = random_plant(seed), Plan(seed % 2)
    evaluation = evaluate(plant, plan)
    rows = shortages(Appraisal(plant, plan, evaluation))
    assert sum(row.cost for row in rows) == pytest.approx(evaluation.costs.backlog, rel=0.01)
    assert all(str(row.reason.message).endswith(".") and str(row.reason.help) for row in rows)


def test_lowest_load_counts_only_what_no_other_line_can_make():
    plant = tiny_plant(
        lines=[r.Line("L1"), r.Line("L2")],
        routings=[*ONLY_A, r.Routing("B", "L1", 10), r.Routing("B", "L2", 5)],
        stock=[r.Stock("A", 100)],
    )
    first, second = load_range(plant)
    assert first == ("L1", 160, 30 + 2, 30 + 2 + 20 + 1)
    assert (second.lowest, second.highest) == (0, 40 / 160)


def test_the_bottleneck_is_the_line_whose_hours_are_worth_most():
    plant = tiny_plant(lines=[r.Line("L1"), r.Line("L2")], routings=[*ONLY_A, r.Routing("B", "L2", 10)])
    plan = Plan(lots=(*lots("A", 400, 100), lots("B", 50)[0]._replace(line="L2")))
    evaluation = evaluate(plant, plan)
    assert bottleneck(plant, plan, evaluation) == ("L1", 50 / 160, 0, 1, True)
    assert bottleneck(plant, plan.replace(hour_values={"L2": (8, 0, 0, 0)}), evaluation).line == "L2"
    assert bottleneck(plant, Plan(), evaluate(plant, Plan())) is None


def week_of_a(wanted, *runs, **changes):
    """The reason for Friday's shortage of A."""
    forecasts = [r.Forecast("A", "K1", "2027-01-08", wanted)]
    return explained(Plan(1, runs), forecasts=forecasts, horizon_weeks=1, **changes)[0].reason


def test_a_few_free_hours_do_not_explain_a_large_shortage():
    from_tuesday = run("A", 320, (1, 8), (4, 16))
    assert week_of_a(4000, from_tuesday).kind == "line_full"
    assert week_of_a(400, from_tuesday).kind == "unexplained_slack"


def test_free_hours_inside_the_frozen_window_are_free_like_any_other():
    frozen = run("A", 320, (1, 8), (4, 16), fixed="frozen")
    assert week_of_a(400, frozen).kind == "unexplained_slack"
    assert (
        week_of_a(
            4000, frozen._replace(quantity=10, end=frozen.start.replace(hour=9)), run("A", 310, (1, 9), (4, 16))
        ).kind
        == "line_full"
    )


def test_a_breakdown_is_named_where_it_explains_most():
    made, down = run("A", 240, (0, 8), (4, 16)), [r.Downtime("L1", at(1, 0), at(3, 0), "Motor")]
    assert str(week_of_a(400, made, downtime=down).message) == (
        "Motor: L1 is down from 2027-01-05 00:00 until 2027-01-07 00:00, "
        "which takes 16 h of its shifts out of the plan."
    )
    assert week_of_a(4000, made, downtime=down).kind == "line_full"


def test_a_breakdown_reads_the_same_on_every_row_and_keeps_its_true_start():
    forecasts = [r.Forecast("A", "K1", "2027-01-05", 50), r.Forecast("B", "K1", "2027-01-07", 50)]
    rows = explained(Plan(1), forecasts=forecasts, horizon_weeks=1, downtime=[r.Downtime("L1", at(-3, 9), at(6, 0))])
    assert [str(row.reason.message) for row in rows] == 2 * [
        "L1 is down from 2027-01-01 09:00 until 2027-01-10 00:00, which takes 40 h of its shifts out of the plan."
    ]


def test_frozen_runs_do_not_explain_the_later_weeks_of_a_full_line():
    plan = Plan(1, (run("A", 400, (0, 8), (4, 16), fixed="frozen"),), lots("A", 0, 380))
    (row,) = explained(plan, forecasts=[r.Forecast("A", "K1", W2, 880)])
    assert (row.week, row.quantity, row.reason.kind) == (W2, 100, "line_full")


def test_a_full_line_is_the_bottleneck_though_the_search_did_not_price_it():
    plant = tiny_plant(lines=[r.Line("L1"), r.Line("L2")], routings=[*ONLY_A, r.Routing("B", "L2", 10)])
    made = (*lots("A", 400, 400, 400), lots("B", 50)[0]._replace(line="L2"))
    plan = Plan(lots=made, hour_values={"L2": (8, 0, 0, 0)})
    assert bottleneck(plant, plan, evaluate(plant, plan)).line == "L1"

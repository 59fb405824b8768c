"""A draft and the plan in force say the same, where a component is late or a pinned run has partly begun."""

from datetime import date, datetime, timedelta

import pytest

from apps.operations.live.selectors.outlook import as_it_stands, outlook
from apps.operations.live.services.buying import needs_of
from apps.operations.replanning.selectors.drafts import basis_of
from apps.plan_pages.comparison import comparison_context
from apps.planning.selectors import plan_in_force
from apps.planning.services import request_plan
from apps.plant.tables import current_plant, write_tables
from apps.ui import formats
from apps.ui.glossary import word
from lotline.model import records as r
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, at, carried, set_clock
from tests.apps.operations.test_slipped_work import FILM, full_factory
from tests.plants import MONDAY

ORDER = r.Order("O1", "K1", "A", 200, date(2027, 1, 8))


@pytest.mark.parametrize(("overdue_days", "late"), [(3, False), (4, True)])
def test_a_first_plan_counts_on_an_overdue_component_as_promises_do(planner, run_jobs, overdue_days, late):
    factory = Factory(
        planner,
        components=[r.Component("FILM", 14, 0)],
        recipes=FILM["recipes"],
        component_receipts=[r.ComponentReceipt("FILM", MONDAY - timedelta(days=overdue_days), 5000)],
        orders=[ORDER],
        subcontracts=[],
    )
    draft = request_plan(planner, time_limit=1)
    run_jobs()
    draft.refresh_from_db()
    shown = [(row.late, row.complete_on) for row in outlook(draft).orders]
    assert shown[0][0] == late
    assert needs_of(draft).orders == []  # it is still on order
    assert [(row.late, row.complete_on) for row in outlook(factory.publish(draft)).orders] == shown


def test_the_plan_in_force_costs_what_its_late_component_makes_it_cost(planner):
    factory = full_factory(planner, **FILM, orders=[ORDER, r.Order("O2", "K2", "A", 50, date(2027, 1, 7))])
    write_tables({"component_receipts": [r.ComponentReceipt("FILM", date(2027, 1, 18), 530)]})

    def figures(saved):
        shown = outlook(saved)
        shortages = {(row.product, row.customer, row.week, row.kind, round(row.cost)) for row in shown.shortages}
        return {row.product: round(row.cost) for row in shown.products}, shortages

    draft = factory.carried_draft()
    assert as_it_stands(plan_in_force()).evaluation.cost == pytest.approx(draft.summary["cost"])
    assert figures(plan_in_force()) == figures(draft)
    assert needs_of(plan_in_force()).overdrafts  # the buyer still sees what the planned runs lack


@pytest.mark.parametrize("backwards", [False, True])
def test_compare_says_of_a_stale_draft_what_the_overview_says_once_it_is_published(factory, backwards):
    old = factory.publish(factory.draft())
    draft = factory.draft(Wanted("B", 50), Wanted("A", 60))
    write_tables({"orders": [ORDER]})
    set_clock(0, "05:00")

    def shown(side):
        compared = comparison_context(*((draft, old) if backwards else (old, draft)))["comparison"]
        return {str(row.label): row[1 + (side != backwards)] for row in (*compared["service"], *compared["costs"])}

    def overview(saved):
        summary = outlook(saved).summary
        return {
            "Expected availability": formats.percent(summary["expected_availability"], 1),
            str(word("projected_availability")): formats.percent(summary["availability"], 1),
            "Products short": str(summary["short_products"]),
            str(word("with_penalties")): formats.number(as_it_stands(saved).evaluation.cost),
        }

    before, after = shown(0), shown(1)
    assert overview(old).items() <= before.items()
    assert overview(factory.publish(draft)).items() <= after.items()
    assert outlook(plan_in_force()).summary["availability"] < draft.summary["availability"]


@pytest.mark.parametrize("pinned", [50, 80])
def test_a_draft_shows_what_a_run_begun_since_leaves_of_its_pin(factory, pinned):
    write_tables({"pinned_runs": [r.PinnedRun("L1", "A", datetime(2027, 1, 7, 8), pinned)]})
    draft = factory.draft(Wanted("A", 50), Wanted("A", pinned, at(3, "08:00"), "pinned"))
    set_clock(0, "12:00")
    preview = basis_of(draft)
    factory.publish(draft)
    assert preview.plan.runs == carried()[1].runs
    assert preview.plant.pinned_runs == current_plant().pinned_runs

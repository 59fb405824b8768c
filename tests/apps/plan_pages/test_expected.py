import pytest

from apps.operations.replanning.services.publishing import publish
from apps.planning.services import save_draft
from apps.plant.stocktaking import count_stock
from apps.plant.tables import current_plant, store_plant
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, SafetyStock
from tests.apps.plan_pages.test_pages import text, url
from tests.apps.planning.plans import PLAN
from tests.lotline.explain.test_horizon_end import eight_weeks
from tests.plants import tiny_plant

pytestmark = pytest.mark.django_db


def saved(plant, plan):
    store_plant(plant)
    return save_draft(current_plant(), plan)


def uncertain(stock, **changes):
    """A is made each week as forecast, with no history. B is in stock throughout."""
    plant = tiny_plant(
        **{"stock": [r.Stock("A", stock), r.Stock("B", 900)], "assumed_forecast_error": 0.4, "schedule_weeks": 0}
        | changes
    )
    lots = tuple(Lot("A", "L1", week, 100) for week in plant.calendar.week_labels)
    return saved(plant, Plan(lots=lots, safety_stocks={"A": SafetyStock("A", 0, 0.94, sigma=40, basis="assumed")}))


def test_expected_availability_is_the_headline_and_says_that_it_rests_on_a_guess(planner_client, planner_api):
    draft = uncertain(120)
    page = text(planner_client.get(url("overview", draft)))
    assert "Expected availability" in page.partition("If demand equals the forecast: 100.0%")[0]
    assert "Products with no history: 2. Their forecast error is assumed to be 40%." in page
    assert "Why the target is missed" not in page
    summary = planner_api.get(f"/api/v1/plans/{draft.pk}/").json()["summary"]
    assert 0.94 < summary["expected_availability"] == draft.expected_availability < summary["availability"] == 1


def test_with_no_error_at_all_the_figure_is_called_too_hopeful(planner_client):
    page = planner_client.get(url("overview", uncertain(300, assumed_forecast_error=0)))
    assert "This is too hopeful" in text(page)
    assert "stat good" not in page.text


@pytest.mark.parametrize("cost", [0, 10])
def test_a_plan_says_so_where_its_changeovers_are_free(planner_client, cost):
    draft = saved(tiny_plant(changeover_cost_per_hour=cost), PLAN)
    assert ("Changeovers cost no money" in text(planner_client.get(url("overview", draft)))) == (not cost)


def test_a_missed_target_names_its_causes_and_the_cheapest_remedy(planner_client):
    draft = uncertain(0)
    assert "On the products of Points L1" in text(planner_client.get(url("overview", draft)))
    answer = planner_client.get(url("overview", draft, part="remedies"))
    assert "40 more safety stock of A" in text(answer)
    assert "product=A&amp;quantity=40" in answer.text
    assert answer.context["gap"].reached >= 0.94 > draft.expected_availability


def test_a_missed_target_says_where_a_changeover_costs_more_than_the_delay(planner_client):
    draft = saved(tiny_plant(products=[r.Product("A", 0.02), r.Product("B", 0.02)], schedule_weeks=0), Plan())
    page = text(planner_client.get(url("overview", draft, part="remedies")))
    assert "hours to spare for A, B, but a changeover costs more than the delay" in page
    assert "more hours a week" not in page


def test_a_products_chance_of_running_out_and_its_band_follow_the_stock(planner_client, planner_api, planner):
    in_force = publish(uncertain(300), planner)

    def shown():
        page = planner_client.get(url("product", in_force, code="A"))
        rows = planner_api.get(f"/api/v1/plans/{in_force.pk}/safety-stocks/", {"product": "A"}).json()["results"]
        assert f"Stockout risk {rows[0]['runs_out']:.0%}" in text(page)
        assert "Likely range" in page.text
        summary = planner_api.get(f"/api/v1/plans/{in_force.pk}/").json()["summary"]
        return rows[0]["runs_out"], summary["expected_availability"]

    before = shown()
    count_stock("A", 0)
    after = shown()
    assert before[0] < 0.05 < 0.5 < after[0]
    assert after[1] < before[1]


def test_the_horizons_end_is_kept_off_the_findings(planner_client):
    draft = saved(*eight_weeks(6))
    overview = planner_client.get(url("overview", draft))
    assert "No shortages" in text(overview)
    assert (draft.summary["short_products"], "W07" in overview.text) == (0, False)
    assert "No shortages" in text(planner_client.get(url("shortages", draft)))
    assert "sees no demand after its horizon" in text(planner_client.get(url("shortages", draft, kind="horizon_end")))
    assert "Runs out" not in text(planner_client.get(url("product", draft, code="A")))
    utilization = text(planner_client.get(url("utilization", draft)))
    assert ("W06" in utilization, "W07" in utilization, "last 2 weeks are left out" in utilization) == (
        True,
        False,
        True,
    )
    assert "W07*15 Feb" in text(planner_client.get(url("grid", draft)))


def test_a_changeover_is_not_blamed_where_a_component_is_missing(planner_client):
    plant = tiny_plant(
        products=[r.Product("A", 0.02), r.Product("B", 0.02)],
        components=[r.Component("FILM", 100)],
        recipes=[r.Recipe("A", "FILM", 1)],
        schedule_weeks=0,
    )
    page = text(planner_client.get(url("overview", saved(plant, Plan()), part="remedies")))
    assert "hours to spare for B, but" in page

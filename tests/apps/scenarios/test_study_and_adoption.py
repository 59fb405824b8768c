"""A study plans the plant that the planner will have."""

from datetime import date

from apps.plant.tables import current_plant, store_plant
from apps.scenarios import services
from apps.scenarios.models import Scenario
from lotline.model import records as r
from lotline.projection import project
from lotline.scenarios import ScaleDemand, apply_changes
from tests.plants import tiny_plant


def test_a_scenarios_demand_is_the_demand_once_it_is_adopted(planner):
    """K1 has ordered more than its share. That uses up K2's share only while both are parts of one figure."""
    forecasts = [r.Forecast("A", customer, "2027-W02", 50, r.STATISTICAL) for customer in ("K1", "K2")]
    store_plant(tiny_plant(forecasts=forecasts, orders=[r.Order("O1", "K1", "A", 90, date(2027, 1, 13))]))
    scenario = Scenario.objects.create(name="More for K2", created_by=planner)
    services.save_step(scenario, ScaleDemand(100, customer="K2"))
    studied = project(apply_changes(current_plant(), scenario.changes))["A"].demand.sum()
    services.adopt(scenario, planner)
    assert project(current_plant())["A"].demand.sum() == studied

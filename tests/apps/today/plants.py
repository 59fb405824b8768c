"""A week in which the line is full: 200 of A and then 190 of B, for a demand of 260 and 200."""

from apps.operations.replanning.services.publishing import publish
from apps.planning.services import save_draft
from apps.plant.tables import current_plant, store_plant
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import tiny_plant


def short_week(**changes):
    tables = {
        "products": [r.Product("A", 260, "Wet wipes", safety_stock=0), r.Product("B", 260, "Soap", safety_stock=0)],
        "forecasts": [r.Forecast("A", "K1", "2027-01-07", 260), r.Forecast("B", "K2", "2027-01-08", 200)],
        "horizon_weeks": 1,
    }
    store_plant(tiny_plant(**tables | changes))
    plant = current_plant()
    return publish(save_draft(plant, Plan(1, time_runs(plant, "L1", [Wanted("A", 200), Wanted("B", 190)]))), None)

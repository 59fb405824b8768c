"""The study's example as a plant: forecasts of 30, 80 and 20 for priorities 1, 2 and 3."""

from apps.operations.replanning.services.publishing import publish
from apps.planning.services import save_draft
from apps.plant.tables import current_plant, store_plant
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from tests.plants import tiny_plant

CUSTOMERS = (r.Customer("K1", 1, "Işık Market"), r.Customer("K2", 2, "İnci Ecza"), r.Customer("K3", 3, "Çağrı Toptan"))


def study_plant(on_hand=150, **changes):
    tables = {
        "products": (
            r.Product("A", 260, "Islak Mendil", safety_stock=0),
            r.Product("B", 260, "Şampuan", safety_stock=0),
        ),
        "routings": (r.Routing("A", "L1", 100), r.Routing("B", "L1", 100)),
        "customers": CUSTOMERS,
        "stock": (r.Stock("A", on_hand),),
        "forecasts": [r.Forecast("A", f"K{n}", "2027-W01", quantity) for n, quantity in enumerate((30, 80, 20), 1)],
    }
    return tiny_plant(**(tables | changes))


def load_study(on_hand=150, **changes):
    store_plant(study_plant(on_hand, **changes))


def put_in_force(**lots):
    """`W02=600` makes 600 of A in that week. They are there on its Sunday, and so can leave on the Monday after."""
    plan = Plan(lots=tuple(Lot("A", "L1", f"2027-{week}", quantity) for week, quantity in lots.items()))
    return publish(save_draft(current_plant(), plan), None)

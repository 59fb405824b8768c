"""`mixing_plant` in the database, with a plan in force that is written out."""

from apps.operations.replanning.services import publishing
from apps.planning import services
from apps.plant.tables import current_plant, store_plant
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, SafetyStock
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.operations.factory import at
from tests.bulk_plants import mixing_plant


def publish_mixing(user, bulk=None, **changes):
    """Monday's batch of 100 feeds 80 of A on Tuesday. Wednesday's and the rest of it feed 60 of B on Thursday."""
    stock = [r.Stock("A", 20), r.Stock("B", 20), r.Stock("BULK", 0)]
    store_plant(mixing_plant(bulk, **{"stock": stock} | changes))
    plant = current_plant()
    mixing = [Wanted("BULK", 100, at(0, "08:00")), Wanted("BULK", 100, at(2, "08:00"))]
    packing = [Wanted("A", 80, at(1, "08:00")), Wanted("B", 60, at(3, "09:00"))]
    later = (("A", "L1", 100), ("B", "L1", 50), ("BULK", "M", 200.5))
    plan = Plan(
        schedule_weeks=1,
        runs=(*time_runs(plant, "L1", packing), *time_runs(plant, "M", mixing)),
        lots=tuple(
            Lot(code, line, week, units) for week in plant.calendar.week_labels[1:] for code, line, units in later
        ),
        safety_stocks={code: SafetyStock(code, 0, 0.94) for code in plant.product},
    )
    return publishing.publish(services.save_draft(plant, plan, user=user, origin="manual"), user)

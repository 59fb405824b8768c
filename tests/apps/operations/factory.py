"""A small factory in the database whose clock the test moves. Its plans are written out, so no solver runs."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.supply import project_in_force
from apps.operations.models import FloorRun
from apps.operations.replanning.services import publishing
from apps.planning import services
from apps.planning.selectors import plan_in_force
from apps.plant import state
from apps.plant.models import Stock
from apps.plant.tables import current_plant, store_plant
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, Purchase, SafetyStock
from lotline.solving.budget import Budget
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import MONDAY, tiny_plant

TABLES = {
    "stock": [r.Stock("A", 20), r.Stock("B", 20)],
    "lines": [r.Line("L1"), r.Line("L2")],
    "routings": [r.Routing("A", "L1", 10), r.Routing("B", "L1", 10), r.Routing("B", "L2", 10, unit_cost=261)],
    "subcontracts": [r.Subcontract("A", "Ege", 300, 1)],
}


def at(day, clock):
    """Days count from Monday 4 January 2027."""
    return datetime.fromisoformat(f"{MONDAY + timedelta(days=day)}T{clock}").replace(tzinfo=UTC)


def set_clock(day, clock):
    state.save_settings(replace(state.plant_settings(), start_date=at(day, clock).date(), start_time=clock))


def stock(product):
    return Stock.objects.get(product=product).quantity


def number_of(product):
    return FloorRun.objects.filter(product=product).earliest("start").pk


def carried():
    return floor.carry_over(plan_in_force(), current_plant())


def supply_of(product):
    """All that a new plan would count on before it adds anything: stock, receipts, and the runs of the old plan."""
    plant, previous = carried()
    return sum(row.quantity for row in (*plant.stock, *plant.receipts, *previous.runs) if row.product == product)


def to_come(product):
    """What sales may promise from, by day."""
    projection = project_in_force(current_plant())
    days = enumerate(projection[product].firm_supply.round(3).tolist())
    return {projection.plant.calendar.date_of(day): units for day, units in days if units}


def count_solver_work(monkeypatch):
    """Solvers get a little counted work in place of their seconds, so a busy machine finds the same plans."""

    def budget(seconds, *args, **options):
        return Budget(0.3 if seconds else 0.0, *args, **options | {"repeatable": True})

    for module in ("apps.operations.replanning.solving.clock", "apps.operations.replanning.services.special_orders"):
        monkeypatch.setattr(f"{module}.Budget", budget)


class Factory:
    def __init__(self, user, **changes):
        self.user = user
        store_plant(tiny_plant(**(TABLES | changes)))

    def draft(self, *wanted):
        plant = current_plant()
        weeks = plant.calendar.week_labels
        plan = Plan(
            schedule_weeks=1,
            runs=time_runs(plant, "L1", wanted or (Wanted("A", 100), Wanted("B", 50))),
            lots=tuple(Lot(code, "L1", week, units) for week in weeks[1:] for code, units in (("A", 100), ("B", 50))),
            purchases=(Purchase("A", "Ege", weeks[0], weeks[1], 30),),
            safety_stocks={code: SafetyStock(code, 0, 0.94) for code in plant.product},
        )
        return services.save_draft(plant, plan, user=self.user, origin="manual")

    def carried_draft(self):
        """What a re-plan that finds nothing to improve would leave."""
        return services.save_draft(*carried(), user=self.user, origin="daily")

    def publish(self, draft):
        return publishing.publish(draft, self.user)

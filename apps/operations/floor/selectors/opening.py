"""The opening stock of a plan that keeps nothing of the plan in force, such as the monthly plan or a scenario."""

from datetime import timedelta

from apps.operations.floor.selectors import floor
from apps.planning.selectors import plan_in_force
from lotline.model import batches
from lotline.model.plant import Plant
from lotline.model.records import Receipt, Stock
from lotline.projection.supply import PRESUMED
from lotline.replanning.carry_over import without_overdue_components
from lotline.tables import check_plant, errors


def with_presumed_output(plant: Plant) -> Plant:
    """Today's plant, with presumed output in stock, and without the bulk and the components that went into it.

    Call it in the snapshot in which the plant was read. A plant with errors is left for the caller to refuse.
    """
    plant = plant.with_clock_stopped()
    in_force = plan_in_force()
    if in_force is None or errors(check_plant(plant)):
        return without_overdue_components(plant)
    carried, _ = floor.carry_over(in_force, plant)
    made = [row for row in carried.receipts if _is_made(plant, row)]
    return plant.replace(
        stock=(*carried.stock, *(_as_stock(plant, row) for row in made if row.quantity)),
        receipts=tuple(row for row in carried.receipts if not _is_made(plant, row)),
        components=carried.components,
        component_receipts=carried.component_receipts,
    )


def _is_made(plant: Plant, receipt: Receipt) -> bool:
    """Output that still waits for a component stays a receipt. Today's bulk is dated tomorrow, when it can be used."""
    latest = plant.calendar.first_day + timedelta(receipt.product in plant.semi_finished)
    return (receipt.reference or "").startswith(PRESUMED) and receipt.date <= latest


def _as_stock(plant: Plant, receipt: Receipt) -> Stock:
    """Bulk that was mixed today is held until tomorrow."""
    dates = batches.made_on(plant.product[receipt.product], receipt.date)
    comes_on = receipt.date if receipt.date > plant.calendar.first_day else None
    return Stock(receipt.product, receipt.quantity, dates.released or comes_on, dates.expires)

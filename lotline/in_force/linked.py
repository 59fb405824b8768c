"""The part of a plant that a change to one product can touch, which is far quicker to plan and cost than the whole."""

from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import ANY

BY_PRODUCT = (
    "products",
    "routings",
    "subcontracts",
    "penalties",
    "stock",
    "receipts",
    "forecasts",
    "orders",
    "shipments",
    "history",
    "pinned_runs",
    "pinned_quantities",
    "bans",
    "recipes",
)


def around(plant: Plant, previous: Plan, product: str) -> Plant:
    """The lines that the product is linked to, and their products, with the plan's safety stocks as given ones."""
    lines = {
        line
        for group in plant.component_supply.line_groups()
        if plant.sourcing.routes[product].keys() & group
        for line in group
    }
    products = {product, *(other for line in lines for other in plant.sourcing.products_on[line])}
    # Everything shares the store; and a stranger on a line sets its first changeover.
    strangers = {plant.line[line].current_product for line in lines} - products - {None}
    if plant.settings.storage_limit or strangers:
        lines, products = set(plant.line), set(plant.product)
    tables = {name: tuple(row for row in getattr(plant, name) if row.product in products) for name in BY_PRODUCT}
    stocks = {code: stock.quantity for code, stock in previous.safety_stocks.items()}
    tables["products"] = tuple(
        row._replace(safety_stock=stocks.get(row.product, 0)) if row.safety_stock is None else row
        for row in tables["products"]
    )
    tables["lines"] = tuple(plant.line[line] for line in plant.line if line in lines)
    tables["changeovers"] = tuple(row for row in plant.changeovers if row.line in lines or row.line == ANY)
    tables["shift_decisions"] = tuple(row for row in plant.shift_decisions if row.line in lines)
    return plant.replace(**tables).with_settings(schedule_weeks=previous.schedule_weeks)


def within(plan: Plan, part: Plant, inside: bool) -> Plan:
    return plan.replace(
        runs=tuple(run for run in plan.runs if (run.product in part.product) == inside),
        lots=tuple(lot for lot in plan.lots if (lot.product in part.product) == inside),
        purchases=tuple(purchase for purchase in plan.purchases if (purchase.product in part.product) == inside),
        extra_shifts=tuple(shift for shift in plan.extra_shifts if (shift.line in part.line) == inside),
        safety_stocks={code: stock for code, stock in plan.safety_stocks.items() if code in part.product},
        hour_values={line: values for line, values in plan.hour_values.items() if line in part.line},
    )


def rejoined(plan: Plan, part: Plant, changed: Plan) -> Plan:
    """The whole plan, with `changed` in place of what it had within the part."""
    others = within(plan, part, False)
    return plan.replace(
        runs=tuple(sorted((*others.runs, *changed.runs), key=lambda run: (run.line, run.start))),
        lots=(*others.lots, *changed.lots),
        purchases=(*others.purchases, *changed.purchases),
        extra_shifts=tuple(sorted((*others.extra_shifts, *changed.extra_shifts))),
    )

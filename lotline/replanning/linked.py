"""The part of a plant that a change to one product can touch, which is far quicker to plan and cost than the whole."""

from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import ANY, Line, Receipt
from lotline.projection.supply import arrivals
from lotline.safety_stock.sizing import level_in_use

PINS = ("pinned_runs", "pinned_quantities", "bans")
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
    *PINS,
    "recipes",
)


def around(plant: Plant, previous: Plan, product: str) -> Plant:
    """The lines that the product is linked to, and their products, with the plan's safety stocks as given ones."""
    groups = plant.semi_finished.joined(plant.resource_supply.joined(plant.component_supply.line_groups()))
    lines = {line for group in groups if plant.sourcing.routes[product].keys() & group for line in group}
    products = {product, *(other for line in lines for other in plant.sourcing.products_on[line])}
    # Everything shares the store; and a stranger on a line sets its first changeover.
    strangers = {plant.line[line].current_product for line in lines} - products - {None}
    if plant.settings.storage_limit or strangers or _has_bulk_outside(plant, products):
        lines, products = set(plant.line), set(plant.product)
    return _only(plant, previous, products, lines)


def alone(plant: Plant, plan: Plan, product: str) -> tuple[Plant, Plan]:
    """The product with its supply, for a change of its demand. Bulk and tanks bring in all that they link to it."""
    semi = plant.semi_finished
    if product in semi.followed or product in semi.takes:
        part = around(plant, plan, product)
    else:
        part = _only(plant, plan, {product}, set(plant.sourcing.routes[product]))
        part = part.replace(lines=tuple(Line(line) for line in part.line))
    return part, within(plan, part, True)


def _has_bulk_outside(plant: Plant, products: set[str]) -> bool:
    """Whether bulk or tanks link these products to another. No line does so for one that is only bought."""
    semi = plant.semi_finished
    linked = {other for code in products for other in (*semi.takes.get(code, ()), *semi.users.get(code, ()))}
    tanks = {semi.tanks_of[code] for code in products if code in semi.tanks_of}
    linked.update(code for code, own in semi.tanks_of.items() if own in tanks)
    return not linked <= products


def on_lines(plant: Plant, plan: Plan, product: str, lines: set[str]) -> tuple[Plant, Plan, set[str]]:
    """For a change to these lines' runs alone: a part, its plan, and the lines that this plan has.

    What other lines make of their products stands as receipts, so a large linked plant costs no more than a small one.
    """
    routes, products = plant.sourcing.routes, {code for line in lines for code in plant.sourcing.products_on[line]}
    products |= {code for line in lines if (code := plant.line[line].current_product)}
    supply = plant.resource_supply
    shares = any(lines & supply.needs[resource].keys() for resource in supply.scarce)
    has_bulk = not products.isdisjoint((*plant.semi_finished.followed, *plant.semi_finished.takes))
    if plant.settings.storage_limit or shares or has_bulk or products & plant.component_supply.scarce.keys():
        part = around(plant, plan, product)
        return part, within(plan, part, True), set(part.line)
    # The other lines stay, empty, since a premium is counted from a product's cheapest source.
    part = _only(plant, plan, products, lines.union(*(routes[code] for code in products)))
    theirs = within(plan, part, True)
    elsewhere = arrivals(part.under(theirs), _made_on(theirs, part.line.keys() - lines))
    part = part.replace(
        receipts=(*part.receipts, *(Receipt(*row[:3]) for row in elsewhere if row.source in ("run", "lot"))),
        lines=tuple(row if row.line in lines else Line(row.line) for row in part.lines),
        **{name: tuple(row for row in getattr(part, name) if row.line in lines) for name in PINS},
    )
    return part, _made_on(theirs, lines), lines


def with_lines(plan: Plan, lines: set[str], changed: Plan) -> Plan:
    """The whole plan, with the runs and lots of `changed` on these lines."""
    runs = (*(run for run in plan.runs if run.line not in lines), *changed.runs)
    lots = (*(lot for lot in plan.lots if lot.line not in lines), *changed.lots)
    return plan.replace(runs=tuple(sorted(runs, key=lambda run: (run.line, run.start))), lots=lots)


def _made_on(plan: Plan, lines: set[str]) -> Plan:
    runs, lots = (run for run in plan.runs if run.line in lines), (lot for lot in plan.lots if lot.line in lines)
    return plan.replace(runs=tuple(runs), lots=tuple(lots))


def _only(plant: Plant, previous: Plan, products: set[str], lines: set[str]) -> Plant:
    tables = {name: tuple(row for row in getattr(plant, name) if row.product in products) for name in BY_PRODUCT}
    tables["products"] = tuple(
        row._replace(safety_stock=level_in_use(row, previous.safety_stocks)) for row in tables["products"]
    )
    tables["events"] = tuple(row for row in plant.events if row.product is None or row.product in products)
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

"""What would make a plan poor, though one can be made."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from lotline.model.messages import Message, say
from lotline.model.periods import period_span
from lotline.model.plant import Plant
from lotline.model.records import ANY, CONFIRMED
from lotline.tables.checks import bulk_advice
from lotline.tables.faults import Fault, Level
from lotline.tables.jumps import spikes
from lotline.tables.overlaps import overlapping

ENOUGH_HISTORY_DAYS = 8 * 7
NAMED = 5  # subjects spelled out in a warning


class Advice(NamedTuple):
    topic: str
    table: str  # where to mend it
    title: Message
    effect: Message
    subjects: Sequence[str] = ()  # codes, or pairs of them


def warnings(plant: Plant) -> list[Fault]:
    return [warning(item) for item in advice(plant)]


def warning(item: Advice) -> Fault:
    return Fault(_sentence(item), item.table, level=Level.WARNING, topic=item.topic)


def advice(plant: Plant) -> list[Advice]:
    """The gravest first. The plant must be free of errors."""
    checks: list[Callable[[Plant], Iterator[Advice]]] = [
        _sources,
        _lines,
        _components,
        _bulk,
        _resources,
        _forecasts,
        _changeovers,
        _history,
        _costs,
    ]
    found = [item for check in checks for item in check(plant)]
    return [item for item in found if item.subjects or item.subjects == ()]


def _sentence(item: Advice) -> Message:
    if not item.subjects:
        return say("%(title)s. %(effect)s", title=item.title, effect=item.effect)
    named: str | Message = ", ".join(item.subjects[:NAMED])
    if len(item.subjects) > NAMED:
        named = say("%(named)s and %(more)s more", named=named, more=len(item.subjects) - NAMED)
    return say("%(title)s: %(named)s. %(effect)s", title=item.title, named=named, effect=item.effect)


def _in_demand(plant: Plant) -> list[str]:
    wanted = {row.product for row in plant.forecasts if row.quantity}
    wanted.update(row.product for row in plant.orders if row.quantity)
    return [product for product in plant.product if product in wanted]


def _sources(plant: Plant) -> Iterator[Advice]:
    sourced = {row.product for row in plant.routings} | {row.product for row in plant.subcontracts}
    yield Advice(
        "no_source",
        "routings",
        say("Products with demand and no source"),
        say("They have no routing and no subcontract, so they run short once their stock is gone."),
        [product for product in _in_demand(plant) if product not in sourced],
    )
    yield Advice(
        "long_lead_time",
        "subcontracts",
        say("Lead times that reach beyond the horizon"),
        say("Nothing is ordered on these terms. Lead times are in weeks."),
        [
            f"{row.product} / {row.supplier}"
            for row in plant.subcontracts
            if row.lead_time_weeks >= plant.settings.horizon_weeks
        ],
    )


def _components(plant: Plant) -> Iterator[Advice]:
    supply, calendar = plant.component_supply, plant.calendar
    used = sorted({row for recipe in supply.recipes.values() for row in recipe})
    yield Advice(
        "no_component",
        "components",
        say("Components with no stock and no delivery within their lead time"),
        say("Their products cannot be made until an order comes. If there is stock, enter it."),
        [supply.codes[row] for row in used if set(supply.limit[row].tolist()) - {np.inf} == {0}],
    )
    yield Advice(
        "overdue_component",
        "component_receipts",
        say("Overdue deliveries of components"),
        say("Promises and drafts count on them for three days only. Give each its new date."),
        [
            code
            for code, rows in supply.receipts.items()
            if any(r.quantity and r.date < calendar.first_day for r in rows)
        ],
    )


def _bulk(plant: Plant) -> Iterator[Advice]:
    yield Advice(
        "no_bulk_source",
        "routings",
        say("Semi-finished products with no source"),
        say("They have no routing and no subcontract, so their products stop once their stock is gone."),
        bulk_advice.without_source(plant),
    )
    yield Advice(
        "large_batch",
        "tanks",
        say("Batches that are larger than all their tanks"),
        say("They cannot be mixed within a day. Check the lot multiple against the tanks' size."),
        bulk_advice.too_large_for_tanks(plant),
    )
    yield Advice(
        "bulk_between_weeks",
        "products",
        say("Semi-finished products that are released and expire between two Mondays"),
        say("Weeks without clock times make and use on their first day, so they can use none. Schedule more weeks."),
        bulk_advice.never_ready_on_mondays(plant),
    )


def _lines(plant: Plant) -> Iterator[Advice]:
    made_on = plant.sourcing.products_on
    yield Advice(
        "never_open",
        "shifts",
        say("Lines that are never open"),
        say("They have no shifts in the horizon, so they make nothing."),
        [line for line, hours in plant.calendar.fullest.items() if not hours.total and made_on[line]],
    )
    yield Advice(
        "no_routing",
        "routings",
        say("Lines that can make nothing"),
        say("No routing names them."),
        [line for line, products in made_on.items() if not products],
    )
    calendar = plant.calendar
    yield Advice(
        "not_offered",
        "shift_decisions",
        say("Confirmed shifts that are not among the optional ones"),
        say("They open nothing. Enter such hours as overtime."),
        [
            f"{row.line} / {row.start:%Y-%m-%d %H:%M}"
            for row in plant.shift_decisions
            if row.decision == CONFIRMED
            and calendar.start_hour <= calendar.hour_of(row.start) < calendar.day_hours[-1]
            and not calendar.offered_at(row.line, row.start)
        ],
    )


def _resources(plant: Plant) -> Iterator[Advice]:
    supply = plant.resource_supply
    counted = {row.resource for row in plant.resources}
    named = {row.resource for row in plant.resource_needs} | {row.resource for row in plant.resource_outages}
    yield Advice(
        "uncounted_resource",
        "resources",
        say("Crews and tools with no count"),
        say("Plans take them to be unlimited. Check the spelling against the resources table."),
        sorted(named - counted),
    )
    yield Advice(
        "unneeded_resource",
        "resource_needs",
        say("Crews and tools that no line needs"),
        say("They limit nothing. Say which lines and products need them."),
        sorted(counted - supply.needs.keys()),
    )
    yield Advice(
        "unused_need",
        "resource_needs",
        say("Resource needs for codes that no product has"),
        say("They are ignored. Check the spelling against the products and their setup groups."),
        sorted(
            {row.product for row in plant.resource_needs}
            - {ANY, *plant.product, *(row.setup_group for row in plant.products)}
        ),
    )
    yield Advice(
        "need_above_count",
        "resource_needs",
        say("Lines that need more of a crew or tool than there ever is"),
        say("Those products cannot be scheduled there. Check the amount and the count."),
        [
            f"{line} / {resource}"
            for resource, lines in supply.needs.items()
            for line in lines
            if supply.most(resource, line) > supply.slots(resource).counts.max()
        ],
    )


def _forecasts(plant: Plant) -> Iterator[Advice]:
    calendar = plant.calendar
    periods = {row.period for row in plant.forecasts}
    last_week = calendar.date_of(calendar.days - 7)
    ahead = [
        end
        for begin, end in map(period_span, periods)
        if end >= calendar.first_day and begin < last_week + timedelta(7)
    ]
    if not ahead:
        yield Advice(
            "no_forecast",
            "forecasts",
            say("No forecast falls in the horizon"),
            say("The plan covers open orders only."),
        )
    elif max(ahead) < last_week:
        effect = say("The last is for %(day)s, so later weeks look emptier than they will be.", day=str(max(ahead)))
        yield Advice("short_forecast", "forecasts", say("Forecasts end before the horizon does"), effect)
    yield Advice(
        "overlap",
        "forecasts",
        say("Forecasts whose periods overlap"),
        say("On the days that they share, they add up."),
        [" / ".join(pair) for pair in overlapping(plant.forecasts)],
    )
    yield Advice(
        "jump",
        "forecasts",
        say("Forecasts that jump tenfold"),
        say("They are ten times what is usual for that product and customer, or more. Check them for a stray zero."),
        [" / ".join(jump.row[:3]) for jump in spikes(plant.forecasts)],
    )
    yield Advice(
        "overdue_receipt",
        "receipts",
        say("Receipts that are overdue"),
        say("They count as arriving on the first day. Any that have come and are in stock count twice."),
        sorted({row.product for row in plant.receipts if row.date < calendar.first_day and row.quantity}),
    )


def _changeovers(plant: Plant) -> Iterator[Advice]:
    sourcing = plant.sourcing
    own_setup = {
        (row.product, row.line) for row in plant.routings if (row.setup_minutes, row.setup_cost) != (None, None)
    }
    unruled: Counter[str] = Counter()
    example: dict[str, str] = {}
    unpriced = []
    for line, products in sourcing.products_on.items():
        matrix = sourcing.changeover_matrix(line)
        if matrix[:, :, 0].any() and not matrix[:, :, 1].any():
            unpriced.append(line)
        for row, column in np.argwhere(~matrix.any(axis=2)).tolist():
            source, target = products[row], products[column]
            if row != column and (target, line) not in own_setup and sourcing.rule(line, source, target) is None:
                unruled[line] += 1
                example.setdefault(line, f"{source} → {target}")
    yield Advice(
        "no_rule",
        "changeovers",
        say("Changeover pairs with no rule"),
        say("They take no time and cost nothing, so the schedule favours them. A row from * to * covers them all."),
        [f"{line} ({example[line]}{f', +{count - 1}' if count > 1 else ''})" for line, count in unruled.items()],
    )
    yield unused_rules(plant)
    yield Advice(
        "free_changeovers",
        "settings",
        say("Lines whose changeovers cost no money"),
        say("The schedule will buy small savings with many more changeovers. Set changeover_cost_per_hour."),
        unpriced,
    )


def unused_rules(plant: Plant) -> Advice:
    named = {code for row in plant.changeovers for code in (row.source, row.target)}
    return Advice(
        "unused_rule",
        "changeovers",
        say("Changeover rules for codes that no product has"),
        say("They are ignored. Check the spelling against the products and their setup groups."),
        sorted(named - {ANY, *plant.product, *(row.setup_group for row in plant.products)}),
    )


def _history(plant: Plant) -> Iterator[Advice]:
    # From its first period on: a list of sales has no rows for a product's empty days, and several for others.
    end = max((period_span(period)[1] for period in {row.period for row in plant.history}), default=date.min)
    days: dict[str, int] = defaultdict(int)
    for product, period in {row[:2] for row in plant.history}:
        days[product] = max(days[product], (end - period_span(period)[0]).days + 1)
    computed = [product for product in _in_demand(plant) if plant.product[product].safety_stock is None]
    yield Advice(
        "no_history",
        "history",
        say("Products with no history"),
        say("Their own forecast error is unknown, so they may get no safety stock. Upload history, or state one.")
        if not plant.settings.assumed_forecast_error
        else say("Their safety stock rests on a borrowed or assumed forecast error. Upload history, or state one."),
        [product for product in computed if not days[product]],
    )
    yield Advice(
        "short_history",
        "history",
        say("Products with under 8 weeks of history"),
        say("Their safety stock rests on their family's forecast error."),
        [product for product in computed if 0 < days[product] < ENOUGH_HISTORY_DAYS],
    )


def _costs(plant: Plant) -> Iterator[Advice]:
    priced = {row.product for row in plant.penalties if row.cost}
    terms = plant.sourcing.terms
    yield Advice(
        "no_cost",
        "products",
        say("Products that cost nothing to hold or to deliver late"),
        say("The plan has no reason to make them. Give them a unit cost."),
        [product for product in _in_demand(plant) if not terms[product].holding and product not in priced],
    )
    if plant.settings.holding_rate > 1:
        yield Advice(
            "holding_rate",
            "settings",
            say("The holding rate is above 100%% a year"),
            say("Write five percent as 0.05 or 5%%."),
        )
    stored = sum(quantity * terms[product].storage_per_unit for product, quantity in plant.on_hand.items())
    if plant.settings.storage_limit is not None and stored > plant.settings.storage_limit:
        yield Advice(
            "overfull", "settings", say("Stock is above the storage limit"), say("Little is made until it has fallen.")
        )
    if plant.products and not plant.stock:
        yield Advice("no_stock", "stock", say("No stock is recorded"), say("The plan starts from an empty warehouse."))

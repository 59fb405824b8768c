"""Components, optional shifts and crews for a synthetic plant, sized by its forecasts."""

import math
from collections import defaultdict
from datetime import date, timedelta
from random import Random

from lotline.model import records
from lotline.model.plant import Plant

NIGHT_COST, SUNDAY_COST = 900, 1400
CREW, SLEEVER = "Line crew", "Sleever"
MORNING_CREWS, LATE_CREWS, OVERTIME_CREWS = 0.93, 0.86, 0.25  # for each line
SLEEVER_HOURS = 45  # of running, in a week
LATE = 0.04  # the share of components whose orders were placed too late
# By kind: the start of its code, its unit, how much a product takes, lead times in days, its price, and who sells it.
KINDS = (
    ("FILM", "m", 0.32, (21, 28, 42), 0.11, ("Aster Print", "Norland Films")),
    ("CARTON", "pcs", 0.05, (7, 10), 0.42, ("Kestrel Board",)),
    ("BASE", "kg", 0.2, (14,), 1.35, ("Halden Chemicals",)),
)


def with_optional_shifts(plant: Plant) -> Plant:
    """Five nights and a Sunday on every line, next to the plant's first and last regular hours."""
    first, last = min(row.start for row in plant.shifts), max(row.end for row in plant.shifts)
    nights = (records.OptionalShift(records.ANY, day, last, first, NIGHT_COST) for day in records.WEEKDAYS[:5])
    sunday = records.OptionalShift(records.ANY, "Sun", first, min(row.end for row in plant.shifts), SUNDAY_COST)
    return plant.replace(optional_shifts=(*nights, sunday))


def with_resources(plant: Plant) -> Plant:
    """Crews, of which a large site has fewer than lines, and one sleever for packs that several lines fill."""
    lines = len(plant.lines)
    first = min(row.start for row in plant.shifts)
    crews = [records.Resource(CREW, max(min(lines, 3), round(OVERTIME_CREWS * lines)))]
    for shift in plant.shifts:
        share = MORNING_CREWS if shift.start == first else LATE_CREWS
        crews.append(records.Resource(CREW, round(share * lines), shift.weekday, shift.start, shift.end))
    needs = [records.ResourceNeed(SLEEVER, records.ANY, group) for group in _sleeved(plant)]
    return plant.replace(
        resources=(*crews, records.Resource(SLEEVER, 1)),
        resource_needs=(records.ResourceNeed(CREW, records.ANY, records.ANY), *needs),
    )


def _sleeved(plant: Plant) -> list[str]:
    """Setup groups of the last product's family, as many as keep one tool busy for about half of its hours."""
    weekly = _weekly_demand(plant)
    rate = {row.product: row.units_per_hour for row in reversed(plant.routings)}
    hours: dict[str, float] = defaultdict(float)
    for row in plant.products:
        if row.family == plant.products[-1].family and row.product in rate:
            hours[row.setup_group or row.product] += weekly[row.product] / rate[row.product]
    groups = sorted(hours, key=hours.__getitem__, reverse=True)
    sleeved: list[str] = []
    for group in groups:
        if sum(hours[other] for other in (*sleeved, group)) <= SLEEVER_HOURS:
            sleeved.append(group)
    return sleeved or groups[-1:]


def with_components(plant: Plant, seed: int, today: date, late: float = LATE) -> Plant:
    """A printed film for each product, and cartons and a base for each few products of a line."""
    dice, weekly = Random(f"components {seed}"), _weekly_demand(plant)
    home = {row.product: row.line for row in reversed(plant.routings)}
    users: dict[tuple[int, str], list[records.Product]] = defaultdict(list)
    for row in (row for row in plant.products if row.product in home):
        for kind, ending in enumerate((row.product, f"{home[row.product]}-{dice.choice('AB')}", home[row.product])):
            users[kind, ending].append(row)
    components, recipes, receipts = [], [], []
    for (kind, ending), products in sorted(users.items()):
        prefix, unit, each, leads, price, suppliers = KINDS[kind]
        code, lead = f"{prefix}-{ending}", dice.choice(leads)
        use = each * sum(weekly[row.product] for row in products)
        name = f"Film for {products[0].name}" if kind == 0 and products[0].name else f"{prefix.title()} {ending}"
        # Weeks of use on hand, and on the way: enough for the lead time and a long run, unless it is late.
        held = dice.uniform(0.2, 1.2) if (is_late := dice.random() < late) else dice.uniform(3, 6) / (1 + kind / 3)
        coming = dice.uniform(0.5, 1.5) if is_late else lead / 7 + dice.uniform(3, 5) - held
        terms = _hundreds(use * held), _hundreds(use), 100, name, unit, dice.choice(suppliers), price
        components.append(records.Component(code, lead, *terms))
        recipes += [records.Recipe(row.product, code, each) for row in products]
        if coming > 0:
            days = dice.randint(lead // 2, lead - 1) if is_late else dice.randint(2, min(lead, 7 * int(held)))
            receipts.append(records.ComponentReceipt(code, today + timedelta(days=days), _hundreds(use * coming)))
    return plant.replace(components=tuple(components), recipes=tuple(recipes), component_receipts=tuple(receipts))


def _weekly_demand(plant: Plant) -> dict[str, float]:
    weeks = plant.calendar.days / 7
    return {product: float(classes.daily.sum()) / weeks for product, classes in plant.demand.classes.items()}


def _hundreds(quantity: float) -> int:
    return 100 * math.ceil(quantity / 100)

"""Tiny plants. Each is the plain one, with some of the traits below."""

from datetime import timedelta

from lotline.model import records as r
from lotline.model.periods import week_label
from tests.plants import MONDAY, tiny_plant

PLENTY = 1_000_000  # of a component that never limits a plan
TRAITS = {}  # each function that changes a plant, with the share of plants that have it


def trait(share):
    def register(change):
        TRAITS[change] = share
        return change

    return register


def day(number):
    return MONDAY + timedelta(days=number)


def weekly(demand):
    """Forecasts for ten weeks, from the units a week of each product and customer."""
    weeks = [week_label(day(7 * number)) for number in range(10)]
    return tuple(r.Forecast(*pair, week, units) for pair, units in demand.items() for week in weeks)


def plain_plant(dice):
    """L1 makes A and B, and L2 makes C, at 10 units an hour from 06:00 to 22:00 on weekdays."""
    plant = tiny_plant(
        currency="TRY",
        start_time="05:00",
        horizon_weeks=4,
        schedule_weeks=dice.choice([1, 1, 2]),
        protection=dice.choice([1, 7, "economic"]),
        frozen_hours=dice.choice([0, 24]),
        products=[r.Product(code, 260, safety_stock=dice.choice([0, 0, 40])) for code in "ABC"],
        lines=[r.Line("L1"), r.Line("L2")],
        shifts=[r.Shift("*", weekday, "06:00", "22:00") for weekday in r.WEEKDAYS[:5]],
        routings=[r.Routing("A", "L1", 10), r.Routing("B", "L1", 10), r.Routing("C", "L2", 10)],
        changeovers=[r.Changeover("*", "*", "*", 60)],
        customers=[r.Customer("K-1", 1), r.Customer("K-2", 2), r.Customer("K-3", 3)],
        stock=[r.Stock(code, dice.choice([0, 60, 250])) for code in "ABC"],
        forecasts=weekly({("A", "K-1"): 200, ("A", "K-3"): 50, ("B", "K-2"): 150, ("C", "K-2"): 200}),
        receipts=[r.Receipt("B", day(3), 40, reference="PO-1")],
        history=[r.History(code, week_label(day(-7 * n)), 200, 180 + 9 * n) for code in "ABC" for n in range(1, 6)],
    )
    orders = (
        r.Order("SO-1", "K-1", "A", 120, day(dice.randrange(1, 5))),
        r.Order("SO-2", "K-2", "B", 100, day(dice.randrange(2, 9))),
        r.Order("SO-2", "K-2", "B", 70, day(10)),
        r.Order("SO-3", "K-3", "C", 150, day(dice.randrange(1, 12))),
    )
    return plant.replace(orders=orders)


def plant_for(dice):
    """A plant, and the names of its traits."""
    plant = plain_plant(dice)
    traits = [change for change, share in TRAITS.items() if dice.random() < share]
    for change in traits:
        plant = change(plant, dice)
    return plant, [change.__name__ for change in traits]


@trait(0.6)
def full_line(plant, dice):
    """L1 has no hour to spare in the first two weeks."""
    busy = [week_label(day(0)), week_label(day(7))]
    rows = [
        row._replace(quantity=row.quantity * 2.2) if row.product != "C" and row.period in busy else row
        for row in plant.forecasts
    ]
    return plant.replace(forecasts=tuple(row._replace(quantity=round(row.quantity)) for row in rows))


@trait(0.3)
def second_routing(plant, dice):
    return plant.replace(routings=(*plant.routings, r.Routing("B", "L2", 8, unit_cost=262)))


@trait(0.6)
def components(plant, dice):
    """Boxes are plenty. The film for C runs out unless its receipt comes."""
    film = r.Component("FILM", dice.choice([5, 14]), dice.choice([0, 100, 300]), supplier="Ambalaj")
    return plant.replace(
        components=(r.Component("BOX", 3, PLENTY), film),
        recipes=(r.Recipe("A", "BOX", 0.5), r.Recipe("C", "FILM", dice.choice([1, 1.02]))),
        component_receipts=(r.ComponentReceipt("FILM", day(dice.choice([1, 2, 8])), 400, "PO-2"),),
    )


@trait(0.4)
def events(plant, dice):
    """A campaign that has run before, and one customer's with a given uplift."""
    leaflets = [r.Event("Leaflet", day(first), day(first + 6), "A") for first in (-21, 7)]
    own = r.Event("Listing", day(3), day(200), customer=plant.customers[0].customer, uplift=dice.choice([-1, 0.5]))
    return plant.replace(events=(*leaflets, own))


@trait(0.5)
def optional_shifts(plant, dice):
    cost = dice.choice([50, 600])
    offered = (
        r.OptionalShift("L1", "Sat", "06:00", "14:00", cost),
        r.OptionalShift("*", "Tue", "22:00", "06:00", cost),
    )
    return plant.replace(optional_shifts=offered)


@trait(0.4)
def subcontractor(plant, dice):
    deal = r.Subcontract("A", "Ege", dice.choice([255, 265]), dice.choice([0, 1]), max_order=dice.choice([60, 200]))
    return plant.replace(subcontracts=(deal,))


@trait(0.35)
def peak_beyond_horizon(plant, dice):
    """In weeks 7 to 9, A alone needs more hours than L1 has, so the first weeks build for it."""
    peak = [week_label(day(7 * number)) for number in range(6, 9)]
    units = dice.choice([700, 1100])
    rows = [
        row._replace(quantity=units) if row[:2] == ("A", "K-1") and row.period in peak else row
        for row in plant.forecasts
    ]
    return plant.replace(forecasts=tuple(rows))


@trait(0.35)
def fractions(plant, dice):
    return plant.replace(
        orders=(*plant.orders, r.Order("SO-4", "K-1", dice.choice("ABC"), 2.5, day(dice.randrange(12)))),
        stock=tuple(row._replace(quantity=row.quantity + 0.25) for row in plant.stock),
        routings=tuple(row._replace(units_per_hour=row.units_per_hour + 0.5) for row in plant.routings),
    )


@trait(0.25)
def lot_sizes(plant, dice):
    return plant.replace(products=tuple(row._replace(min_lot=30, lot_multiple=5) for row in plant.products))


@trait(0.3)
def time_zone(plant, dice):
    return plant.with_settings(time_zone="Europe/Istanbul")


@trait(0.35)
def holds_and_expiry(plant, dice):
    """A waits for the laboratory, B grows old quickly, and C ends. Some stock is held, and some is old."""
    terms = {
        "A": {"release_days": dice.choice([1, 3, 8])},
        "B": {"release_days": dice.choice([None, 2]), "shelf_life_days": dice.choice([14, 25]), "min_days_left": 4},
        "C": {"last_day": day(dice.randrange(8, 26))},
    }
    batches = (
        r.Stock("A", 90, released=day(dice.randrange(1, 6))),
        r.Stock("B", 130, expires=day(dice.randrange(3, 10))),
    )
    return plant.replace(
        products=tuple(row._replace(**terms.get(row.product, {})) for row in plant.products),
        stock=(*plant.stock, *batches),
    )


@trait(0.3)
def crews_and_a_tool(plant, dice):
    """Two shifts a day. The late one has a crew for one line only, and B and C share a tool."""
    weekdays = r.WEEKDAYS[:5]
    shifts = [
        r.Shift("*", weekday, *hours) for weekday in weekdays for hours in (("06:00", "14:00"), ("14:00", "22:00"))
    ]
    late = [r.Resource("crew", 1, weekday, "14:00", "22:00") for weekday in weekdays]
    return plant.replace(
        shifts=tuple(shifts),
        resources=(r.Resource("crew", dice.choice([1, 2, 2])), *late, r.Resource("tool", 1)),
        resource_needs=(r.ResourceNeed("crew", "*", "*"), *(r.ResourceNeed("tool", "*", code) for code in "BC")),
    )


@trait(0.5)
def prices(plant, dice):
    """C has no price, and the last line no overtime cost."""
    products = tuple(row if row.product == "C" else row._replace(price=1.5 * row.unit_cost) for row in plant.products)
    lines = (*(row._replace(overtime_cost=12.5) for row in plant.lines[:-1]), plant.lines[-1])
    return plant.replace(products=products, lines=lines)


@trait(0.3)
def bulk(plant, dice):
    """A and B are filled from X, which M mixes in batches of 100. Sometimes X is made from a base, or is also sold."""
    life = dice.choice([None, 4, 10])
    mixed = r.Product("X", 20, lot_multiple=100, shelf_life_days=life, tanks="T")
    tables = {
        "products": [mixed._replace(release_days=dice.choice([None, 2]) if life is None else None)],
        "lines": [r.Line("M")],
        "routings": [r.Routing("X", "M", dice.choice([25, 100]))],
        "recipes": [r.Recipe("A", "X", 1), r.Recipe("B", "X", dice.choice([0.5, 2]))],
        "stock": [r.Stock("X", dice.choice([0, 150]))],
        "tanks": [r.Tanks("T", dice.choice([3, 8]), 200)],
    }
    if dice.random() < 0.3:
        tables["products"].append(r.Product("BASE", 10, lot_multiple=50))
        tables["routings"].append(r.Routing("BASE", "M", 100))
        tables["recipes"].append(r.Recipe("X", "BASE", 0.4))
        tables["stock"].append(r.Stock("BASE", 100))
    if dice.random() < 0.3:
        tables["orders"] = [r.Order("SO-5", "K-2", "X", 40, day(dice.randrange(2, 9)))]
    if plant.components:
        tables["recipes"].append(r.Recipe("X", "BOX", 0.1))
    return plant.replace(**{name: (*getattr(plant, name), *rows) for name, rows in tables.items()})

"""One row of each of a plant's tables. `None` means "not given": the plant supplies the default.

Moments are naive: they are read on the plant's own clock. Periods are canonical text (see `periods`).
"""

from datetime import date, datetime
from typing import NamedTuple

from lotline.model.periods import ALWAYS, Dates

ANY = "*"  # in place of a line, a product or a setup group
CONFIRMED, RULED_OUT, PLANNED = "confirmed", "ruled_out", "planned"  # of an optional shift
AT_WORK = ("changeover", "running")  # reasons of the downtime in which a line only finishes what it began
STATISTICAL = "statistical"  # what a forecast is given for where Lotline made it: the product alone
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
Day = date  # for records that have a field called `date`


class Product(NamedTuple):
    product: str
    unit_cost: float
    name: str | None = None
    family: str | None = None
    setup_group: str | None = None
    holding_cost: float | None = None  # per unit and week
    shortfall_cost: float | None = None  # per unit and week below safety stock
    safety_stock: float | None = None
    service_level: float | None = None  # 0 to 1
    min_lot: float | None = None
    lot_multiple: float | None = None
    storage_per_unit: float | None = None
    unit: str | None = None  # the base unit, in which all its quantities are counted
    release_days: int | None = None  # from being made or arriving until it may ship
    shelf_life_days: int | None = None  # from being made or arriving until it expires
    min_days_left: int | None = None  # before expiry, for it to ship
    last_day: date | None = None  # on which it may ship
    tanks: str | None = None  # the group of tanks that holds it
    price: float | None = None  # what a unit sells for


class Tanks(NamedTuple):
    """A group of like tanks."""

    tanks: str
    count: int  # type: ignore[assignment]  # the column's name, which hides a tuple's method
    size: float  # what one holds


class ProductUnit(NamedTuple):
    """Another unit of a product, such as a case."""

    product: str
    unit: str
    factor: float  # base units in one


class Line(NamedTuple):
    line: str
    name: str | None = None
    current_product: str | None = None
    max_runs_per_day: int | None = None
    running_quantity: float | None = None  # what is left of the run of `current_product` now in progress
    overtime_cost: float | None = None  # an hour


class Shift(NamedTuple):
    line: str
    weekday: str
    start: str  # HH:MM
    end: str  # HH:MM; 24:00 is midnight, and an end not after its start is on the next day
    first_day: date | None = None  # on which it may start
    last_day: date | None = None


class OptionalShift(NamedTuple):
    line: str
    weekday: str
    start: str  # as a shift's
    end: str
    cost: float  # of opening it once on one line


class ShiftDecision(NamedTuple):
    line: str
    start: datetime  # of an optional shift
    decision: str  # the planner's CONFIRMED or RULED_OUT, or PLANNED: opened by the plan in force


class Downtime(NamedTuple):
    line: str
    start: datetime
    end: datetime
    reason: str | None = None


class Overtime(NamedTuple):
    """Hours in which a line is open once, beyond its shifts. Downtime wins over it."""

    line: str
    start: datetime
    end: datetime
    reason: str | None = None


class Routing(NamedTuple):
    product: str
    line: str
    units_per_hour: float
    setup_minutes: float | None = None
    setup_cost: float | None = None
    unit_cost: float | None = None
    min_lot: float | None = None


class Changeover(NamedTuple):
    line: str
    source: str  # the column `from`
    target: str  # the column `to`
    minutes: float
    cost: float | None = None


class Subcontract(NamedTuple):
    product: str
    supplier: str
    unit_cost: float
    lead_time_weeks: int
    order_cost: float | None = None
    min_order: float | None = None
    max_order: float | None = None  # a week
    first_day: date | None = None  # orders are taken in the weeks from this day's to that of `last_day`
    last_day: date | None = None


class Component(NamedTuple):
    component: str
    lead_time_days: int
    stock: float | None = None
    min_order: float | None = None
    order_multiple: float | None = None
    name: str | None = None
    unit: str | None = None
    supplier: str | None = None
    unit_cost: float | None = None


class Recipe(NamedTuple):
    product: str
    component: str
    quantity: float  # `recipes.takes` gives what one unit takes
    per: float | None = None  # the units of the product that the quantity makes
    unit: str | None = None  # of the quantity, if not the component's
    scrap: float | None = None  # a share on top


class ComponentReceipt(NamedTuple):
    component: str
    date: date
    quantity: float
    reference: str | None = None  # the purchase order's number


class Customer(NamedTuple):
    customer: str
    priority: int  # 1 is highest
    name: str | None = None
    channel: str | None = None
    penalty_factor: float | None = None


class Penalty(NamedTuple):
    product: str
    customer: str
    cost: float  # per unit and week late


class Stock(NamedTuple):
    product: str
    quantity: float
    released: date | None = None  # the day from which it may ship
    expires: date | None = None


class Receipt(NamedTuple):
    product: str
    date: date
    quantity: float
    supplier: str | None = None
    order_week: str | None = None  # with `supplier`: the week whose `max_order` it uses up
    reference: str | None = None  # the purchase order's number


class Forecast(NamedTuple):
    product: str
    customer: str
    period: str
    quantity: float
    given_for: str | None = None  # where it is a share of a larger figure: that channel, or ANY for the product alone


class Order(NamedTuple):
    order: str
    customer: str
    product: str
    quantity: float  # still open
    due_date: date
    kind: str | None = None  # "regular" or "special"
    penalty_factor: float | None = None


class Shipment(NamedTuple):
    """Goods of a regular order that have left. They use up the forecast that the order did."""

    product: str
    customer: str
    date: date
    quantity: float
    due_date: Day | None = None  # the order's; None: the day on which they left


class History(NamedTuple):
    product: str
    period: str
    forecast: float | None
    actual: float
    customer: str | None = None


class Event(NamedTuple):
    """Days on which demand is not as usual. With no product, family or customer, it is for all of them."""

    event: str  # rows of one name are of one kind, and share what is learned
    start: date
    end: date  # its last day
    product: str | None = None
    family: str | None = None
    customer: str | None = None
    uplift: float | None = None  # 0.5 is half as much again; None: learned


class PinnedRun(NamedTuple):
    """A run that the planner has fixed. Its changeover comes before `start`."""

    line: str
    product: str
    start: datetime
    quantity: float


class PinnedQuantity(NamedTuple):
    """What a line makes of a product in an ISO week, fixed by the planner. It may be 0."""

    product: str
    line: str
    week: str
    quantity: float


class Ban(NamedTuple):
    """A time in which a product may not run on a line. A weekly bucket that it touches is banned whole."""

    product: str
    line: str
    start: datetime
    end: datetime
    reason: str | None = None


class Resource(NamedTuple):
    """How many there are of a crew or a tool. A row with no times holds wherever no other does."""

    resource: str
    count: float  # type: ignore[assignment]
    weekday: str | None = None
    start: str | None = None  # as a shift's
    end: str | None = None
    first_day: date | None = None  # as a shift's
    last_day: date | None = None


class ResourceNeed(NamedTuple):
    resource: str
    line: str  # or ANY
    product: str  # or a setup group, or ANY
    amount: float | None = None


class ResourceOutage(NamedTuple):
    """A time in which a shift is short of people, or a tool is out of use."""

    resource: str
    start: datetime
    end: datetime
    missing: float | None = None  # None: all of them
    reason: str | None = None


def dates_of(row: Shift | OptionalShift | Resource | Subcontract) -> Dates:
    """The days on which the row holds. An optional shift is offered on all."""
    return ALWAYS if isinstance(row, OptionalShift) else Dates(row.first_day, row.last_day)

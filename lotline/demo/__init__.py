"""A synthetic hygiene-products factory, for the demo and for benchmarks. Every name and figure is invented."""

import math
from datetime import UTC, date, datetime, time, timedelta
from random import Random

from lotline.demo import factory
from lotline.demo.factory import Item
from lotline.demo.limits import with_components, with_optional_shifts, with_resources
from lotline.demo.market import Market
from lotline.demo.mixing import with_mixing
from lotline.demo.shelf import with_shelf_terms
from lotline.model import records
from lotline.model.periods import monday_of
from lotline.model.plant import Plant
from lotline.model.settings import Settings

__all__ = ["demo_plant"]

SHIFTS = (("06:00", "14:00"), ("14:00", "22:00"))
MIXES_FROM = 10  # lines; a smaller site buys its lotion and soap ready mixed


def demo_plant(
    seed: int = 0,
    start: date | None = None,
    products: int = 200,
    lines: int = 14,
    *,
    linked: bool = False,
    lots: bool = False,
    free_setups: bool = False,
    benchmark: bool = False,
) -> Plant:
    """A plant whose first line is overloaded by the products that only it can make.

    Without `start`, dates count from today and the planning clock runs. `linked` makes one group of all lines,
    `lots` adds pallets and minimum lots, and `free_setups` makes changeovers cost time only. A `benchmark` plant
    has its safety stocks given and no history, so that stage 1 is solved once; it has no
    components, optional shifts, crews, release days or shelf lives either. A large site that is no `benchmark` also
    has two mixers and their bulk, which `products` and `lines` do not count.
    """
    if not 1 <= lines <= products:
        raise ValueError("A demo plant needs a line, and at least as many products as lines.")
    dice, today = Random(seed), start or datetime.now(UTC).date()
    site = factory.halls(lines)
    made = factory.items(dice, site, products, lots)
    market = Market(dice, made, today)
    current = {item.home: item.record.product for item in made}
    subcontracts = factory.subcontracts(dice, made)
    plant = Plant(
        Settings(
            name="Demo factory (synthetic data)",
            start_date=start,
            currency="EUR",
            changeover_cost_per_hour=0 if free_setups else 180,
        ),
        products=tuple(_product(item, market, benchmark) for item in made),
        lines=tuple(line._replace(current_product=current[line.line]) for hall in site for line in hall.lines),
        shifts=tuple(records.Shift("*", day, *shift) for day in records.WEEKDAYS[:6] for shift in SHIFTS),
        downtime=_downtime(list(current), today),
        routings=tuple(factory.routings(dice, site, made, linked)),
        changeovers=tuple(factory.changeovers(dice, made)),
        subcontracts=tuple(subcontracts),
        customers=tuple(market.customers),
        stock=tuple(records.Stock(item.record.product, round(item.weekly * dice.uniform(0.3, 2.6))) for item in made),
        receipts=_receipts(made, subcontracts, today),
        forecasts=tuple(market.forecasts()),
        orders=tuple(market.orders()),
    )
    if benchmark:
        return plant
    plant = with_shelf_terms(plant, today)
    plant = with_optional_shifts(with_components(plant, seed, today)).with_settings(shift_notice_hours=48)
    plant = with_resources(plant)
    if lines >= MIXES_FROM:
        plant = with_mixing(plant)
    plant = plant.replace(forecasts=(*plant.forecasts, *market.later_forecasts(plant.settings)))
    return plant.replace(history=tuple(market.history()), events=tuple(market.events))


def _product(item: Item, market: Market, benchmark: bool) -> records.Product:
    if not benchmark:
        return item.record
    return item.record._replace(safety_stock=math.ceil(2.5 * market.error[item] * item.weekly))


def _downtime(lines: list[str], today: date) -> tuple[records.Downtime, ...]:
    monday = datetime.combine(monday_of(today), time())
    service, overhaul = monday + timedelta(days=9, hours=10), monday + timedelta(weeks=5)
    return (
        records.Downtime(lines[min(1, len(lines) - 1)], service, service + timedelta(hours=6), "Maintenance"),
        records.Downtime(lines[len(lines) // 2], overhaul, overhaul + timedelta(days=4), "Overhaul"),
    )


def _receipts(made: list[Item], deals: list[records.Subcontract], today: date) -> tuple[records.Receipt, ...]:
    weekly = {item.record.product: item.weekly for item in made}
    arrives = monday_of(today) + timedelta(weeks=1)
    return tuple(records.Receipt(deal.product, arrives, math.ceil(1.5 * weekly[deal.product])) for deal in deals[::6])

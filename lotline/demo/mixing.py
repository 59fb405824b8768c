"""A mixing room for a synthetic plant: its wet goods are filled from bulk."""

from collections.abc import Sequence
from typing import NamedTuple

from lotline.demo.names import FAMILIES, Family
from lotline.model import records
from lotline.model.plant import Plant

SHELF_LIFE = 10  # days
CLEANING = 30  # minutes between two recipes
BASE_SHARE = 0.15  # of a bulk's weight; the rest is water
BASE_WEEKS = 5  # of use, in stock


class Mixer(NamedTuple):
    line: str
    name: str
    bulk: str  # what its products are called
    each: float  # kg in a case of the middle pack size
    batch: int  # kg
    rate: int  # kg an hour
    tank: int  # kg


MIXERS = {
    "Wet wipes": Mixer("M1", "Lotion mixer", "lotion", 1.2, 4000, 4000, 12000),
    "Liquid soap": Mixer("M2", "Soap mixer", "soap", 3.0, 5000, 5000, 15000),
}


def with_mixing(plant: Plant) -> Plant:
    """A mixer and a group of tanks for each wet family, and a bulk for each of its recipes."""
    packers = list(plant.line)
    # The mixers have operators of their own.
    needs = (
        need._replace(line=line)
        for need in plant.resource_needs
        for line in (packers if need.line == need.product == records.ANY else [need.line])
    )
    plant = plant.replace(resource_needs=tuple(needs))
    for family in FAMILIES:
        if family.name in MIXERS and any(row.family == family.name for row in plant.products):
            plant = _with_mixer(plant, family, MIXERS[family.name])
    return plant


def _with_mixer(plant: Plant, family: Family, mixer: Mixer) -> Plant:
    tanks = f"{mixer.bulk.title()} tanks"
    base = f"BASE-{mixer.line}"
    rate = {row.product: row.units_per_hour for row in reversed(plant.routings)}  # a slower pack is a larger one
    bulks: list[records.Product] = []
    fills = []
    for recipe in family.recipes:
        code = f"{mixer.bulk.upper()}-{len(bulks) + 1}"
        groups = [f"{recipe} {pack}" for pack in family.packs]
        own = [
            records.Recipe(row.product, code, round(mixer.each * family.rate / rate[row.product], 2))
            for row in plant.products
            if row.setup_group in groups
        ]
        if own:
            fills += own
            bulk = records.Product(code, 0.6, f"{recipe} {mixer.bulk}, bulk", "Bulk", unit="kg")
            bulks.append(bulk._replace(lot_multiple=mixer.batch, shelf_life_days=SHELF_LIFE, tanks=tanks))
    filled = {row.product for row in fills}
    plant = _without_bases(plant, filled)
    weekly = sum(row.quantity * plant.demand.classes[row.product].daily.sum() for row in fills) / plant.calendar.weeks
    in_stock = 100 * round(BASE_WEEKS * BASE_SHARE * weekly / 100)
    added: dict[str, Sequence[object]] = {
        "products": bulks,
        "lines": [records.Line(mixer.line, mixer.name, bulks[0].product)],
        "routings": [records.Routing(row.product, mixer.line, mixer.rate) for row in bulks],
        "changeovers": [records.Changeover(mixer.line, records.ANY, records.ANY, CLEANING)],
        "tanks": [records.Tanks(tanks, len(bulks) + 4, mixer.tank)],
        "stock": [records.Stock(row.product, mixer.tank) for row in bulks],
        "components": [
            records.Component(base, 14, in_stock, 1000, 1000, f"Base for {mixer.bulk}", "kg", "Halden Chemicals", 1.35)
        ],
        "recipes": [*fills, *(records.Recipe(row.product, base, BASE_SHARE) for row in bulks)],
    }
    return plant.replace(**{name: (*getattr(plant, name), *rows) for name, rows in added.items()})


def _without_bases(plant: Plant, products: set[str]) -> Plant:
    """The base of these products now goes into their bulk."""
    bases = {row.component for row in plant.recipes if row.product in products and row.component.startswith("BASE")}
    tables = ("components", "recipes", "component_receipts")
    return plant.replace(
        **{name: tuple(row for row in getattr(plant, name) if row.component not in bases) for name in tables}
    )

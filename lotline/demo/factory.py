"""The demo plant's products, lines and sources."""

import math
from itertools import cycle
from random import Random
from typing import NamedTuple

from lotline.demo.names import BRANDS, FAMILIES, SUPPLIERS, Family
from lotline.model import records

HALL_SIZES = (4, 3, 3, 2, 2)  # lines of each family in turn
WEEK_HOURS = 96  # two shifts on six days
OVERLOAD = 1.18  # run hours that the first line's own products need, over its open hours
MINUTES = {"label": 15, "pack": 45, "recipe": 60, "other family": 150}


class Item(NamedTuple):
    """A product, with what the generator knows about it."""

    record: records.Product
    home: str  # its usual line
    rate: float
    weekly: float  # mean demand


class Hall(NamedTuple):
    family: Family
    lines: tuple[records.Line, ...]


def halls(lines: int) -> list[Hall]:
    found: list[Hall] = []
    numbered = dict.fromkeys(FAMILIES, 0)
    kinds = cycle(zip(FAMILIES, HALL_SIZES, strict=True))
    while (built := sum(numbered.values())) < lines:
        family, size = next(kinds)
        rows = tuple(
            records.Line(
                f"L{built + n:0{max(2, len(str(lines)))}d}",
                f"{family.line} {numbered[family] + n}",
                overtime_cost=family.overtime_cost,
            )
            for n in range(1, min(size, lines - built) + 1)
        )
        numbered[family] += len(rows)
        found.append(Hall(family, rows))
    return found


def items(dice: Random, site: list[Hall], products: int, lots: bool) -> list[Item]:
    lines = [(hall.family, line.line) for hall in site for line in hall.lines]
    names = {family: _variants(dice, family) for family in FAMILIES}
    found: list[Item] = []
    for n, (family, line) in enumerate(lines):
        count = products // len(lines) + (n < products % len(lines))
        hours = WEEK_HOURS * (OVERLOAD if n == 0 else dice.uniform(0.60, 0.80))
        weights = [dice.lognormvariate(0, 0.9) for _ in range(count)]
        for weight in weights:
            brand, recipe, pack = next(names[family])
            size = 0.7 + 0.6 * family.packs.index(pack) / (len(family.packs) - 1)
            rate = round(family.rate / size * dice.uniform(0.85, 1.15))
            pallet = dice.choice([48, 60, 96]) if lots else None
            record = records.Product(
                f"P{len(found) + 1:04d}",
                unit_cost=round(family.unit_cost * size * dice.uniform(0.85, 1.2), 2),
                name=f"{brand} {recipe.lower()}, {pack}",
                family=family.name,
                setup_group=f"{recipe} {pack}",
                min_lot=pallet * math.ceil(2 * rate / pallet) if pallet else None,
                lot_multiple=pallet,
                price=round(family.unit_cost * size * family.markup, 1),
            )
            found.append(Item(record, line, rate, weekly=rate * hours * weight / sum(weights)))
    return found


def routings(dice: Random, site: list[Hall], made: list[Item], linked: bool) -> list[records.Routing]:
    """No other line can make the first line's products. With `linked`, other products cross between halls."""
    codes = [line.line for hall in site for line in hall.lines]
    neighbours = {line.line: [other.line for other in hall.lines] for hall in site for line in hall.lines}
    rows = []
    for item in made:
        rows.append(records.Routing(item.record.product, item.home, item.rate))
        at = codes.index(item.home)
        others = [
            line for line in (codes[max(0, at - 2) : at + 3] if linked else neighbours[item.home]) if line != item.home
        ]
        if at and others and dice.random() < (0.8 if linked else 0.5):
            for line in dice.sample(others, min(len(others), dice.choice([1, 1, 2]))):
                rows.append(records.Routing(item.record.product, line, round(item.rate * dice.uniform(0.7, 0.95))))
    return rows


def changeovers(dice: Random, made: list[Item]) -> list[records.Changeover]:
    """Cleaning takes longer from a strong recipe to a mild one, so the order of runs matters."""
    used = {item.record.setup_group for item in made}
    rows = [records.Changeover("*", "*", "*", MINUTES["other family"])]
    for family in FAMILIES:
        groups = [(recipe, pack) for recipe in family.recipes for pack in family.packs if f"{recipe} {pack}" in used]
        strength = {recipe: dice.choice([0, 15, 30]) for recipe in family.recipes}
        for recipe, pack in groups:
            for next_recipe, next_pack in groups:
                cleaning = MINUTES["recipe"] + strength[recipe] - strength[next_recipe] if recipe != next_recipe else 0
                minutes = MINUTES["label"] + cleaning + (MINUTES["pack"] if pack != next_pack else 0)
                rows.append(records.Changeover("*", f"{recipe} {pack}", f"{next_recipe} {next_pack}", minutes))
    return rows


def subcontracts(dice: Random, made: list[Item]) -> list[records.Subcontract]:
    return [
        records.Subcontract(
            item.record.product,
            dice.choice(SUPPLIERS),
            unit_cost=round(item.record.unit_cost * dice.uniform(1.08, 1.25), 2),
            lead_time_weeks=dice.choice([2, 2, 3]),
            order_cost=dice.choice([250, 500, 800]),
            min_order=dice.choice([None, 500]),
        )
        for item in made
        if dice.random() < (0.3 if item.home == made[0].home else 0.11)
    ]


def _variants(dice: Random, family: Family) -> "cycle[tuple[str, str, str]]":
    variants = [(brand, recipe, pack) for brand in BRANDS for recipe in family.recipes for pack in family.packs]
    dice.shuffle(variants)
    return cycle(variants)

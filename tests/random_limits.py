"""Components and optional shifts for the random plants, so that either may well decide the plan."""

import random
from datetime import timedelta

from lotline.model import records as r
from tests.plants import random_plant


def limited_plant(seed, *, components=True, shifts=True, **options):
    plant, dice = random_plant(seed, **options), random.Random(-seed - 1)
    stocked, offered = _with_components(plant, dice), _optional_shifts(plant, dice)
    return (stocked if components else plant).replace(optional_shifts=offered if shifts else ())


def _with_components(plant, dice):
    """A film for some products, and a base that several share."""
    weekly = dict.fromkeys(plant.product, 0.0)
    for row in plant.forecasts:
        weekly[row.product] += row.quantity / plant.settings.horizon_weeks
    recipes = [r.Recipe(code, f"FILM-{code}", dice.choice([1, 1.02, 0.3])) for code in weekly if dice.random() < 0.6]
    recipes += [r.Recipe(code, "BASE", dice.choice([0.2, 0.5, 2])) for code in weekly if dice.random() < 0.7]
    components, receipts = [], []
    for code in dict.fromkeys(row.component for row in recipes):
        need = sum(row.quantity * weekly[row.product] for row in recipes if row.component == code)
        terms = dice.choice([None, 100]), dice.choice([None, 25])
        components.append(
            r.Component(code, dice.choice([3, 10, 21, 60]), round(need * dice.choice([0, 0.5, 1.5])), *terms)
        )
        if dice.random() < 0.6:
            day = plant.settings.start_date + timedelta(days=dice.randrange(-2, 16))
            receipts.append(r.ComponentReceipt(code, day, round(need) + 1))
    return plant.replace(components=tuple(components), recipes=tuple(recipes), component_receipts=tuple(receipts))


def _optional_shifts(plant, dice):
    cost = dice.choice([0, 100, 600, 3000])
    spans = [("Mon", "16:00", "22:00", cost), ("Tue", "16:00", "22:00", cost), ("Sat", "08:00", "12:00", 1.3 * cost)]
    spans.append(("Sun", "20:00", "04:00", 1.5 * cost))  # into the next week, and maybe over a regular night
    line = dice.choice(["*", "*", plant.lines[0].line])
    return tuple(r.OptionalShift(line, *span) for span in spans if dice.random() < 0.7)

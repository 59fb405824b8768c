"""Recipes that name products."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.tables.checks.values import FIRST_ROW
from lotline.tables.faults import Fault

MOST_LEVELS = 4  # of recipes, one inside the other


def recipe_levels(plant: Plant) -> Iterator[Fault]:
    """Codes that could be a product or a component, a circle, or else too many levels."""
    rows: dict[tuple[str, str], int] = {}
    parts: dict[str, list[str]] = {}
    for number, row in enumerate(plant.recipes, FIRST_ROW):
        if row.component in plant.product and row.component in plant.component:
            cause = say(
                "%(code)s is both a product and a component. Give one of them another code.", code=row.component
            )
            yield Fault(cause, "recipes", number, "component")
        else:
            rows[row.product, row.component] = number
            parts.setdefault(row.product, []).append(row.component)
    try:
        order = list(TopologicalSorter(parts).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        cause = say("The recipes lead in a circle: %(chain)s.", chain=" → ".join(circle))
        yield Fault(cause, "recipes", _last_row(rows, circle), "component")
        return
    longest: dict[str, list[str]] = {}  # the chain from each code down
    for code in order:
        below = max((longest[part] for part in parts.get(code, ())), key=len, default=[])
        longest[code] = [code, *below]
        if len(below) > MOST_LEVELS:
            chain = " → ".join(longest[code])
            cause = say(
                "Recipes may have %(most)s levels, and these have more: %(chain)s.", most=MOST_LEVELS, chain=chain
            )
            yield Fault(cause, "recipes", _last_row(rows, longest[code]), "component")
            return


def _last_row(rows: dict[tuple[str, str], int], chain: list[str]) -> int:
    """The latest row is the likeliest to be the slip."""
    return max(rows[link] for link in pairwise(chain))

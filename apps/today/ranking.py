"""Which decisions matter most across the headings, and the order of a heading's rows."""

from collections.abc import Sequence
from datetime import date

from apps.plant.models import Product
from apps.today.agenda import Item
from apps.ui.decisions import Decision

MOST_PRESSING = 3
HALVING_DAYS = 14  # what bites two weeks later counts half, since there is more time to mend it
PROMISED = 2.0  # a customer who has been given a date counts double
COLUMNS = ("subject", "day", "units", "money", "cause")


def most_pressing(items: Sequence[Item], today: date) -> list[Item]:
    """Untrusted data first, then by what is at stake and how soon. Ties keep their order, and a product comes once."""
    unpriced = dict(Product.objects.filter(price=None).values_list("code", "unit_cost"))

    def rank(item: Item) -> tuple[bool, float]:
        return item.decision.kind != "blocked", -_weight(item.decision, today, unpriced)

    chosen: dict[str, Item] = {}
    for item in sorted(items, key=rank):
        chosen.setdefault(item.decision.product or item.key, item)
    return list(chosen.values())[:MOST_PRESSING]


def in_order(items: Sequence[Item], sort: str) -> list[Item]:
    """By one of `COLUMNS`, descending after a minus sign, and with blank cells last. Otherwise as they are."""
    column = sort.removeprefix("-")
    if column not in COLUMNS:
        return list(items)
    filled = [item for item in items if getattr(item.decision, column)]
    blank = [item for item in items if not getattr(item.decision, column)]
    return sorted(filled, key=lambda item: getattr(item.decision, column), reverse=sort != column) + blank


def _weight(decision: Decision, today: date, unpriced: dict[str, float]) -> float:
    """Late units without a price count at their unit cost."""
    stake = decision.money or (decision.units or 0.0) * unpriced.get(decision.product, 0.0)
    if decision.kind in ("promise", "later_promise"):
        stake *= PROMISED
    days = max(0, ((decision.day or today) - today).days)
    return float(stake * 0.5 ** (days / HALVING_DAYS))

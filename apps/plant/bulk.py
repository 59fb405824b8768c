"""The stock of bulk, as recorded output uses it up.

Output is a fact, so it is never refused for want of bulk: the mixer may just not have reported yet. What the books
lack is overdrawn, and comes off that bulk when it is recorded. Every movement for one use has the use's moment.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import F, Max, Q, QuerySet

from apps.plant import ledger, presumed, stock
from apps.plant.fields import tidy
from apps.plant.models import Movement, Product, Recipe, Stock
from lotline.model import batches, records
from lotline.model.batches import UNDATED, Batches

Kind = Movement.Kind


def recipes() -> QuerySet[Recipe]:
    """The rows that name a product."""
    return Recipe.objects.filter(component__in=Product.objects.values("code"))


def is_bulk(product: str) -> bool:
    return Recipe.objects.filter(component=product).exists()


def before_count(found: Mapping[str, Batches], at: datetime) -> None:
    """Under the lock. A count begins a bulk's books afresh, so what runs have lost for want of it is noted first."""
    if not found.keys().isdisjoint(recipes().values_list("component", flat=True)):
        presumed.keep_lacks(found, at)


def before_taking_in(bulk: str, change: Batches, at: datetime) -> Batches:
    """Likewise for presumed mixing and use. Returns them as a change to stock that takes no batch below zero."""
    presumed.keep_lacks({}, at)
    known = stock.batches_of(bulk)
    return batches.added(batches.changed(known, change), batches.negated(known))


def use(bulk: str, quantity: float, began: date, at: datetime, **details: Any) -> Movement:
    """Under the lock: take out what went into output that was made from the day `began` to the moment `at`."""
    return ledger.enter(Kind.USED, bulk, quantity, _drawn(bulk, quantity, began, at.date()), at, **details)


def give_back(movement: Movement, **details: Any) -> None:
    """Under the lock: undo a use, unless a count has found what is really there since."""
    bulk = movement.product
    if not _since_count(bulk).filter(pk=movement.pk).exists():
        return
    lacked = tidy(movement.quantity + movement.change)
    settled_since = max(0.0, tidy(lacked - overdrafts(bulk).get(movement.at, 0.0)))
    settlements = Movement.objects.filter(product=bulk, kind=Kind.USED, quantity=0, at=movement.at)
    drawn = batches.negated(batches.added(*map(ledger.change_of, settlements)))
    back = batches.added(batches.negated(ledger.change_of(movement)), batches.first_units(drawn, settled_since))
    ledger.enter(Kind.UNUSED, bulk, movement.quantity, back, movement.at, **details)


def return_unused(bulk: str, quantity: float, began: date, at: datetime, **details: Any) -> Movement:
    """Under the lock: put back presumed use that was taken into stock, and that a report shows not to have happened.

    It joins the batch that the run would have drawn on next. If none is left, it is as new as the run could have used.
    """
    newest = batches.made_on(stock.product_named(bulk), began - timedelta(1))
    dates = next(iter(_drawn(bulk, quantity, began, at.date())), newest)
    return ledger.enter(Kind.UNUSED, bulk, quantity, {dates: quantity}, at, **details)


def use_again(movement: Movement, **details: Any) -> None:
    """Under the lock: undo `return_unused`, unless a count has found what is really there since."""
    bulk, day = movement.product, movement.at.date()
    if not _since_count(bulk).filter(pk=movement.pk).exists():
        return
    [dates] = ledger.change_of(movement)
    is_there = stock.batches_of(bulk).get(dates, 0.0) >= movement.quantity
    drawn = {dates: -movement.quantity} if is_there else _drawn(bulk, movement.quantity, day, day)
    ledger.enter(Kind.USED, bulk, movement.quantity, drawn, movement.at, **details)


def settle(bulk: str, since: datetime = datetime.min, **details: Any) -> None:
    """Under the lock, once bulk is recorded that was there from `since`: take out what has been used of it."""
    for at, units in overdrafts(bulk).items():
        drawn = _drawn(bulk, units, at.date(), date.max) if at >= since else {}
        if drawn:
            ledger.enter(Kind.USED, bulk, 0.0, drawn, at, **details)


def overdrafts(bulk: str) -> dict[datetime, float]:
    """By the moment of use, the earliest first: what the books have lacked since the last count."""
    owed: dict[datetime, float] = defaultdict(float)
    for kind, quantity, change, at in _since_count(bulk).order_by("at").values_list("kind", "quantity", "change", "at"):
        owed[at] += change + (quantity if kind == Kind.USED else -quantity)
    return {at: tidy(units) for at, units in owed.items() if tidy(units) > 0}


def overdrawn_rows(codes: Iterable[str]) -> tuple[records.Stock, ...]:
    """As `lotline.projection.bulk` reads them: below zero, and released on the day of use."""
    codes = list(codes)
    lacking = Q(kind=Kind.USED, change__gt=-F("quantity")) | Q(kind=Kind.UNUSED, change__gt=F("quantity"))
    ever_lacked = set(Movement.objects.filter(lacking, product__in=codes).values_list("product", flat=True))
    owed = ((code, overdrafts(code)) for code in codes if code in ever_lacked)  # each takes several queries
    return tuple(records.Stock(code, -units, at.date()) for code, own in owed for at, units in own.items())


def _since_count(bulk: str) -> QuerySet[Movement]:
    """The uses since the last count, of those that were entered since presumed use was last taken into stock."""
    own = Movement.objects.filter(product=bulk)
    uses = own.filter(kind__in=(Kind.USED, Kind.UNUSED))
    moments = Stock.objects.filter(product__code=bulk).values_list("counted_at", "presumed_until").first()
    counted_at, presumed_until = moments or (None, None)
    if presumed_until:
        uses = uses.filter(pk__gt=_last(own.filter(kind=Kind.PRESUMED)))
    if counted_at:
        # Within one second, as on a plant whose clock is stopped, the ledger's order decides.
        count = _last(own.filter(kind=Kind.COUNT, at=counted_at))
        uses = uses.filter(at__gte=counted_at).exclude(at=counted_at, pk__lt=count)
    return uses


def _last(movements: QuerySet[Movement]) -> int:
    return int(movements.aggregate(last=Max("pk", default=0))["last"])


def _drawn(bulk: str, quantity: float, first: date, last: date) -> Batches:
    """A change to stock: of the batches that were there between the days, the released and oldest first."""
    terms = stock.product_named(bulk)
    newest = UNDATED if last == date.max else batches.made_on(terms, last)
    there = {
        dates: units
        for dates, units in stock.batches_of(bulk).items()
        if not batches.is_too_old(terms, dates, first)
        if not (dates.expires and newest.expires and dates.expires > newest.expires)
    }
    by_release = sorted(there, key=lambda dates: dates.released or date.min)
    order = sorted(by_release, key=lambda dates: (dates.is_held(last), batches.last_day(terms, dates, first)))
    return batches.negated(batches.first_units({dates: there[dates] for dates in order}, quantity))

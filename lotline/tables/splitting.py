"""Sharing a forecast for a channel, or for a product alone, among customers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.records import ANY, Forecast, Order, Shipment
from lotline.tables import limits
from lotline.tables.faults import refusal
from lotline.tables.names import fold
from lotline.tables.overlaps import DECIMALS

Weights = dict[str, float]  # by customer
Part = TypeVar("Part")


class Channel(NamedTuple):
    """Stands for the customer in a forecast that is yet to be split."""

    name: str | None  # folded; None is every customer


class Splitter:
    """By the forecasts that stand for the product and period; else for the product; else by its orders; else evenly."""

    def __init__(self, plant: Plant) -> None:
        self._members: dict[str | None, list[str]] = defaultdict(list)
        for row in plant.customers:
            for channel in {None, fold(row.channel or "") or None}:
                self._members[channel].append(row.customer)
        self._channels = {fold(row.channel): row.channel for row in plant.customers if row.channel}
        self._by_period: dict[tuple[str, str], Weights] = defaultdict(lambda: defaultdict(float))
        self._by_product: dict[str, Weights] = defaultdict(lambda: defaultdict(float))
        self._by_orders: dict[str, Weights] = defaultdict(lambda: defaultdict(float))
        for product, customer, period, quantity, _ in plant.forecasts:
            self._by_period[product, period][customer] += quantity
            self._by_product[product][customer] += quantity
        sales: list[Order | Shipment] = [*plant.orders, *plant.shipments]
        for sale in sales:
            self._by_orders[sale.product][sale.customer] += sale.quantity
        self._bases: Counter[str] = Counter()

    def split(self, rows: Sequence[Forecast]) -> list[Forecast]:
        """A customer named for the product and period keeps that figure, and the channel's goes to the others."""
        named = {(row.product, row.customer, row.period) for row in rows if not isinstance(row.customer, Channel)}
        _refuse_wholes_beside_parts(rows)
        parts: list[Forecast] = []
        for row in rows:
            parts += self._parts(row, row.customer, named) if isinstance(row.customer, Channel) else [row]
            if len(parts) > limits.MAX_ROWS:
                raise refusal(limits.too_many_rows())
        return parts

    def notes(self) -> Iterator[tuple[bool, Message]]:
        """How rows were split, and whether that deserves a warning."""
        if count := self._bases["forecasts"]:
            yield (
                False,
                say("%(count)s forecasts are split among customers as their earlier forecasts were.", count=count),
            )
        if count := self._bases["orders"]:
            yield (
                False,
                say("%(count)s forecasts are split among customers as their orders and shipments are.", count=count),
            )
        if count := self._bases["even"]:
            yield (
                True,
                say(
                    "%(count)s forecasts are split evenly: nothing shows which customers buy those products.",
                    count=count,
                ),
            )

    def _parts(self, row: Forecast, channel: Channel, named: set[tuple[str, str, str]]) -> Iterable[Forecast]:
        everyone = self._members[channel.name]
        members = [customer for customer in everyone if (row.product, customer, row.period) not in named] or everyone
        shares = shares_of(row.quantity, self._weights(row, members)) if row.quantity and members else {}
        # A blank for each other buyer, so that what stood for them is replaced too.
        buyers = [customer for customer in members if customer in shares or customer in self._by_product[row.product]]
        row = row._replace(given_for=self._channels[channel.name] if channel.name else ANY)
        if row.quantity == 0:  # a forecast too, which a statistical one must not replace
            return (row._replace(customer=customer) for customer in buyers or members[:1])
        return (row._replace(customer=customer, quantity=shares.get(customer) or None) for customer in buyers)  # type: ignore[arg-type]

    def _weights(self, row: Forecast, members: list[str]) -> Weights:
        for basis, known in (
            ("forecasts", self._by_period.get((row.product, row.period), {})),
            ("forecasts", self._by_product[row.product]),
            ("orders", self._by_orders[row.product]),
        ):
            if weights := {customer: known[customer] for customer in members if known.get(customer)}:
                self._bases[basis] += len(members) > 1
                return weights
        self._bases["even"] += len(members) > 1
        return dict.fromkeys(members, 1.0)


def _refuse_wholes_beside_parts(rows: Sequence[Forecast]) -> None:
    """A product's own figure beside its customers' may be their sum, which would count twice."""
    everyone: object = Channel(None)
    wholes = {(row.product, row.period) for row in rows if row.quantity and row.customer == everyone}
    for row in rows if wholes else ():
        if row.quantity and row.customer != everyone and (row.product, row.period) in wholes:
            cause = say(
                "%(product)s has a forecast for %(period)s both as a whole and by customer. Leave one out.",
                product=row.product,
                period=row.period,
            )
            raise refusal(cause)


def shares_of(quantity: float, weights: dict[Part, float]) -> dict[Part, float]:
    """Whole units of a whole quantity, by largest remainder. Splitting a split again changes nothing."""
    total = sum(weights.values())
    if abs(total - quantity) < 10**-DECIMALS:
        return weights
    scale = 1 if quantity == int(quantity) and quantity >= 20 * len(weights) else 1000
    exact = {part: quantity * scale * weight / total for part, weight in weights.items()}
    steps: dict[Part, float] = {part: int(share) for part, share in exact.items()}
    left = quantity * scale - sum(steps.values())
    for part in sorted(exact, key=lambda part: steps[part] - exact[part]):
        steps[part] += min(left, 1)
        left -= min(left, 1)
    return {part: round(step / scale, DECIMALS) for part, step in steps.items()}

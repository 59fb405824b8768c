"""What a row of the grid shows of the events and proposals that lie within it."""

from collections.abc import Collection, Sequence

from django.utils.functional import cached_property

from apps.demand.models import Customer
from apps.forecasts.models import Cell, Change
from apps.forecasts.scopes import Column, Scope
from apps.plant.models import Product
from apps.plant.tables import read_table
from lotline.forecasting.events import concerns, is_for_family
from lotline.model.periods import period_span
from lotline.model.records import Event


class Marks:
    def __init__(self, columns: Sequence[Column], customers: Collection[str]) -> None:
        """`customers` are those whom the user may see; none means all."""
        self._columns = columns
        self._customers = customers

    def events(self, scope: Scope) -> list[list[str]]:
        """For each column: the names of the events that touch any of the row's demand."""
        own = [event for event in self._events if self._touches(event, scope)]
        return [
            sorted({event.event for event in own if event.start <= column.last and column.first <= event.end})
            for column in self._columns
        ]

    def proposals(self, scope: Scope) -> list[int]:
        """For each column: how many proposed figures lie within the cell, other than one for the cell itself."""
        counts = [0] * len(self._columns)
        for proposed, period in self._proposed:
            if not self._holds(scope, proposed):
                continue
            first, last = period_span(period)
            for place, column in enumerate(self._columns):
                is_own = (proposed, period) == (scope, column.period)
                counts[place] += first <= column.last and column.first <= last and not is_own
        return counts

    def _touches(self, event: Event, scope: Scope) -> bool:
        if event.customer and not self._holds(
            scope._replace(product=None, family=None), Scope(customer=event.customer)
        ):
            return False
        product = scope.product or event.product
        if product:
            family = self._families.get(product)
            return concerns(event, product, family) and scope.family in (None, family)
        return scope.family is None or is_for_family(event, scope.family)

    def _holds(self, scope: Scope, inner: Scope) -> bool:
        whole = inner._replace(
            family=self._families.get(inner.product) if inner.product else inner.family,
            channel=self._channels.get(inner.customer) if inner.customer else inner.channel,
        )
        return all(getattr(whole, level) == key for level, key in scope.given.items())

    def _may_see(self, customer: str | None) -> bool:
        return not self._customers or customer in self._customers

    @cached_property
    def _events(self) -> list[Event]:
        events = read_table("events", end__gte=self._columns[0].first, start__lte=self._columns[-1].last)
        return [event for event in events if event.customer is None or self._may_see(event.customer)]

    @cached_property
    def _proposed(self) -> list[tuple[Scope, str]]:
        cells = Cell.objects.filter(change__status=Change.Status.PROPOSED, left_out="").values_list("scope", "period")
        return [(Scope.of(given), period) for given, period in cells if self._may_see(given.get("customer"))]

    @cached_property
    def _families(self) -> dict[str, str]:
        return dict(Product.objects.values_list("code", "family"))

    @cached_property
    def _channels(self) -> dict[str, str]:
        return dict(Customer.objects.values_list("code", "channel"))

"""What a row and a column of the grid stand for."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from apps.ui import names
from lotline.forecasting.timeline import Timeline
from lotline.model.periods import monday_of, period_span

FIELDS = {"family": "product__family", "channel": "customer__channel", "customer": "customer", "product": "product"}


class Scope(NamedTuple):
    """None is all of them. A blank family or channel is those that have none."""

    family: str | None = None
    channel: str | None = None
    customer: str | None = None
    product: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Scope":
        scope = cls(*(given.get(name) for name in cls._fields))
        return scope._replace(
            family=None if scope.product else scope.family, channel=None if scope.customer else scope.channel
        )

    @property
    def given(self) -> dict[str, str]:
        return {name: value for name, value in self._asdict().items() if value is not None}

    @property
    def rows(self) -> Q:
        """For any table with a product and a customer."""
        return Q(**{FIELDS[name]: value for name, value in self.given.items()})

    @property
    def depth(self) -> int:
        """Greater for a row than for any total that it is part of."""
        return sum(2 if name in ("product", "customer") else 1 for name in self.given)

    def within(self, level: str, key: str) -> "Scope":
        return Scope.of(self.given | {level: key})

    def __str__(self) -> str:
        return " / ".join(title(*part) for part in self.given.items()) or _("All products")


def title(level: str, key: str) -> str:
    if level in ("product", "customer"):
        return str(names.named(level, key))
    return key or (_("No family") if level == "family" else _("No channel"))


class Column(NamedTuple):
    """A week or a month, from this week's Monday on: earlier forecasts are history."""

    period: str
    first: date
    last: date

    @classmethod
    def of(cls, period: str, today: date) -> "Column":
        first, last = period_span(period)
        return cls(period, max(first, monday_of(today)), last)

    @property
    def has_passed(self) -> bool:
        return self.last < self.first


def columns_from(today: date, unit: str, count: int) -> list[Column]:
    timeline = Timeline(unit, today)
    return [Column.of(timeline.label(n), today) for n in range(count)]

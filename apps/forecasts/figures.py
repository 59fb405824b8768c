"""The grid's rows: forecasts summed by scope and period, with what is shown beside them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any

import numpy as np
from django.db.models import F, Min, Q, QuerySet, Sum, Value
from django.utils.functional import cached_property
from numpy.typing import NDArray

from apps.demand.models import Customer, Forecast, History, Order
from apps.forecasts.marks import Marks
from apps.forecasts.models import Cell, Change, ProductEstimate
from apps.forecasts.scopes import FIELDS, Column, Scope
from apps.plant.models import Product, Recipe
from apps.ui import search
from lotline.forecasting.standing import share_within
from lotline.model.periods import is_month, month_label, period_span, week_label
from lotline.model.records import STATISTICAL
from lotline.model.settings import Settings

PAGE = 50  # rows
_EVERYONE: list[dict[str, Any]] = [{"customer": None, "share": 1}]
Sums = dict[str, list[float | None]]  # by key: a figure for each column, or None


@dataclass(frozen=True)
class Grid:
    columns: Sequence[Column]
    settings: Settings
    customers: Collection[str] = ()  # those whom the user may see; none means all

    @cached_property
    def marks(self) -> Marks:
        return Marks(self.columns, self.customers)

    def keys(self, scope: Scope, level: str, text: str = "", offset: int = 0) -> tuple[list[str], int]:
        """A page of the rows within a scope, and how many follow. Pairs with no forecast begin a new page."""
        products = Product.objects.filter(**({} if scope.family is None else {"family": scope.family}))
        customers = Customer.objects.filter(**({} if scope.channel is None else {"channel": scope.channel}))
        customers = customers.filter(code__in=self.customers) if self.customers else customers
        table: QuerySet[Any] = products if level in ("product", "family") else customers
        if level in ("family", "channel"):
            keys = sorted(key for key in set(table.values_list(level, flat=True)) if search.matches([key], text))
        else:
            table = search.search(table, ("code", "name", "family" if level == "product" else "channel"), text)
            keys = list(table.order_by("code").values_list("code", flat=True))
        if level == "product":  # bulk is seldom sold, so its empty rows come last
            ingredients = set(Recipe.objects.values_list("component", flat=True).distinct())
            keys.sort(key=lambda key: key in ingredients)
        end = offset + PAGE
        if scope.given.keys() - {"family"}:
            used = set(self._visible(Forecast.objects.filter(scope.rows)).values_list(level, flat=True).distinct())
            keys.sort(key=lambda key: key not in used)
            end = min(end, busy) if offset < (busy := len(used.intersection(keys))) else end
        return keys[offset:end], max(0, len(keys) - end)

    def figures(self, scope: Scope, level: str | None, keys: Sequence[str]) -> dict[str, dict[str, Any]]:
        """What changes as people type. With no level, the scope's own row has the key ""."""
        rows = self._grouped(Forecast.objects.all(), scope, level, keys).values_list("key", "period")
        sums = list(rows.annotate(all=Sum("quantity"), made=Sum("quantity", filter=Q(given_for=STATISTICAL))))
        totals = self._summed((key, period, total) for key, period, total, _ in sums)
        made = self._summed((key, period, part) for key, period, _, part in sums if part is not None)
        remarks, blank = self.remarks(), [None] * len(self.columns)
        return {
            key: {
                "forecast": totals.get(key, blank),
                "made": made.get(key, blank),
                "remarks": remarks.get(scope.within(level, key) if level else scope, {}),
                "proposals": self.marks.proposals(scope.within(level, key) if level else scope),
            }
            for key in keys
        }

    def beside(self, scope: Scope, level: str | None, keys: Sequence[str]) -> dict[str, dict[str, Any]]:
        orders = self._grouped(Order.objects.filter(quantity__gt=0), scope, level, keys)
        due = orders.values_list("key", "due_date").annotate(Sum("quantity"))
        first = self.columns[0].first
        return {
            "statistical": self._statistical(scope, level, keys),
            "orders": self._summed((key, str(max(day, first)), quantity) for key, day, quantity in due),
            "last_year": self.last_year(scope, level, keys),
            "events": {key: self.marks.events(scope.within(level, key) if level else scope) for key in keys},
        }

    def _visible(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows.filter(customer__in=self.customers) if self.customers else rows

    def _grouped(self, rows: QuerySet[Any], scope: Scope, level: str | None, keys: Sequence[str]) -> QuerySet[Any]:
        rows = self._visible(rows.filter(scope.rows))
        if level is None:
            return rows.annotate(key=Value(""))
        return rows.filter(**{f"{FIELDS[level]}__in": keys}).annotate(key=F(FIELDS[level]))

    def _summed(self, rows: Iterable[tuple[str, str, float]], columns: Sequence[Column] = ()) -> Sums:
        parts = self._parts(columns or self.columns)
        sums: Sums = defaultdict(lambda: [None] * len(self.columns))
        for key, period, quantity in rows:
            for place, share in parts(period):
                sums[key][place] = (sums[key][place] or 0) + quantity * share
        return {key: [None if figure is None else round(figure, 4) for figure in row] for key, row in sums.items()}

    def _parts(self, columns: Sequence[Column]) -> Callable[[str], list[tuple[int, float]]]:
        @cache
        def parts(period: str) -> list[tuple[int, float]]:
            begin, end = period_span(period)
            met = [(n, first, last) for n, (_, first, last) in enumerate(columns) if begin <= last and first <= end]
            shares = [(n, share_within(period, first, last, self.settings)) for n, first, last in met]
            return [(n, share) for n, share in shares if share]

        return parts

    def last_year(self, scope: Scope, level: str | None, keys: Sequence[str]) -> Sums:
        columns = [Column(period, *(_year_before(day, period) for day in days)) for period, *days in self.columns]
        days = [columns[0].first + timedelta(n) for n in range((columns[-1].last - columns[0].first).days + 1)]
        periods = {name(day) for day in days for name in (date.isoformat, week_label, month_label)}
        rows = self._grouped(History.objects.filter(period__in=periods), scope, level, keys)
        return self._summed(rows.values_list("key", "period").annotate(Sum("actual")), columns)

    def _statistical(self, scope: Scope, level: str | None, keys: Sequence[str]) -> Sums:
        rows = ProductEstimate.objects.filter(scope._replace(customer=None, channel=None).rows)
        if level in ("product", "family"):
            rows = rows.filter(**{f"{FIELDS[level]}__in": keys})
        monday = rows.aggregate(day=Min("monday"))["day"]
        by_buyer = bool(self.customers or {level, *scope.given} & {"customer", "channel"})
        channels = {
            code: channel
            for code, channel in Customer.objects.values_list("code", "channel")
            if scope.customer in (None, code) and scope.channel in (None, channel)
            if not self.customers or code in self.customers
        }
        weekly: dict[str, NDArray[np.float64]] = defaultdict(float)  # type: ignore[arg-type]
        fields = ["product", "product__family", "quantities", *["buyers"] * by_buyer]
        for product, family, quantities, *buyers in rows.values_list(*fields):
            shares: dict[str, Any] = defaultdict(float)
            for buyer in buyers[0] if buyers else _EVERYONE:
                if not by_buyer or buyer["customer"] in channels:
                    names: dict[str | None, Any] = {
                        "family": family,
                        "product": product,
                        "customer": buyer["customer"],
                        None: "",
                    }
                    key = channels[buyer["customer"]] if level == "channel" else names[level]
                    shares[key] = shares[key] + (np.array(buyer["weeks"]) if buyer.get("weeks") else buyer["share"])
            figures = np.array(quantities)
            for key, share in shares.items():
                weekly[key] += share * figures
        weeks = [week_label(monday + timedelta(weeks=n)) for n in range(max(map(len, weekly.values()), default=0))]
        return self._summed(
            (key, *item) for key, row in weekly.items() for item in zip(weeks, row.tolist(), strict=True)
        )

    def remarks(self) -> dict[Scope, dict[str, dict[str, Any]]]:
        """By scope and period: the last change that has a note, or the proposal that waits."""
        noted = Q(change__status=Change.Status.APPLIED) & ~Q(change__note="")
        cells = Cell.objects.filter(noted | Q(change__status=Change.Status.PROPOSED), left_out="")
        cells = cells.filter(period__in=[column.period for column in self.columns]).order_by("change")
        remarks: dict[Scope, dict[str, dict[str, Any]]] = defaultdict(dict)
        fields = ("scope", "period", "new", "change__status", "change__note", "change__user__username")
        for given, period, new, status, note, user in cells.values_list(*fields):
            scope, proposed = Scope.of(given), status == Change.Status.PROPOSED
            visible = not self.customers or scope.customer in self.customers
            if visible and (proposed or not remarks[scope].get(period, {}).get("proposed")):
                remarks[scope][period] = {"user": user, "note": note, "figure": new, "proposed": proposed}
        return remarks


def _year_before(day: date, period: str) -> date:
    """Weeks keep their numbers and weekdays, and months their dates. Week 53 has the last week of the year before."""
    if not is_month(period):
        year, week, weekday = day.isocalendar()
        return date.fromisocalendar(year - 1, min(week, date(year - 1, 12, 28).isocalendar().week), weekday)
    first, last = period_span(f"{day.year - 1}-{day.month:02d}")
    return last if day == period_span(period)[1] else min(last, first + timedelta(day.day - 1))

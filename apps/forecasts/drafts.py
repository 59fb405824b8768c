"""The forecasts of some products, changed in memory and then written by difference."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from django.db.models import Q, Sum
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.demand import models as demand
from apps.forecasts import keeping
from apps.forecasts.models import ProductEstimate, Routine
from apps.forecasts.scopes import Column, Scope
from apps.plant.errors import Refused
from apps.plant.models import Product
from apps.plant.state import changing, plant_settings, today
from apps.plant.stores import Difference, Origin, batches
from apps.plant.tables import STORES, read_table
from lotline.forecasting.standing import Estimate, beside, share_within
from lotline.forecasting.typed import Target, with_total, without_figure
from lotline.model.plant_tables import PlantTables
from lotline.model.records import ANY, STATISTICAL, Forecast
from lotline.tables.overlaps import Pair, days_of


class Draft:
    """Make and save one under the plant's lock."""

    def __init__(self, wanted: Q) -> None:
        self.plant = PlantTables(plant_settings(), customers=read_table("customers"))
        self.today, self.store = today(self.plant.settings), STORES["forecasts"]
        self.families = dict(Product.objects.filter(wanted).values_list("code", "family"))
        self.held: dict[int, Forecast] = {}
        self.rows: dict[str, list[Forecast]] = {product: [] for product in self.families}
        for codes in batches(self.families):
            for pk, *values in self.store.queryset().filter(product__in=codes).values_list("pk", *self.store.columns):
                row = self.held[pk] = Forecast(*values)
                self.rows[row.product].append(row)
        self.statistical = {row.product for row in self.held.values() if row.given_for == STATISTICAL}

    @classmethod
    def around(cls, scopes: Iterable[Scope]) -> "Draft":
        scopes = set(scopes)
        if any(scope.product is None and scope.family is None for scope in scopes):
            return cls(Q())
        families = {scope.family for scope in scopes} - {None}
        return cls(Q(code__in={scope.product for scope in scopes} - {None}) | Q(family__in=families))

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        rows = (row for codes in batches(self.families) for row in ProductEstimate.objects.filter(product__in=codes))
        return {row.product_id: row.estimate for row in rows}

    def figure(self, scope: Scope, period: str) -> float | None:
        (_, first, last), customers = Column.of(period, self.today), self._customers(scope)
        rows = (row for product in self._products(scope) for row in self.rows[product] if row.customer in customers)
        shares = [(row, share_within(row.period, first, last, self.plant.settings)) for row in rows]
        return round(sum(row.quantity * share for row, share in shares), 4) if any(s for _, s in shares) else None

    def set(self, scope: Scope, period: str, quantity: float | None) -> None:
        column, products, customers = Column.of(period, self.today), self._products(scope), self._customers(scope)
        if column.has_passed:
            raise Refused(_("%(period)s has passed, so its forecast cannot be changed.") % {"period": period})
        if not products or not customers:
            raise Refused(_("%(row)s has no products or no customers.") % {"row": scope})
        given_for = ANY if scope.customer is None and scope.channel is None else scope.channel or None
        target, settings = Target(customers, period, column.first, given_for), self.plant.settings
        rows = [row for product in products for row in self.rows[product]]
        if quantity is None:
            rows = without_figure(rows, target, settings)
            self.statistical.update(products)
        else:
            usual = {} if self.figure(scope, period) else self._usual(products, customers)
            rows = with_total(rows, target, quantity, usual, settings)
        self.rows |= {product: [] for product in products}
        for row in rows:
            self.rows[row.product].append(row)

    def swap(self, out: Sequence[Forecast], back: Sequence[Forecast]) -> bool:
        """People's rows. False, where somebody has changed them or their days since."""
        for row in out:
            if row not in self.rows.get(row.product, ()):
                return False
            self.rows[row.product].remove(row)
        for row in back:
            if row.product not in self.rows or row.customer not in self.plant.customer:
                return False
            since = (r for r in self.rows[row.product] if r.customer == row.customer and r.given_for != STATISTICAL)
            if any(not days_of(other.period).isdisjoint(days_of(row.period)) for other in since):
                return False
        for row in back:
            self.rows[row.product].append(row)
        return True

    def save(self) -> tuple[list[Forecast], list[Forecast]]:
        """The statistical rows are laid anew around people's. Returns which of people's rows went, and which came."""
        reach, wanted = Routine.objects.values_list("reach", flat=True).first(), Counter[Forecast]()
        for product, rows in self.rows.items():
            given = [row for row in rows if row.given_for != STATISTICAL]
            made = [row for row in rows if row.given_for == STATISTICAL]
            if reach and product in self.statistical and product in self.estimates:
                made = self.estimates[product].rows(reach, self.plant.settings)
            wanted.update(given + beside(given, made, self.plant))
        gone = {}
        for pk, row in self.held.items():
            if wanted[row] > 0:
                wanted[row] -= 1
            else:
                gone[pk] = row
        new = list(wanted.elements())
        if gone or new:
            keeping.before_a_change(self.today)
            with changing("forecasts"):
                self.store.remove(list(gone))
                self.store.save(Difference(new, {}, []), Origin())
        return _given(gone.values()), _given(new)

    def _products(self, scope: Scope) -> list[str]:
        if scope.product is not None:
            return [scope.product] if scope.product in self.families else []
        return [product for product, family in self.families.items() if scope.family in (None, family)]

    def _customers(self, scope: Scope) -> frozenset[str]:
        rows = (row for row in self.plant.customers if scope.channel in (None, row.channel or ""))
        return frozenset(row.customer for row in rows if scope.customer in (None, row.customer))

    def _usual(self, products: Sequence[str], customers: frozenset[str]) -> dict[Pair, float]:
        """By the forecasts for other periods; else by sales, or by orders; else evenly."""
        weights: dict[Pair, float] = defaultdict(float)
        for row in (row for product in products for row in self.rows[product] if row.customer in customers):
            weights[row.product, row.customer] += row.quantity
        for table, column in ((demand.History, "actual"), (demand.Order, "quantity")):
            for codes in () if any(weights.values()) else batches(products):
                sums = table.objects.filter(product__in=codes).values_list("product", "customer").annotate(Sum(column))
                weights |= {(product, customer): total for product, customer, total in sums if customer in customers}
        even = ((product, customer) for product in products for customer in sorted(customers))
        return {pair: weight for pair, weight in weights.items() if weight > 0} or dict.fromkeys(even, 1.0)


def _given(rows: Iterable[Forecast]) -> list[Forecast]:
    return [row for row in rows if row.given_for != STATISTICAL]

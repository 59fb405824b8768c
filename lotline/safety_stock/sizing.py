"""Safety stock from forecast error and the gaps between supplies, and the old rule of days of cover."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import NormalDist, median
from types import MappingProxyType
from typing import NamedTuple

from lotline.model.plan import Plan, SafetyStock
from lotline.model.plant import Plant
from lotline.model.records import Product
from lotline.safety_stock.cheapest import cheapest_stocks
from lotline.safety_stock.cycles import cycle_of
from lotline.safety_stock.forecast_error import ForecastError, forecast_errors, weekly_demand

COVER_DAYS: Mapping[str, float] = MappingProxyType({"A": 7, "B": 14, "C": 21})
CLASS_LIMITS = (("A", 0.80), ("B", 0.95))  # of the value of demand; the rest is class C


class Cover(NamedTuple):
    product: str
    abc: str
    days: float
    quantity: float


def errors_in_use(plant: Plant) -> dict[str, ForecastError]:
    """Each product's forecast error: its own, else a borrowed one, else the one that the settings assume."""
    errors, assumed = forecast_errors(plant), plant.settings.assumed_forecast_error
    for product, error in errors.items():
        if error.basis == "none" and assumed:
            level = weekly_demand(plant, product)
            errors[product] = error._replace(sigma=assumed * level, forecast=level, basis="assumed")
    return errors


def needs_lead_times(plant: Plant) -> bool:
    """Whether any safety stock depends on a first pass of stage 1."""
    computed = [row.product for row in plant.products if row.safety_stock is None]
    if not computed or not (plant.history or plant.settings.assumed_forecast_error):
        return False
    errors = errors_in_use(plant)
    return any(errors[product].sigma for product in computed)


def safety_stocks(plant: Plant, first_pass: Plan | None) -> dict[str, SafetyStock]:
    """`first_pass` is the plan made with computed safety stocks at zero. Without one, they are zero."""
    stocks = _stocks(plant, _lead_times(plant, first_pass or Plan()))
    if first_pass is None:
        return {product: row if row.basis == "given" else row._replace(quantity=0.0) for product, row in stocks.items()}
    return stocks


def with_same_lead_times(plant: Plant, earlier: Mapping[str, SafetyStock]) -> dict[str, SafetyStock]:
    """The safety stocks of a changed plant, on the lead times of an `earlier` plan."""
    kept = {
        product: (round(row.lead_time_weeks - row.release_days / 7, 9), row.lead_time_basis)
        for product, row in earlier.items()
    }
    return _stocks(plant, _lead_times(plant, Plan()) | kept)


def level_in_use(product: Product, planned: Mapping[str, SafetyStock]) -> float:
    """An override holds at once, whatever the plan was made with."""
    if product.safety_stock is not None:
        return product.safety_stock
    return planned[product.product].quantity if product.product in planned else 0.0


def stocks_by_cover(plant: Plant, days: Mapping[str, float] = COVER_DAYS) -> dict[str, Cover]:
    """The old rule: so many days of mean demand, by the product's class in the ranking by value of demand."""
    daily = {product: weekly_demand(plant, product) / 7 for product in plant.product}
    value = {product: daily[product] * row.unit_cost for product, row in plant.product.items()}
    total, ahead, covers = sum(value.values()), 0.0, {}
    for product in sorted(value, key=value.__getitem__, reverse=True):
        abc = next((name for name, limit in CLASS_LIMITS if ahead < limit * total), "C")
        covers[product] = Cover(product, abc, days[abc], _rounded_up(days[abc] * daily[product]))
        ahead += value[product]
    return {product: covers[product] for product in plant.product}


def _stocks(plant: Plant, lead_times: Mapping[str, tuple[float, str]]) -> dict[str, SafetyStock]:
    errors = errors_in_use(plant)
    is_formula = plant.settings.safety_stock_method == "formula"
    stocks = {}
    for product, error in errors.items():
        given = plant.product[product].safety_stock
        supply_weeks, lead_time_basis = lead_times[product]
        release_days = plant.shelf.terms[product].release_days
        weeks = supply_weeks + release_days / 7
        stocks[product] = SafetyStock(
            product,
            quantity=given or 0.0,
            service_level=plant.sourcing.terms[product].service_level,
            sigma=error.sigma_over(weeks) if is_formula else error.sigma,
            bias=error.bias,
            lead_time_weeks=weeks,
            history_weeks=error.weeks,
            basis=error.basis if given is None else "given",
            lead_time_basis=lead_time_basis,
            release_days=release_days,
        )
    computed = [row for row in stocks.values() if row.basis != "given"]
    sized = _by_formula(plant, computed) if is_formula else _calibrated(plant, computed, errors, lead_times)
    return stocks | {row.product: row for row in sized}


def _by_formula(plant: Plant, stocks: Sequence[SafetyStock]) -> Iterator[SafetyStock]:
    for row in stocks:
        if not _is_plain_bulk(plant, row):
            units = NormalDist().inv_cdf(row.service_level) * row.sigma * math.sqrt(row.lead_time_weeks)
            yield row._replace(quantity=_rounded_up(units))


def _calibrated(
    plant: Plant,
    stocks: Sequence[SafetyStock],
    errors: Mapping[str, ForecastError],
    lead_times: Mapping[str, tuple[float, str]],
) -> Iterator[SafetyStock]:
    cycles = {
        row.product: cycle_of(plant, row.product, errors[row.product], *lead_times[row.product])
        for row in stocks
        if row.sigma and weekly_demand(plant, row.product) and not _is_plain_bulk(plant, row)
    }
    choices = cheapest_stocks(plant, cycles)
    for row in stocks:
        if row.product in choices:
            yield row._replace(**choices[row.product]._asdict(), covered_weeks=cycles[row.product].covered_weeks)
        else:
            yield row._replace(reason="bulk" if _is_plain_bulk(plant, row) else "certain")


def _is_plain_bulk(plant: Plant, stock: SafetyStock) -> bool:
    """Bulk has no safety stock, unless its own sales have a history of errors."""
    return stock.product in plant.semi_finished and stock.basis != "history"


def _lead_times(plant: Plant, plan: Plan) -> dict[str, tuple[float, str]]:
    """Each product's lead time in weeks, without its release days, and where it comes from."""
    calendar, sourcing = plant.calendar, plant.sourcing
    supplied: dict[str, set[int]] = defaultdict(set)
    suppliers: dict[str, set[str]] = defaultdict(set)
    for run in plan.runs:
        supplied[run.product].add(calendar.day_of(run.start.astimezone(calendar.zone).date()) // 7)
    for lot in plan.lots:
        if lot.quantity:
            supplied[lot.product].add(calendar.week_of(lot.week))
    for purchase in plan.purchases:
        supplied[purchase.product].add(calendar.week_of(purchase.arrival_week))
        suppliers[purchase.product].add(purchase.supplier)
    gaps = {
        product: max(later - earlier for earlier, later in pairwise(sorted(weeks)))
        for product, weeks in supplied.items()
        if len(weeks) > 1
    }
    usual = (float(median(gaps.values())), "median") if gaps else (1.0, "assumed")
    lead_times = {}
    for product, deals in sourcing.deals.items():
        lead_times[product] = (float(gaps[product]), "gap") if product in gaps else usual
        if deals and not sourcing.routes[product]:
            quickest = min(deal.lead_weeks for deal in deals.values())
            wait = max((deals[supplier].lead_weeks for supplier in suppliers[product]), default=quickest)
            if wait > lead_times[product][0]:
                lead_times[product] = (float(wait), "supplier")
    return lead_times


def _rounded_up(units: float) -> float:
    return float(max(0, math.ceil(units - 1e-9)))

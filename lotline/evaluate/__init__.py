"""Check and cost any plan. This shares no code with the solvers, so that it can catch their mistakes."""

import numpy as np

from lotline.evaluate.buckets import check_lots, check_purchases
from lotline.evaluate.components import check_components
from lotline.evaluate.pins import check_pins
from lotline.evaluate.resources import check_resources
from lotline.evaluate.result import Costs, Evaluation, Grid, Lateness, LineWeek
from lotline.evaluate.runs import check_runs
from lotline.evaluate.semi_finished import check_semi_finished
from lotline.evaluate.shifts import check_shifts
from lotline.evaluate.stock import StockCounts
from lotline.evaluate.tally import Tally, tidy
from lotline.model.messages import say
from lotline.model.plan import Lot, Plan
from lotline.model.plant import Plant
from lotline.model.safety_targets import safety_targets
from lotline.model.tolerances import LIMIT_OVERRUN, UNIT_NOISE

__all__ = ["Costs", "Evaluation", "Lateness", "LineWeek", "evaluate", "evaluate_again"]


def evaluate(plant: Plant, plan: Plan) -> Evaluation:
    """A plan that breaks a rule is still costed, as far as it can be. See `Evaluation.faults`."""
    shift_faults, plant = list(check_shifts(plant, plan)), plant.under(plan)
    calendar, tally = plant.calendar, Tally(plant)
    tally.faults += shift_faults
    if not 0 <= plan.schedule_weeks <= calendar.weeks:
        tally.faults.append(say("The plan schedules more weeks than the horizon has"))
        plan = plan.replace(schedule_weeks=calendar.weeks)
    for check in (check_runs, check_lots, check_purchases, check_components, check_resources, check_pins):
        check(tally, plan)
    return _count_stock(tally, plan)


def evaluate_again(part: Plant, plan: Plan, whole: Evaluation) -> Evaluation:
    """Count the stock of a few products again, with the supply that the `whole` plant's evaluation found for them.

    The plan's rules are not checked again, so only the figures by product mean anything.
    """
    tally = Tally(part)
    rows = [whole.row[product] for product in part.product]
    costs = dict(zip(Costs._fields, whole.product_costs[rows].T, strict=True))
    tally.produced = whole.produced[rows]
    tally.purchased = whole.purchased[rows]
    tally.changeover_cost = costs["changeover"]
    tally.order_cost = costs["ordering"]
    tally.premium = costs["premium"]
    return _count_stock(tally, plan)


def _count_stock(tally: Tally, plan: Plan) -> Evaluation:
    plant = tally.plant
    calendar = plant.calendar
    counts = calendar.counts(plan.schedule_weeks)
    flows = check_semi_finished(tally, plan.schedule_weeks)
    stock = StockCounts(plant, counts, tally.produced + tally.purchased, flows)
    _check_storage(tally, counts, stock)
    safety = _safety_stocks(plant, plan)
    received = np.array(list(plant.demand.opening_supply.values())).reshape(tally.produced.shape)
    received[:, calendar.start_day] -= list(plant.on_hand.values())
    priorities = sorted({row.priority for row in plant.customers})
    return Evaluation(
        faults=tuple(tally.faults),
        broken_pins=tuple(tally.broken_pins),
        products=tuple(plant.product),
        counts=counts,
        product_costs=_product_costs(tally, stock, safety, plan),
        on_hand=stock.on_hand[:, stock.plant_counts],
        backlog=stock.backlog[:, stock.plant_counts],
        wasted=stock.wasted_by_plant_count(),
        safety_stock=safety,
        produced=tally.produced,
        purchased=tally.purchased,
        received=received,
        demand=stock.demand,
        product_availability=stock.availability(stock.backlog),
        availability_by_priority={priority: stock.priority_availability(priority) for priority in priorities},
        fill_rate=stock.fill_rate(),
        fill_rate_by_priority={priority: stock.fill_rate(priority) for priority in priorities},
        lateness=stock.lateness(),
        utilization=_utilization(tally),
        weekly=_weekly(tally),
        changeover_hours=float(sum(hours[: plan.schedule_weeks].sum() for hours in tally.changeover_hours.values())),
        extra_shifts=calendar.extra_shifts(),
        component_use=tally.component_use,
        holdings=tuple(tally.holdings),
        flows=flows,
        semi_finished=plant.semi_finished.products,
    )


def _safety_stocks(plant: Plant, plan: Plan) -> Grid:
    planned = {product: row.quantity for product, row in plan.safety_stocks.items()}
    levels = [planned.get(row.product, 0) if row.safety_stock is None else row.safety_stock for row in plant.products]
    return np.array(levels, dtype=float)


def _product_costs(tally: Tally, stock: StockCounts, safety: Grid, plan: Plan) -> Grid:
    plant = tally.plant
    terms = plant.sourcing.terms.values()
    holding = (stock.on_hand * stock.weeks).sum(axis=1) * np.array([row.holding for row in terms])
    targets = [
        safety_targets(plant, product, level, ends, plan.prebuild.get(product))
        for product, level, ends in zip(plant.product, safety, stock.ends, strict=True)
    ]
    below = np.maximum(np.reshape(targets, stock.on_hand.shape) - stock.on_hand, 0)
    shortfall = (below * stock.weeks).sum(axis=1) * np.array([row.shortfall for row in terms])
    waste = stock.wasted_by_plant_count().sum(axis=1) * np.array([row.unit_cost for row in plant.products])
    shifts = np.zeros(len(terms))
    return np.column_stack(
        [holding, stock.backlog_cost, shortfall, tally.changeover_cost, tally.order_cost, tally.premium, shifts, waste]
    )


def _check_storage(tally: Tally, counts: tuple[tuple[int, int], ...], stock: StockCounts) -> None:
    """Where opening stock and receipts alone overfill the store, a plan need only add nothing to it."""
    plant = tally.plant
    if not (limit := plant.settings.storage_limit):
        return
    space = np.array([row.storage_per_unit for row in plant.sourcing.terms.values()])
    with_plan = space @ stock.on_hand[:, stock.plant_counts]
    untouched = space @ stock.on_hand_untouched()[:, stock.plant_counts]
    for (_, end), stored, anyway in zip(counts, with_plan, untouched, strict=True):
        if end % 7 == 0 and stored > max(limit, anyway) * (1 + LIMIT_OVERRUN) + UNIT_NOISE:
            tally.faults.append(
                say(
                    "The store holds %(stored)s at the end of %(week)s, and its limit is %(limit)s",
                    stored=tidy(stored),
                    week=plant.calendar.week_labels[end // 7 - 1],
                    limit=tidy(limit),
                )
            )


def _utilization(tally: Tally) -> tuple[LineWeek, ...]:
    calendar = tally.plant.calendar
    return tuple(
        LineWeek(line, *week)
        for line, capacity in calendar.capacity.items()
        for week in zip(
            calendar.week_labels,
            capacity.tolist(),
            tally.run_hours[line].tolist(),
            tally.changeover_hours[line].tolist(),
            strict=True,
        )
    )


def _weekly(tally: Tally) -> tuple[Lot, ...]:
    labels = tally.plant.calendar.week_labels
    made = sorted((week, line, product, quantity) for (product, line, week), quantity in tally.made.items())
    return tuple(Lot(product, line, labels[week], round(quantity, 6)) for week, line, product, quantity in made)

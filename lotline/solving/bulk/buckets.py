"""Stage 1 with semi-finished products: the finished goods with bulk on tap, and then the whole plant around them."""

from collections.abc import Iterator, Mapping

from lotline.evaluate import evaluate
from lotline.model.plan import Plan, Prebuild, SafetyStock
from lotline.model.plant import Plant
from lotline.solving import weekly
from lotline.solving.budget import Budget, Meter, Progress
from lotline.solving.bulk.fitting import within_bulk
from lotline.solving.bulk.plants import on_tap
from lotline.solving.bulk.whole import SMALL, WholePlant
from lotline.solving.choosing import Candidate, best_of, evaluated
from lotline.solving.weekly.problem import Floats

PACKING_SHARE = 0.8  # of the time
SMALL_PACKING_SHARE = 0.15
FULL_MIXER = 0.97  # of a week's open hours


def plan_whole_plant(
    plant: Plant,
    safety_stocks: Mapping[str, SafetyStock],
    budget: Budget,
    method: str = "search",
    start: Plan | None = None,
    stage: str = "weekly",
    prebuild: Mapping[str, Prebuild] | None = None,
) -> Plan:
    """Every week as a bucket, with a bound for both stages together."""
    tap = on_tap(plant)
    wanted = {product: row for product, row in safety_stocks.items() if product not in plant.semi_finished}
    if stage == "lead_times":  # those of the finished goods are all that it is for
        return weekly.plan_buckets(tap.plant, wanted, budget, method, start, stage).replace(safety_stocks=safety_stocks)
    exactly = _is_small(plant)
    share = SMALL_PACKING_SHARE if exactly else PACKING_SHARE
    packing = weekly.plan_buckets(
        tap.plant, wanted, budget.part(share), method, start, stage, None, _of_finished_goods(plant, prebuild or {})
    )
    packing = packing.replace(safety_stocks=safety_stocks, prebuild=prebuild or {})
    rest = budget.part(1 - share, 1 - share)
    best, proven = _completed(plant, packing, rest, exactly, start)
    cost = best.evaluation.cost
    bound = min(cost, max(0.0, proven, packing.weekly_lower_bound - tap.refund))
    budget.report(Progress(stage, cost, bound))
    # With bulk on tap a mixer is idle, so the price of its hours says nothing where it is really full.
    mixers = {line for product in plant.semi_finished.products for line in plant.sourcing.routes[product]}
    full = {week.line for week in best.evaluation.utilization if week.line in mixers and week.load >= FULL_MIXER}
    priced = {line: values for line, values in best.plan.hour_values.items() if line not in full}
    return best.plan.replace(weekly_cost=cost, weekly_lower_bound=bound, hour_values=priced)


def replan_whole_plant(plant: Plant, plan: Plan, budget: Budget, method: str = "search") -> Plan:
    """The weeks after the schedule, which must fit its bulk."""
    exactly = _is_small(plant)
    share = SMALL_PACKING_SHARE if exactly else PACKING_SHARE
    finished = plan.replace(prebuild=_of_finished_goods(plant, plan.prebuild))
    packing = weekly.replan_later_weeks(on_tap(plant).plant, finished, budget.part(share), method)
    packing = packing.replace(prebuild=plan.prebuild)
    return _completed(plant, packing, budget.part(1 - share, 1 - share), exactly)[0].plan


def with_later_weeks_fed(plant: Plant, plan: Plan, budget: Budget) -> Plan:
    """The plan with new lots of semi-finished products after its schedule, which must fit its bulk."""
    if not plant.semi_finished.products or plan.schedule_weeks >= plant.calendar.weeks:
        return within_bulk(plant, plan)
    return _completed(plant, plan, budget, exactly=False)[0].plan


def _of_finished_goods(plant: Plant, prebuild: Mapping[str, Prebuild]) -> dict[str, Prebuild]:
    return {product: row for product, row in prebuild.items() if product not in plant.semi_finished}


def _is_small(plant: Plant) -> bool:
    return (len(plant.routings) + len(plant.subcontracts)) * plant.calendar.weeks <= SMALL


def _completed(
    plant: Plant, packing: Plan, budget: Budget, exactly: bool, previous: Plan | None = None
) -> tuple[Candidate, float]:
    """The best plan that is found around these finished goods, and a bound if the whole MIP is solved."""
    whole = WholePlant(plant, packing, previous)
    meter = Meter(budget)
    found = list(_around(plant, whole, whole.lots_of(packing), meter))
    bound = 0.0
    if exactly and meter.left():
        lots, bound = whole.search(found[-1] if found else 0 * whole.lots_of(packing), meter)
        fed = None if lots is None else whole.feed(lots, meter)
        found += [option for option in (lots, fed) if option is not None]
    plans = [whole.plan_of(lots) for lots in found] or [packing]
    return best_of(plant, *(evaluated(plant, within_bulk(plant, plan)) for plan in plans)), bound


def _around(plant: Plant, whole: WholePlant, wanted: Floats, meter: Meter) -> Iterator[Floats]:
    """The lots as they are wanted and, where mixing cannot follow or would waste or buy bulk, resized."""
    fed = whole.feed(wanted, meter)
    if fed is not None:
        yield fed
        if not (meter.left() and _wastes_or_buys(plant, whole.plan_of(fed))):
            return
    resized = whole.resize(wanted, meter, optional=fed is not None)
    if resized is not None:
        fed = whole.feed(resized, meter)
        yield resized if fed is None else fed


def _wastes_or_buys(plant: Plant, plan: Plan) -> bool:
    """In the weeks that have no clock times. Bulk that leaves its own customers waiting counts too."""
    evaluation = evaluate(plant, plan)
    first_day = 7 * plan.schedule_weeks
    for product in plant.semi_finished.products:
        row = evaluation.row[product]
        wasted = evaluation.flows[product].wasted[first_day:]
        if wasted.sum() + evaluation.purchased[row, first_day:].sum() + evaluation.backlog[row].sum() >= 1:
            return True
    return False

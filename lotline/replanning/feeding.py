"""Bulk for an edited schedule. Batches follow the runs that they feed, and runs wait for a batch that was edited."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from lotline.evaluate import evaluate
from lotline.evaluate.semi_finished import overfills, short_days
from lotline.evaluate.tally import tidy
from lotline.model.messages import Message, say
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE
from lotline.replanning.make_room import Refused
from lotline.solving.bulk.book import BulkBook
from lotline.solving.bulk.following import SETTLED, Rounding, with_batches
from lotline.solving.bulk.limits import within_limits

# Tried in turn, until no run loses by it: a batch follows where most of it has lost its use, where any has, or never.
ROUNDINGS: tuple[Rounding, ...] = (round, math.ceil, lambda lots: 0)


class Fed(NamedTuple):
    plan: Plan
    moves: list[Message]  # what followed the edit
    losses: list[Message]  # of finished goods


def fed(plant: Plant, old: Plan, new: Plan, edited: Run | None, product: str | None = None) -> Fed:
    """`new` is `old` after a change to `product`, whose own supply is then left as the planner has it.

    The edited run, pins and runs in progress stay as they are. Raises `Refused` where that cannot be.
    The caller checks that there are components for the batches that this adds.
    """
    if not plant.semi_finished.followed:
        return Fed(new, [], [])
    held = new.replace(runs=tuple(run._replace(fixed="pinned") if run == edited else run for run in new.runs))
    before = BulkBook(plant, old).flows()
    mixings: list[Plan] = []
    found: list[Plan] = []
    for rounding in ROUNDINGS:
        mixed = with_batches(plant, held, before, rounding, leave=[product] if product else [])
        if product and product in plant.semi_finished.tanks_of and not mixings:
            _require_tanks(plant, old, mixed, product)
        if mixed not in mixings:
            mixings.append(mixed)
            found += _fitted(plant, mixed)
        if whole := [plan for plan in found if not _losses(plant, new, plan)]:
            found = whole
            break
    if not found:
        raise Refused(_why_not(plant, mixings[-1]))
    best = found[0] if len(found) == 1 else min(found, key=lambda plan: evaluate(plant, plan).cost)
    best = best.replace(runs=tuple(edited if edited and run[:3] == edited[:3] else run for run in best.runs))
    losses = _losses(plant, new, best)
    return Fed(best, list(_moves(plant, new, best, losses.keys())), list(losses.values()))


def _fitted(plant: Plant, plan: Plan) -> Iterator[Plan]:
    """With the runs that lack bulk cut, and with them waiting for it, where either leaves all settled runs whole."""
    settled = {(*run[:3], run.quantity) for run in plan.runs if run.fixed in SETTLED}
    for waiting in (False, True):
        fitted = within_limits(plant, plan, only_bulk=True, waiting=waiting, staffed=True)
        if fitted is plan:
            yield plan
            return
        if settled <= {(*run[:3], run.quantity) for run in fitted.runs}:
            yield fitted


def _require_tanks(plant: Plant, old: Plan, new: Plan, product: str) -> None:
    """An edited batch gets no tank at the cost of another product's."""
    flows = BulkBook(plant, new).flows()
    semi = plant.semi_finished
    filled_before = semi.tanks_filled(product, BulkBook(plant, old).flow(product).kept)
    more = semi.tanks_filled(product, flows[product].kept) > filled_before
    for day, tanks, filled in overfills(plant, new.schedule_weeks, flows):
        if tanks == semi.tanks_of[product] and more[day]:
            raise Refused(_no_tank(plant, day, tanks, filled))


def _why_not(plant: Plant, plan: Plan) -> Message:
    book = BulkBook(plant, plan)
    flows = book.flows()
    for day, bulk in sorted((day, bulk) for bulk, flow in flows.items() for day in short_days(flow)):
        users = [
            (block.fixed not in SETTLED, block.product, line)
            for line, blocks in book.schedule.items()
            for block in blocks
            if block.product in plant.semi_finished.users[bulk] and book.output(line, block)[day : day + 1].any()
        ]
        if users:
            _, product, line = min(users)
            return say(
                "The run of %(product)s on %(line)s would lack %(units)s of %(bulk)s on %(day)s, "
                "and no batch would be ready by then.",
                product=product,
                line=line,
                units=tidy(float(flows[bulk].missing[day])),
                bulk=bulk,
                day=plant.calendar.date_of(day).isoformat(),
            )
    for overfill in overfills(plant, plan.schedule_weeks, flows):
        return _no_tank(plant, *overfill)
    return evaluate(plant, plan).faults[0]  # the store is full


def _no_tank(plant: Plant, day: int, tanks: str, filled: int) -> Message:
    return say(
        "That would need %(filled)s tanks of %(tanks)s at the end of %(day)s, and there are %(count)s.",
        filled=filled,
        tanks=tanks,
        day=plant.calendar.date_of(day).isoformat(),
        count=plant.semi_finished.tanks[tanks].count,
    )


def _totals(plan: Plan) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for run in plan.runs:
        totals[run.product] += run.quantity
    for lot in plan.lots:
        totals[lot.product] += lot.quantity
    return totals


def _losses(plant: Plant, wanted: Plan, fitted: Plan) -> dict[str, Message]:
    """By finished product."""
    left = _totals(fitted)
    return {
        product: say(
            "%(product)s lost %(cut)s units, for want of bulk or of a tank.",
            product=product,
            cut=tidy(units - left[product]),
        )
        for product, units in _totals(wanted).items()
        if product not in plant.semi_finished and units - left[product] > UNIT_NOISE
    }


def _moves(plant: Plant, wanted: Plan, fitted: Plan, told: Collection[str]) -> Iterator[Message]:
    changed = {run[:5] for run in wanted.runs} ^ {run[:5] for run in fitted.runs}
    had = _totals(wanted.replace(lots=()))
    has = _totals(fitted.replace(lots=()))
    for product in sorted({run[1] for run in changed}.difference(told)):
        more = has[product] - had[product]
        if more > UNIT_NOISE:
            yield say("%(units)s more of %(product)s is mixed.", units=tidy(more), product=product)
        elif more < -UNIT_NOISE:
            yield say("%(units)s less of %(product)s is mixed.", units=tidy(-more), product=product)
        elif product in plant.semi_finished:
            yield say("The mixing of %(product)s moved too.", product=product)
        else:
            yield say("%(product)s now waits for its bulk.", product=product)

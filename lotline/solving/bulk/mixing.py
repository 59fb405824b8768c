"""A first schedule for the mixers: the batches that the other runs lack, each as late as it can be."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from lotline.evaluate import evaluate
from lotline.evaluate.semi_finished import follow_all, short_days
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import USE_CRUMB
from lotline.solving.schedule.commitments import arrange
from lotline.solving.schedule.track import Block, Track

Batches = dict[tuple[str, int], dict[str, int]]  # the lots of each product, by line and day


def with_mixing(plant: Plant, plan: Plan, lines: set[str]) -> Plan:
    """Level by level, on these lines. Where hours or tanks do not suffice the plan is left short or overfull."""
    tracks = {line: Track(plant, line, plan.schedule_weeks) for line in plant.line if line in lines}
    for products in _levels(plant):
        batches = _lacking(plant, plan, products, tracks)
        runs = list(plan.runs)
        for line in dict.fromkeys(line for line, _ in batches):
            track = tracks[line]
            blocks = arrange(track, [*track.blocks_of(runs), *_backwards(track, batches)])
            runs = [*(run for run in runs if run.line != line), *track.runs_of(blocks)]
        plan = plan.replace(runs=tuple(runs))
    return plan


def _levels(plant: Plant) -> list[list[str]]:
    """The semi-finished products, each in a later list than all that it goes into."""
    semi = plant.semi_finished
    level: dict[str, int] = {}
    for product in semi.products:
        level[product] = 1 + max((level.get(user, 0) for user in semi.users[product]), default=0)
    return [[product for product in level if level[product] == own] for own in sorted(set(level.values()))]


def _lacking(plant: Plant, plan: Plan, products: list[str], tracks: dict[str, Track]) -> Batches:
    evaluation = evaluate(plant, plan)
    produced = dict(zip(evaluation.products, evaluation.produced.copy(), strict=True))
    purchased = dict(zip(evaluation.products, evaluation.purchased, strict=True))
    free = {line: np.diff(track.days).astype(float) for line, track in tracks.items()}  # seconds, by day
    batches: Batches = defaultdict(dict)
    flows = evaluation.flows
    for day in range(plant.calendar.start_day, 7 * plan.schedule_weeks):
        short = [product for product in products if day in short_days(flows[product])]
        for product in short:
            place = _latest_place(plant, product, day, tracks, free)
            if place:
                line, mixed_on = place
                track = tracks[line]
                lots = math.ceil((flows[product].missing[day] - USE_CRUMB) / track.lot[product])
                lots = batches[place].get(product, 0) + lots
                more = max(lots, track.least[product]) - batches[place].get(product, 0)
                batches[place][product] = max(lots, track.least[product])
                free[line][mixed_on] -= more * track.pace[product]
                produced[product][mixed_on] += more * track.lot[product]
        if short:
            flows = follow_all(plant, plan.schedule_weeks, produced, purchased)
    return dict(batches)


def _latest_place(
    plant: Plant, product: str, day: int, tracks: dict[str, Track], free: dict[str, np.ndarray]
) -> tuple[str, int] | None:
    """The last working day whose output can be used on `day`, and the line with the most time left then."""
    for earlier in range(day - 1, plant.calendar.start_day - 1, -1):
        batch = plant.shelf.terms[product].batch(earlier, 0.0)
        lines = [
            line
            for line in plant.sourcing.routes[product]
            if line in tracks and tracks[line].days[earlier] < tracks[line].days[earlier + 1]
        ]
        if lines and batch.first_day <= day <= batch.last_day:
            return max(lines, key=lambda line: free[line][earlier]), earlier
    return None


def _backwards(track: Track, batches: Batches) -> list[Block]:
    """From the last day to the first. A day that is too full begins on the day before."""
    blocks: list[Block] = []
    for day, (_, evening) in reversed(list(enumerate(pairwise(track.days)))):
        lots = batches.get((track.line, day), {})
        tomorrow = blocks[-1].product if blocks else None
        yesterday = batches.get((track.line, day - 1), {})
        # A day ends with the next one's first product, and begins with one that the day before has.
        for product in sorted(lots, key=lambda product: (product != tomorrow, product in yesterday)):
            block = Block(product, lots[product])
            end = min(evening, blocks[-1].start - track.setup(product, blocks[-1].product)[0]) if blocks else evening
            blocks.append(block._replace(start=end - track.seconds(block)))
    # What would begin before the start keeps its order, and makes the later ones wait.
    return [block._replace(start=max(0, block.start)) for block in reversed(blocks)]

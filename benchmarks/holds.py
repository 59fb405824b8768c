"""Stage 1 with release days, shelf lives and last days, against the same plant without them.

python -m benchmarks.holds [PLANT ...]. For each seed it gives the seconds until the plan is proven within 0.5%, and the
gap at the time limit. With no plant, the demo's terms are given to a generated one.
"""

import argparse
import math
import time
from datetime import date
from pathlib import Path
from statistics import median
from typing import NamedTuple

from lotline.demo import demo_plant
from lotline.demo.shelf import with_shelf_terms
from lotline.evaluate import evaluate
from lotline.importing import read_plant
from lotline.model.plant import Plant
from lotline.model.records import Stock
from lotline.model.shelf import totals
from lotline.solving.budget import Budget, Progress
from lotline.solving.kernels import compile_kernels
from lotline.solving.pipeline import plan_weeks

PROVEN = 0.005  # the gap that is timed


class Timing(NamedTuple):
    seconds: float  # until the gap is `PROVEN`; infinite if it never is
    gap: float  # at the limit
    waste: float


def without_terms(plant: Plant) -> Plant:
    blank = {"release_days": None, "shelf_life_days": None, "min_days_left": None, "last_day": None}
    return plant.replace(
        products=tuple(row._replace(**blank) for row in plant.products),
        stock=tuple(Stock(product, units) for product, units in totals(plant.stock).items()),
    )


def timed(plant: Plant, limit: float, seed: int) -> Timing:
    plant = plant.with_settings(schedule_weeks=0)  # a new plant, so that nothing is worked out already
    began = time.monotonic()
    proven_at = []

    def note(progress: Progress) -> None:
        if progress.stage == "weekly" and progress.cost and (progress.bound or 0) >= (1 - PROVEN) * progress.cost:
            proven_at.append(time.monotonic() - began)

    plan = plan_weeks(plant, Budget(limit, seed, report=note))
    evaluation = evaluate(plant, plan)
    if not evaluation.valid:
        raise SystemExit(f"The plan breaks a rule: {evaluation.faults[0]}")
    return Timing(min(proven_at, default=math.inf), plan.gap, evaluation.costs.waste)


def compare(plant: Plant, limit: float, seeds: int) -> None:
    sides = {"with": plant, "without": without_terms(plant)}
    timings: dict[str, list[Timing]] = {name: [] for name in sides}
    for seed in range(seeds):
        for name, side in sides.items():
            timing = timed(side, limit, seed)
            timings[name].append(timing)
            print(
                f"{plant.settings.name}, {name}, seed {seed}: within {PROVEN:.1%} after {timing.seconds:.2f} s, "
                f"{timing.gap:.2%} after {limit:g} s, waste {timing.waste:,.0f}"
            )
    slower, plain = (median(timing.seconds for timing in timings[name]) for name in sides)
    print(f"{plant.settings.name}: median {slower:.2f} s with, {plain:.2f} s without, ratio {slower / plain:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.holds", description=__doc__)
    parser.add_argument("plants", nargs="*", type=Path, metavar="PLANT")
    parser.add_argument("--limit", type=float, default=20, metavar="S", help="the time limit (20)")
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="how many (3)")
    args = parser.parse_args()
    start = date(2027, 1, 4)
    plants = [read_plant(path) for path in args.plants]
    compile_kernels()
    for plant in plants or [with_shelf_terms(demo_plant(start=start, benchmark=True), start)]:
        timed(plant, 1, 0)  # loads the kernels
        compare(plant, args.limit, args.seeds)


if __name__ == "__main__":
    main()

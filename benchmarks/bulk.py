"""Plans for plants that mix and pack.

python -m benchmarks.bulk PLANT [PLANT ...] [--time-limit 60] [--on-tap]   each plant's cost, waste and proof
python -m benchmarks.bulk --small 40                                       random plants against the exact MIP
"""

import argparse
from pathlib import Path

import lotline
from lotline.evaluate import evaluate
from lotline.model.plant import Plant
from lotline.solving.bulk.plants import apart
from tests.bulk_optimum import least_cost, provable_plant


def measure(plant: Plant, seconds: float, on_tap: bool) -> None:
    plan = lotline.plan(plant, time_limit=seconds)
    result = evaluate(plant, plan)
    bulk = plant.semi_finished.products
    days = 7 * plan.schedule_weeks
    mixed = sum(result.produced[result.row[product]] for product in bulk)
    wasted = sum(result.flows[product].wasted.sum() for product in bulk)
    print(f"{plant.settings.name}: cost {result.cost:,.0f} in {plan.seconds:.0f} s, {len(result.faults)} faults")
    print(f"  stage 1: {plan.weekly_cost:,.0f}, proven within {plan.gap:.2%}")
    scheduled = max(mixed[:days].sum(), 1)
    print(f"  bulk wasted: {wasted / mixed.sum():.2%} of all, {wasted / scheduled:.2%} of what is scheduled")
    if on_tap:
        free = apart(plant)
        cost = evaluate(free, lotline.plan(free, time_limit=seconds)).cost
        print(f"  with bulk on tap: {cost:,.0f}, so mixing adds {result.cost / cost - 1:.1%}")


def against_optima(count: int) -> None:
    for levels in (2, 3):
        above = []
        bounds = []
        for seed in range(count // 2):
            plant = provable_plant(seed, levels)
            best = least_cost(plant)
            plan = lotline.plan(plant, work_limit=3)
            above.append(evaluate(plant, plan).cost / best - 1)
            bounds.append(plan.weekly_lower_bound / best)
        print(f"{levels} levels: at most {max(above):.2%} above the optimum, bound at most {max(bounds):.5f} of it")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("plants", type=Path, nargs="*")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument(
        "--on-tap", action="store_true", help="also plan the finished goods with all the bulk they want"
    )
    parser.add_argument("--small", type=int, default=0, metavar="N", help="so many random plants")
    args = parser.parse_args()
    for path in args.plants:
        measure(lotline.read_plant(path), args.time_limit, args.on_tap)
    if args.small:
        against_optima(args.small)


if __name__ == "__main__":
    main()

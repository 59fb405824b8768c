"""Planning with crews and tools: stage 1's gap, the finished plan against a fixed roster, and small plants' optima."""

import argparse
import tempfile
from pathlib import Path

import lotline
from benchmarks.solvers.runs import Result, run
from lotline.evaluate import evaluate
from lotline.importing import read_plant
from lotline.model.calendar import clock_time
from lotline.model.plant import Plant
from lotline.model.records import ANY
from lotline.solving.kernels import compile_kernels
from lotline.tables import TABLES, write_plant
from tests.exact_rosters import hourly_plant, least_cost
from tests.random_resources import staffed_plant

PARTS = ("weekly", "tenfold", "roster", "small")
COPIES = 10


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.resources", description=__doc__)
    add = parser.add_argument
    add(
        "plant", type=Path, metavar="PLANT", help="a folder; all its lines have the same shifts, and need one crew each"
    )
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="what to measure (all)")
    add("--seeds", type=int, default=1, metavar="N", help="for each timed plan (1)")
    add("--small", type=int, default=10, metavar="N", help="how many small plants (10)")
    add("--referee", type=Path, metavar="SCRIPT", help="checks and costs each plan: SCRIPT PLANT PLAN prints JSON")
    return parser.parse_args()


def tenfold(plant: Plant) -> Plant:
    """Copies of every product and line, which all draw on one pool of ten times the crews and tools."""
    codes = {*plant.product, *plant.line, *(row.order for row in plant.orders)}
    tables = {}
    for name in TABLES:
        copies = (
            row._make(f"{value}-{copy}" if value in codes else value for value in row)
            for copy in range(COPIES)
            for row in getattr(plant, name)
        )
        tables[name] = tuple(dict.fromkeys(copies))
    tables["resources"] = tuple(row._replace(count=COPIES * row.count) for row in plant.resources)
    return plant.replace(**tables)


def crew_of(plant: Plant) -> str:
    return next(row.resource for row in plant.resource_needs if row.product == ANY)


def without_crews(plant: Plant) -> Plant:
    crew = crew_of(plant)
    return plant.replace(
        resources=tuple(row for row in plant.resources if row.resource != crew),
        resource_needs=tuple(row for row in plant.resource_needs if row.resource != crew),
    )


def with_fixed_roster(plant: Plant) -> Plant:
    """In each shift of the week, the lines with the most hours to spare are closed, as many as lack a crew."""
    free = without_crews(plant)
    spare = dict.fromkeys(plant.line, 0.0)
    for row in evaluate(free, lotline.plan(free, work_limit=5, schedule_weeks=0)).utilization:
        spare[row.line] += (row.open_hours - row.run_hours - row.changeover_hours) / plant.calendar.weeks
    counts = {(row.weekday, row.start): row.count for row in plant.resources if row.resource == crew_of(plant)}
    shifts = []
    for shift in plant.shifts:
        count = int(counts.get((shift.weekday, shift.start), counts.get((None, None), len(spare))))
        by_spare = sorted(spare, key=spare.__getitem__)
        shifts += [shift._replace(line=line) for line in by_spare[:count]]
        for line in by_spare[count:]:
            spare[line] -= (clock_time(shift.end) - clock_time(shift.start)).seconds / 3600
    return free.replace(shifts=tuple(shifts))


def timed(name: str, plant: Plant, work: str, limit: float, args: argparse.Namespace) -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        write_plant(plant, Path(folder))
        results = [run(Path(folder), work, "lotline", limit, seed, args.referee, None) for seed in range(args.seeds)]
    for result in results:
        gap = f", gap {1 - result.bound / result.cost:.2%}" if work == "weekly" else ""
        print(f"{name}, seed {result.seed}: {result.cost:,.0f}{gap}, {result.seconds:.0f} s, {result.megabytes:.0f} MB")
    return results


def against_a_fixed_roster(plant: Plant, args: argparse.Namespace) -> None:
    plants = {"Crews planned": plant, "Fixed roster": with_fixed_roster(plant), "No limit": without_crews(plant)}
    planned, fixed, free = (
        sum(result.cost for result in timed(name, variant, "whole", 60, args)) for name, variant in plants.items()
    )
    print(f"Over no limit on crews: the fixed roster {fixed / free - 1:+.2%}, planned crews {planned / free - 1:+.2%}.")
    print(f"Planning them wins back {(fixed - planned) / (fixed - free):.0%}.")


def against_optima(count: int) -> None:
    for seed in range(count):
        plant = staffed_plant(seed, products=3, lines=2 + seed % 2, schedule_weeks=0)
        found, exact = (lotline.plan(plant, time_limit=10, method=method) for method in ("search", "mip"))
        print(f"Stage 1, plant {seed}: {found.weekly_cost:,.2f}; MIP {exact.weekly_cost:,.2f}, gap {exact.gap:.3%}")
    for seed in range(count):
        plant = hourly_plant(seed)
        cost = evaluate(plant, lotline.plan(plant, time_limit=10)).cost
        best, bound = least_cost(plant, 120)
        print(f"Schedule, plant {seed}: {cost:,.2f}; CP-SAT {best:,.2f}, bound {bound:,.2f}: {cost / bound - 1:+.2%}")


def main() -> None:
    args = options()
    compile_kernels()
    plant = read_plant(args.plant)
    if "weekly" in args.parts:
        timed("Stage 1", plant, "weekly", 30, args)
    if "tenfold" in args.parts:
        timed("Stage 1, ten times the size", tenfold(plant), "weekly", 180, args)
    if "roster" in args.parts:
        against_a_fixed_roster(plant, args)
    if "small" in args.parts:
        against_optima(args.small)


if __name__ == "__main__":
    main()

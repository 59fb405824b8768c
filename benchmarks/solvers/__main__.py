"""Runs Lotline and its rivals on the same plants, one run at a time, and prints a table of the results."""

import argparse
import itertools
import json
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

from benchmarks.solvers import report, rivals
from benchmarks.solvers.plants import scaled, stretched
from benchmarks.solvers.runs import RELEASE, Result, compile_in, run
from lotline.demo import demo_plant
from lotline.demo.limits import with_components, with_optional_shifts
from lotline.importing import read_plant
from lotline.solving.kernels import compile_kernels, kernels_ready
from lotline.tables import write_plant

OURS = ("lotline", "or-tools-route")  # the `plan` command, with each of its methods
RIVALS = {"weekly": rivals.WEEKLY, "whole": tuple(rivals.SCHEDULING)}
GENERATED = {"base": {}, "linked": {"linked": True}, "free-setups": {"free_setups": True}, "lots": {"lots": True}}


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solvers", description=__doc__)
    add = parser.add_argument
    add("plants", nargs="*", type=Path, metavar="PLANT", help="folders; with none, four plants are generated")
    add("--work", choices=RIVALS, default="weekly", help="stage 1 alone (the default), or the finished plan")
    add("--limits", nargs="+", type=float, default=[5, 20], metavar="S", help="time limits (5 20)")
    add("--solvers", nargs="+", choices=[*OURS, *itertools.chain(*RIVALS.values())], help="all that do the work")
    add("--seeds", type=int, default=3, metavar="N", help="how many (3); 0 only reports --results")
    add("--demand", type=float, default=1, metavar="FACTOR", help="scales each plant's forecasts first")
    add("--weeks", type=int, metavar="N", help="stretches each plant's horizon first, by repeating its forecasts")
    add("--components", action="store_true", help="gives each plant the demo's components and optional shifts first")
    add("--beside", type=Path, metavar="FOLDER", help="a checkout of an earlier release, run in turn with this one")
    add("--referee", type=Path, metavar="SCRIPT", help="checks and costs each plan: SCRIPT PLANT PLAN prints JSON")
    add("--results", type=Path, metavar="FILE", help="keeps results, a line each; runs that it has are not repeated")
    add("--chart", type=Path, metavar="PNG", help="draws cost against time (needs Chromium)")
    args = parser.parse_args()
    able = [*OURS, *RIVALS[args.work]]
    args.solvers = args.solvers or able
    if unable := set(args.solvers) - set(able):
        parser.error(f"{', '.join(unable)} cannot do the work {args.work!r}")
    args.solvers += [RELEASE] if args.beside else []
    return args


def generate(folder: Path) -> list[Path]:
    for seed, (name, kind) in enumerate(GENERATED.items()):
        write_plant(demo_plant(seed, date(2027, 1, 4), benchmark=True, **kind), folder / f"generated-{name}")
    return sorted(folder.iterdir())


def with_both(plant: Path, folder: Path) -> Path:
    read, target = read_plant(plant), folder / f"{plant.name}-components"
    write_plant(with_optional_shifts(with_components(read, 0, read.calendar.first_day, late=0.15)), target)
    return target


def measure(args: argparse.Namespace, plants: list[Path], results: list[Result]) -> None:
    if not kernels_ready():
        began = time.monotonic()
        compile_kernels()
        print(f"The kernels took {time.monotonic() - began:.0f} s to compile.", file=sys.stderr)
    if args.beside:
        compile_in(args.beside, plants[0].resolve())
    for seed, plant, solver, limit in itertools.product(range(args.seeds), plants, args.solvers, args.limits):
        if all(result[:5] != (plant.name, args.work, solver, limit, seed) for result in results):
            results.append(run(plant.resolve(), args.work, solver, limit, seed, args.referee, args.beside))
            print(line := json.dumps(results[-1]._asdict()), file=sys.stderr)
            if args.results:
                with args.results.open("a", encoding="utf-8") as file:
                    print(line, file=file)


def main() -> None:
    args = options()
    kept = args.results.read_text(encoding="utf-8") if args.results and args.results.exists() else ""
    results = [Result(**json.loads(line)) for line in kept.splitlines()]
    if args.seeds:
        with tempfile.TemporaryDirectory() as folder:
            plants = args.plants or generate(Path(folder))
            plants = [stretched(plant, args.weeks, Path(folder)) for plant in plants]
            plants = [with_both(plant, Path(folder)) if args.components else plant for plant in plants]
            measure(args, [scaled(plant, args.demand, Path(folder)) for plant in plants], results)
    print(*report.table(results), sep="\n")
    if args.chart:
        report.chart(results, args.chart)


main()

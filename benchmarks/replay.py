"""Measures what Lotline is worth against current practice, and whether a service level is delivered.

    python -m benchmarks.replay [PLANT] [--only cases service foresight] [--seeds 3] [--plan-seconds 1.5] [--out DIR]

With no PLANT it uses the demo plant. All work is counted, not timed, so the figures repeat on any machine.
"""

import argparse
import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path
from statistics import fmean
from typing import Any

from lotline import evaluate, read_plant
from lotline.demo import demo_plant
from lotline.explain.line_loads import load_range
from lotline.model.plant import Plant
from lotline.model.records import ANY, Forecast
from lotline.replay.market import drawn_market
from lotline.replay.options import Options
from lotline.replay.outcome import outcome_of
from lotline.replay.outlook import outlook_of
from lotline.replay.planner import Planner
from lotline.replay.run import replay
from lotline.replay.simulation import simulate
from lotline.replay.wording import highest_priority
from lotline.scenarios import ChangeRate, CopyLine, apply_changes
from lotline.scenarios.investing import next_shift
from lotline.solving.budget import Budget, usable_cores
from lotline.solving.pipeline import make_plan

PARTS = ("cases", "service", "foresight")
SETTLING_WEEKS = 3  # in which the opening stock still counts for more than the safety stock
ROOMY = ChangeRate(ANY, 60)
FORESIGHT_WORK = 10  # times a weekly plan's


def four_cases(plant: Plant) -> Iterator[tuple[str, Plant, str]]:
    fullest = max(load_range(plant), key=lambda row: row.lowest).line
    shifts = [shift for line in plant.line if (shift := next_shift(plant, line))]
    yield "peaked", plant, "peaked"
    yield "even", plant, "even"
    yield "second-line", apply_changes(plant, [CopyLine(fullest, f"{fullest}-2")]), "peaked"
    yield "third-shift", apply_changes(plant, shifts), "peaked"


def cases(plant: Plant, options: Options, out: Path | None) -> None:
    today = None
    for name, changed, demand in four_cases(plant):
        began, cpu = time.perf_counter(), time.process_time()
        report = replay(changed, replace(options, demand=demand, part_seeds=0 if today else options.part_seeds))
        print(f"\n{name}: {time.perf_counter() - began:.0f} s, {time.process_time() - cpu:.0f} s of CPU")
        practice = report["current_practice"]
        today = today or practice
        print(f"  current practice {figures(practice)}  {list(practice['habits'].values())}")
        for row in report["selling"]:
            changes = "  ".join(f"{kind} {change(row['difference'][kind])}" for kind in ("holding", "penalty", "total"))
            print(f"  protection {row['protection']!s:11} {figures(row)}")
            print(f"      {changes}  availability {change(row['difference']['availability'])}", end="")
            print(
                f"  total against the unchanged plant {row['total'] / today['total'] - 1:+.1%}" * (changed is not plant)
            )
        for part in report["parts"]:
            print(f"  part {part['step']:17} {figures(part)}")
        print(f"  rules broken: {len(practice['faults']) + len(report['lotline']['faults'])}", flush=True)
        if out:
            (out / f"{name}.json").write_text(json.dumps(report))


def figures(side: dict[str, Any]) -> str:
    money = ("holding", "penalty", "changeover", "premium", "total", "closing_stock", "closing_backlog")
    shares = f"availability {side['availability']:.1%} (highest priority {highest_priority(side):.1%})"
    return " ".join(f"{name} {side[name]:,.0f}" for name in money) + f" {shares} fill rate {side['fill_rate']:.1%}"


def change(difference: dict[str, Any]) -> str:
    mean, interval = difference["mean"] or 0, difference["interval"]
    return f"{100 * mean:+.1f}" + (f" ± {100 * (interval[1] - mean):.1f}" if interval else "")


def service(plant: Plant, options: Options) -> None:
    """With ample capacity, even demand and no special orders, so that only the forecast error is left."""
    roomy = apply_changes(plant, [ROOMY])
    trials = [("formula", (7, 3, 1, "next_supply")), ("calibrated", (7,)), ("calibrated", (1,))]

    def delivered(method: str, windows: tuple[int | str, ...], seed: int) -> list[float]:
        outlook = outlook_of(roomy.with_settings(safety_stock_method=method, protection=windows[0]), options.weeks)
        planner = Planner(Budget(options.plan_seconds, seed, repeatable=True, cores=1))
        selling: Any = {window: planner.thresholds(window) for window in windows}
        simulation = simulate(outlook, drawn_market(outlook, seed, "even", 0), planner, selling)
        return [fmean(outcome_of(simulation, n).by_count["availability"][7 * SETTLING_WEEKS :]) for n in windows]

    print(f"\nAvailability after week {SETTLING_WEEKS}, at a service level of {plant.settings.service_level:.0%}")
    with ThreadPoolExecutor(usable_cores()) as pool:
        seeds = range(options.seed, options.seed + options.seeds)
        runs = [[pool.submit(delivered, *trial, seed) for seed in seeds] for trial in trials]
        for (method, windows), futures in zip(trials, runs, strict=True):
            for window, shares in zip(windows, zip(*(future.result() for future in futures), strict=True), strict=True):
                print(
                    f"  {method}, protection {window}: {fmean(shares):.1%}", [round(n, 3) for n in shares], flush=True
                )


def foresight(plant: Plant, options: Options) -> None:
    """One plan that knows all of the peaked demand, keeps no safety stock and may end with empty shelves."""
    outlook = outlook_of(plant, options.weeks)
    market = drawn_market(outlook, options.seed, "peaked", options.special_orders)
    days = [str(outlook.plant.calendar.date_of(day)) for day in range(outlook.days.stop)]
    known = outlook.plant.with_settings(horizon_weeks=options.weeks, schedule_weeks=options.weeks).replace(
        products=tuple(row._replace(safety_stock=0) for row in plant.products),
        forecasts=tuple(
            Forecast(*pair, day, quantity)
            for pair, daily in market.walk_in.items()
            for day, quantity in zip(days, daily.tolist(), strict=True)
            if quantity
        ),
        # The drawn demand is net of the open orders already, so they must use up none of it.
        orders=tuple(
            row._replace(kind="special") for row in (*plant.orders, *(row.order for row in market.special_orders))
        ),
        shipments=(),
    )
    budget = Budget(FORESIGHT_WORK * options.plan_seconds, options.seed, repeatable=True)
    result = evaluate(known, make_plan(known, budget))
    print(f"\nPerfect foresight, seed {options.seed}: total {result.cost:,.0f} availability {result.availability:.1%}")
    print(" ", " ".join(f"{kind} {cost:,.0f}" for kind, cost in result.costs._asdict().items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant", type=Path, nargs="?")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--weeks", type=int, default=Options.weeks)
    parser.add_argument("--seed", type=int, default=Options.seed)
    parser.add_argument("--seeds", type=int, default=Options.seeds)
    parser.add_argument("--plan-seconds", type=float, default=Options.plan_seconds)
    parser.add_argument("--out", type=Path, help="a folder for each case's full report")
    args = parser.parse_args()
    plant = read_plant(args.plant) if args.plant else demo_plant(start=date(2027, 1, 4))
    options = Options(args.weeks, args.seed, args.seeds, plan_seconds=args.plan_seconds)
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
    if "cases" in args.only:
        cases(plant, options, args.out)
    if "service" in args.only:
        service(plant, options)
    if "foresight" in args.only:
        foresight(plant, options)


if __name__ == "__main__":
    main()

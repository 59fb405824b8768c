"""Measures what Lotline is worth against current practice, and whether it delivers what it expects.

    python -m benchmarks.replay [PLANT] [--only CASE ...] [--actual FILE] [--weeks 8] [--seeds 3] [--out DIR]

The plant gets the default protection and assumed error. With no PLANT it is the demo plant. All work is
counted, not timed, so the figures repeat on any machine.
"""

import argparse
import json
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from lotline import evaluate, read_plant
from lotline.demo import demo_plant
from lotline.demo.limits import with_optional_shifts
from lotline.explain.line_loads import load_range
from lotline.importing import read_table
from lotline.model.plant import Plant
from lotline.model.records import ANY, Forecast
from lotline.model.settings import Settings
from lotline.replay.market import drawn_market
from lotline.replay.options import Options
from lotline.replay.outlook import outlook_of
from lotline.replay.run import replay
from lotline.replay.wording import highest_priority, periods
from lotline.scenarios import ChangeRate, CopyLine, apply_changes
from lotline.scenarios.investing import next_shift
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan

FORESIGHT_WORK = 10  # times a weekly plan's
CHANGES = ("holding", "penalty", "total", "total_with_ending", "availability")


def with_second_line(plant: Plant) -> Plant:
    fullest = max(load_range(plant), key=lambda row: row.lowest).line
    return apply_changes(plant, [CopyLine(fullest, f"{fullest}-2")])


def with_third_shift(plant: Plant) -> Plant:
    return apply_changes(plant, [shift for line in plant.line if (shift := next_shift(plant, line))])


def with_steep_penalties(plant: Plant) -> Plant:
    """From 300 times the holding cost for the highest priority down to 30, by equal ratios."""
    ranks = sorted({row.priority for row in plant.customers})
    factors = {rank: 300 / 10 ** (n / max(1, len(ranks) - 1)) for n, rank in enumerate(ranks)}
    return plant.replace(customers=tuple(row._replace(penalty_factor=factors[row.priority]) for row in plant.customers))


# How each case changes the plant, and the options.
CASES: dict[str, tuple[Callable[[Plant], Plant], dict[str, Any]]] = {
    "peaked": (Plant.replace, {}),
    "even": (Plant.replace, {"demand": "even"}),
    "rough": (Plant.replace, {"demand": "rough"}),
    "second-line": (with_second_line, {}),
    "third-shift": (with_third_shift, {}),
    "optional-shifts": (with_optional_shifts, {}),
    "overload": (lambda plant: apply_changes(plant, [ChangeRate(ANY, -25)]), {}),
    "no-history": (lambda plant: plant.replace(history=()), {"forecast_error": 0.35}),
    "steep-penalties": (with_steep_penalties, {}),
    "calibrated": (lambda plant: plant.with_settings(safety_stock_method="calibrated"), {}),
}


def show(report: dict[str, Any]) -> None:
    print(f"  habits {list(report['current_practice']['habits'].values())}, first plan {report['first_plan']}")
    for label, period in periods(report):
        print(f"  {label}: " + "  ".join(f"{kind} {change(period['difference'][kind])}" for kind in CHANGES))
        for side in ("current_practice", "lotline"):
            print(f"    {side:17} {figures(period[side])}")
    for row in report["selling"]:
        print(f"  protection {row['protection']!s:11} {figures(row)}")
    for part in report["parts"]:
        print(f"  part {part['step']:17} {figures(part)}")
    print(f"  rules broken: {len(report['current_practice']['faults']) + len(report['lotline']['faults'])}", flush=True)


def figures(side: dict[str, Any]) -> str:
    money = ("holding", "penalty", "changeover", "premium", "total", "ending", "closing_stock")
    shares = f"availability {side['availability']:.2%} (highest priority {highest_priority(side):.2%})"
    return " ".join(f"{name} {side[name]:,.0f}" for name in money) + f" {shares}"


def change(difference: dict[str, Any]) -> str:
    mean, interval = difference["mean"] or 0, difference["interval"]
    return f"{100 * mean:+.1f}" + (f" ± {100 * (interval[1] - mean):.1f}" if interval else "")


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
    parser.add_argument("--only", nargs="+", choices=[*CASES, "foresight"], default=[*CASES, "foresight"])
    parser.add_argument("--actual", type=Path, help="the demand that came, in place of drawn demand")
    for name in ("weeks", "seed", "seeds", "part_seeds", "plan_seconds"):
        default = 0 if name == "part_seeds" else getattr(Options, name)
        parser.add_argument(f"--{name.replace('_', '-')}", type=type(default), default=default)
    parser.add_argument("--cores", type=int)
    parser.add_argument("--out", type=Path, help="a folder for each case's full report")
    args = parser.parse_args()
    plant = read_plant(args.plant) if args.plant else demo_plant(start=date(2027, 1, 4))
    plant = plant.with_settings(protection=Settings.protection, assumed_forecast_error=Settings.assumed_forecast_error)
    options = Options(args.weeks, args.seed, args.seeds, args.part_seeds, plan_seconds=args.plan_seconds)
    actual = read_table(args.actual, "forecasts", plant) if args.actual else None
    for name in args.only:
        if name == "foresight":
            foresight(plant, options)
            continue
        (changed, given), began = CASES[name], time.process_time()
        report = replay(changed(plant), replace(options, **given), actual, cores=args.cores)
        print(f"\n{name}: {time.process_time() - began:.0f} s of CPU")
        show(report)
        if args.out:
            args.out.mkdir(parents=True, exist_ok=True)
            (args.out / f"{name}.json").write_text(json.dumps(report), encoding="utf-8")


if __name__ == "__main__":
    main()

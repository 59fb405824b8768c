"""Idle gaps, late starts and slivers for each line and week, before and after a plan's schedule is tidied."""

import argparse
import time
from pathlib import Path
from unittest.mock import patch

import lotline
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving import pipeline
from lotline.solving.schedule.blemishes import blemishes
from lotline.solving.schedule.tidying import tidied


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tidiness", description=__doc__)
    parser.add_argument("plants", type=Path, nargs="+", metavar="PLANT", help="a folder")
    parser.add_argument("--work", type=float, default=2, metavar="SECONDS", help="counted work for each plan (2)")
    return parser.parse_args()


def untidied_plan(plant: Plant, work: float) -> Plan:
    with patch.object(pipeline, "tidied", lambda _, plan, *rest: plan):
        return lotline.plan(plant, work_limit=work)


def report(plant: Plant, before: Plan) -> None:
    evaluation = lotline.evaluate(plant, before)
    began = time.process_time()
    after = tidied(plant, before, evaluation)
    seconds = time.process_time() - began
    rows = list(zip(blemishes(plant, before), blemishes(plant, after), strict=True))
    print("| Line | Week | Idle gaps | Late starts | Slivers |\n|---|---|--:|--:|--:|")
    totals = dict.fromkeys(("idle_gaps", "late_starts", "slivers"), (0, 0))
    for old, new in rows:
        cells = []
        for kind, (old_total, new_total) in totals.items():
            totals[kind] = old_total + getattr(old, kind), new_total + getattr(new, kind)
            cells.append(f"{getattr(old, kind)} → {getattr(new, kind)}")
        print(f"| {old.line} | {old.week} | {' | '.join(cells)} |")
    print(f"| All | | {' | '.join(f'{old} → {new}' for old, new in totals.values())} |")
    print(f"Runs: {len(before.runs)} → {len(after.runs)}.")
    print(f"Cost: {evaluation.cost:,.2f} → {lotline.evaluate(plant, after).cost:,.2f}.")
    print(f"Tidying took {seconds:.2f} s of a core.\n")


def main() -> None:
    args = options()
    for folder in args.plants:
        print(f"{folder.name}\n")
        plant = lotline.read_plant(folder)
        report(plant, untidied_plan(plant, args.work))


if __name__ == "__main__":
    main()

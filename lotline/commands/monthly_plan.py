"""The `monthly_plan` command: from a plant's files to its hours and stock by month, with no database or server."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from lotline.commands.arguments import BAD_INPUT, number
from lotline.importing import add_reading_options, read_plant, reading_options
from lotline.model.tolerances import WEEK_OVERRUN
from lotline.monthly import MOST_MONTHS, MonthlyPlan, monthly_plan
from lotline.plan_files import write_monthly_plan
from lotline.tables import BadInput

LISTED = 10  # lines and resources that are over their hours


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    try:
        plant = read_plant(args.plant, _warn, strict=True, **reading_options(args))
        args.out.mkdir(parents=True, exist_ok=True)
    except (BadInput, OSError) as refusal:
        _warn(refusal)
        return BAD_INPUT
    plan = monthly_plan(plant, args.months)
    try:
        write_monthly_plan(plan, args.out)
    except OSError as error:
        _warn(f"The monthly plan could not be written: {error}")
        return 1
    _print_result(plan, args.months)
    print(f"Written to {args.out}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lotline monthly_plan", description="Plan a plant's hours and stock by month."
    )
    add = parser.add_argument
    add("plant", type=Path, metavar="PLANT", help="a workbook, or a folder or zip of tables")
    add("--out", type=Path, required=True, metavar="DIR", help="where the monthly plan's files are written")
    add("--months", type=number(int, 1, MOST_MONTHS), default=18, metavar="N", help="the most months to plan (18)")
    add_reading_options(parser)
    return parser


def _warn(text: object) -> None:
    print(text, file=sys.stderr)


def _print_result(plan: MonthlyPlan, months: int) -> None:
    ending = ", where the forecasts end" if len(plan.months) < months else ""
    print(f"Planned from {plan.months[0].first} to {plan.months[-1].last}{ending}.")
    loads = [*plan.lines.items(), *plan.resources.items()]
    over = [(name, load) for name, load in loads if (load.needed - load.open).max() > WEEK_OVERRUN]
    over.sort(key=lambda row: (row[1].open - row[1].needed).min())
    for name, load in over[:LISTED]:
        worst = int((load.needed - load.open).argmax())
        month = plan.months[worst].label
        print(f"{name}: {load.needed[worst]:,.0f} hours needed in {month}, {load.open[worst]:,.0f} open")
    if len(over) > LISTED:
        print(f"{len(over) - LISTED} more need more hours than are open.")
    for what, units in (("built ahead", plan.built_ahead), ("bought", plan.bought), ("short", plan.backlog)):
        print(f"Products {what}: {(units >= 1).any(axis=1).sum()}")

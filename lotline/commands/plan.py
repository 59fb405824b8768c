"""The `plan` command: from a plant's files to a plan's, with no database or server."""

import argparse
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from rich.console import Console

from lotline.commands.arguments import BAD_INPUT, number
from lotline.commands.plan_report import live_progress, print_result
from lotline.expected_availability import gap_to_target
from lotline.explain.appraisal import Appraisal
from lotline.importing import add_reading_options, read_plant, reading_options
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.monthly.long_leads import has_long_leads
from lotline.plan_files import write_appraised
from lotline.solving.budget import Budget
from lotline.solving.kernels import compile_kernels, kernels_ready
from lotline.solving.pipeline import METHODS, make_plan
from lotline.tables import BadInput

INTERRUPTED = 130  # exit code
LONGEST_LIMIT = 86_400  # seconds


def main(argv: Sequence[str]) -> int:
    began = time.monotonic() - time.process_time()  # start-up counts too
    args = _parser().parse_args(argv)
    out, err = Console(markup=False, highlight=False), Console(stderr=True, markup=False, highlight=False)
    try:
        plant = _read(args, err)
        args.out.mkdir(parents=True, exist_ok=True)
    except (BadInput, OSError, argparse.ArgumentTypeError) as refusal:
        err.print(str(refusal), soft_wrap=True)
        return BAD_INPUT
    try:
        began += _compile(err)
        plan = _plan(plant, args, began, err)
    except KeyboardInterrupt:
        err.print("Stopped. No plan was written.")
        return INTERRUPTED
    appraisal = Appraisal(plant, plan)
    gap = gap_to_target(appraisal.expectation, bool(args.work_limit or _remedy_seconds(plant, args.time_limit)))
    try:
        write_appraised(appraisal, gap, args.out, began)
    except OSError as error:
        err.print(f"The plan could not be written: {error}", soft_wrap=True)
        return 1
    print_result(out, appraisal, gap, args.out, time.monotonic() - began)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lotline plan", description="Plan a plant from its files.")
    add, limit, seconds = parser.add_argument, parser.add_mutually_exclusive_group(), number(float, 0, LONGEST_LIMIT)
    add("plant", type=Path, metavar="PLANT", help="a workbook, or a folder or zip of tables")
    add("--out", type=Path, required=True, metavar="DIR", help="where the plan's files are written")
    limit.add_argument("--time-limit", type=seconds, default=60, metavar="S", help="seconds for the whole command (60)")
    limit.add_argument(
        "--work-limit", type=seconds, metavar="S", help="counted work in nominal seconds, for a repeatable plan"
    )
    add("--schedule-weeks", type=number(int, 0, 1000), metavar="N", help="weeks with clock times (the plant's setting)")
    add("--seed", type=number(int, 0, 2**31 - 1), default=0, metavar="N", help="for the search's random choices (0)")
    add("--method", choices=METHODS, default=METHODS[0], help="Lotline's search (the default) or the OR-Tools route")
    add_reading_options(parser)
    return parser


def _read(args: argparse.Namespace, err: Console) -> Plant:
    options = reading_options(args)
    plant = read_plant(args.plant, lambda fault: err.print(str(fault), soft_wrap=True), strict=True, **options)
    if args.schedule_weeks is None:
        return plant
    if args.schedule_weeks > plant.settings.horizon_weeks:
        raise argparse.ArgumentTypeError(
            f"--schedule-weeks is over the horizon of {plant.settings.horizon_weeks} weeks"
        )
    return plant.with_settings(schedule_weeks=args.schedule_weeks)


def _compile(err: Console) -> float:
    """Returns the seconds that it took."""
    if kernels_ready():
        return 0.0
    began = time.monotonic()
    err.print("Compiling the search kernels. This is done once, and takes under a minute.")
    compile_kernels()
    err.print(f"Compiled in {time.monotonic() - began:.0f} s.")
    return time.monotonic() - began


def _plan(plant: Plant, args: argparse.Namespace, began: float, err: Console) -> Plan:
    """Solves on another thread, so that Ctrl-C is heard during a solver's long call too."""
    stop, repeatable = threading.Event(), args.work_limit is not None
    seconds = args.work_limit if repeatable else args.time_limit - _writing_seconds(plant, args.time_limit)
    budget = Budget(max(0.0, seconds), args.seed, repeatable, cancelled=stop.is_set, began=began)
    with live_progress(err, began) as report, ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(make_plan, plant, replace(budget, report=report), args.method).result()
        finally:
            stop.set()


def _writing_seconds(plant: Plant, limit: float) -> float:
    """Kept back for checking, explaining and writing the plan, and for leaving the process. Long limits spare more."""
    by_product = 2.5e-4 * plant.calendar.weeks + 6e-4
    if has_long_leads(plant):  # the monthly plan comes after the search
        by_product += 5e-3
    return 0.4 + min(0.5, 0.02 * limit) + by_product * len(plant.products) + _remedy_seconds(plant, limit)


def _remedy_seconds(plant: Plant, limit: float) -> float:
    """For finding what would close a gap to the target. A short limit is better spent on the plan."""
    seconds = 0.5 + 1e-3 * len(plant.products)
    return seconds if limit >= 20 * seconds else 0.0

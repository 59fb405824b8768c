"""Crews and tools for an edited schedule. The edited run and the other lines keep their times, and the rest waits."""

from collections import defaultdict
from collections.abc import Collection

from lotline.evaluate.resources import overdraft
from lotline.evaluate.tally import tidy
from lotline.model.messages import Message, say
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.resources import Holding
from lotline.model.tolerances import UNIT_NOISE
from lotline.replanning.make_room import Refused
from lotline.solving.schedule.staffing import overdrawing_lines, within_resources


def staffed(plant: Plant, plan: Plan, lines: Collection[str], edited: Run | None) -> tuple[Plan, list[Message]]:
    """The plan with the runs that an edit of `lines` has shifted waiting for their crews and tools, and what they lose.

    Raises `Refused` where the edited run itself lacks one.
    """
    if not overdrawing_lines(plant, plan) & set(lines):
        return plan, []
    staying = [run for run in plan.runs if run.line not in lines or run == edited or run.fixed in ("running", "pinned")]
    _require_resources(plant, staying, plan.schedule_weeks, [edited.line] if edited else lines)
    pinned = (run._replace(fixed="pinned") if run in staying else run._replace(fixed=None) for run in plan.runs)
    laid = within_resources(plant, plan.replace(runs=tuple(pinned))).runs
    flags = {(run.line, run.product, run.start, run.quantity): run.fixed for run in staying}
    runs = [run for run in staying if run.line not in lines]
    for run in (run for run in laid if run.line in lines):
        if run.fixed:
            run = run._replace(fixed=flags.pop((run.line, run.product, run.start, run.quantity), None))
        runs.append(run)
    if any(line in lines for line, *_ in flags):  # one that was to stay had to give way
        _require_resources(plant, plan.runs, plan.schedule_weeks, lines)
    waiting = plan.replace(runs=tuple(sorted(runs, key=lambda run: (run.line, run.start))))
    return waiting, _losses(plan, waiting)


def _require_resources(plant: Plant, runs: Collection[Run], weeks: int, lines: Collection[str]) -> None:
    for holding in plant.resource_supply.holdings(runs, weeks):
        if holding.overdrawn and (ours := [line for line in lines if line in holding.lines]):
            raise Refused(_who_has_it(plant, holding, ours[0]))


def _who_has_it(plant: Plant, holding: Holding, line: str) -> Message:
    holders = sorted(holding.lines.keys() - {line})
    if not holders:
        return overdraft(plant, holding)
    calendar = plant.calendar
    start, end = (calendar.moment_of(hour).astimezone(calendar.zone) for hour in (holding.begin, holding.end))
    return say(
        "%(line)s would lack %(resource)s from %(start)s to %(end)s. It is held by %(holders)s then.",
        line=line,
        resource=holding.resource,
        start=f"{start:%Y-%m-%d %H:%M}",
        end=f"{end:%Y-%m-%d %H:%M}",
        holders=", ".join(holders),
    )


def _losses(before: Plan, after: Plan) -> list[Message]:
    lost: dict[tuple[str, str], float] = defaultdict(float)
    for run in before.runs:
        lost[run.line, run.product] += run.quantity
    for run in after.runs:
        lost[run.line, run.product] -= run.quantity
    return [
        say(
            "%(line)s has no crew or tool for more, so %(product)s lost %(cut)s units.",
            line=line,
            product=product,
            cut=tidy(cut),
        )
        for (line, product), cut in lost.items()
        if cut > UNIT_NOISE
    ]

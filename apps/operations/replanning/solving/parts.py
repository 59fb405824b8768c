"""A step as jobs of their own, each for some of the line groups."""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from typing import Any

from django.conf import settings

from apps.jobs.models import Job
from apps.jobs.registry import LONG
from apps.jobs.running import JobRun
from apps.jobs.selectors import live_workers, slots
from apps.operations.replanning.solving.clock import Allowance, budget_for
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan, load_previous
from apps.planning.services import LINES_JOB, SCHEDULE_JOB, WEEKLY_JOB
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.plan_files import plan_from_bytes, plan_to_bytes
from lotline.solving.budget import usable_cores
from lotline.solving.pipeline import Step, merge, parts_of, steps, take_step

Lines = tuple[str, ...]

KINDS = {"lead_times": WEEKLY_JOB, "weekly": WEEKLY_JOB, "schedule": SCHEDULE_JOB, "lines": LINES_JOB}  # by step


def pays_to_hand_out(step: Step, plant: Plant) -> bool:
    """On one worker stage 1 does better whole, since its threads then go to the groups with the most gap left."""
    if step.scheduler:
        return True
    return len(parts_of(step, plant)) > 1 and live_workers().filter(queue=LONG).count() > 1


def bundles(step: Step, plant: Plant, count: int) -> list[Lines]:
    """The line groups, dealt into at most `count` bundles of about the same work."""

    def work(lines: Sequence[str]) -> int:
        return sum(1 + len(plant.sourcing.products_on[line]) for line in lines)

    groups = sorted(parts_of(step, plant), key=work, reverse=True)
    dealt: list[list[str]] = [[] for _ in groups[:count]]
    for group in groups:
        min(dealt, key=work).extend(group)
    return [tuple(lines) for lines in dealt]


def part_jobs(run: JobRun, plant: Plant, step: Step, allowance: Allowance) -> list[tuple[str, dict[str, Any]]]:
    """As many jobs as can run at once, so that each has the step's whole time."""
    busy = Job.objects.filter(queue=LONG, claim__isnull=False).exclude(pk=run.job.pk).count()
    parts = bundles(step, plant, max(1, slots(LONG) - busy))
    shared = {"plan": run.args["plan"], "step": step.name, "allowance": allowance, "jobs": len(parts)}
    return [(KINDS[step.name], shared | {"lines": lines}) for lines in parts]


def solve_part(run: JobRun) -> dict[str, Any]:
    saved = SavedPlan.objects.get(pk=run.args["plan"])
    plant, plan, previous, lines = load_inputs(saved), load_plan(saved), load_previous(saved), tuple(run.args["lines"])
    cores = max(1, usable_cores() // min(run.args["jobs"], settings.LONG_JOBS))  # siblings share a worker's cores
    budget = budget_for(run, Allowance(*run.args["allowance"]).left(), saved.seed, run.args["step"], cores)
    step = _step(plant, run.args["step"], saved.method)
    plan = take_step(step, plant, plan, budget, saved.method, previous, lines)
    return {"plan": b64encode(plan_to_bytes(plan)).decode()}


def merge_parts(run: JobRun, plant: Plant, plan: Plan, method: str) -> Plan:
    parts = {tuple(job.args["lines"]): plan_from_bytes(b64decode(job.result["plan"])) for job in run.children()}
    return merge(_step(plant, run.step, method), plant, plan, parts)


def _step(plant: Plant, name: str, method: str) -> Step:
    return next(step for step in steps(plant, method=method) if step.name == name)

"""A plan's job: the pipeline's steps, each but the last handed out by line group."""

import time

from django.utils import timezone
from django.utils.functional import cached_property

from apps.jobs.registry import QUICK
from apps.jobs.running import JobFailed, JobRun, Wait
from apps.operations.replanning.solving.clock import PlanClock, budget_for
from apps.operations.replanning.solving.inputs import Inputs, take_inputs
from apps.operations.replanning.solving.parts import merge_parts, part_jobs, pays_to_hand_out
from apps.planning import services
from apps.planning.errors import InvalidPlan
from apps.planning.inputs import pack_plant, store_plants
from apps.planning.models import PlanContent, SavedPlan, Status
from apps.planning.results import work_out
from apps.planning.selectors import load_inputs, load_plan, load_previous
from lotline.evaluate import evaluate
from lotline.model.messages import say
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.plan_files import plan_to_bytes
from lotline.replanning.linked import around, rejoined, within
from lotline.solving import pipeline
from lotline.solving.budget import Budget
from lotline.solving.kernels import compile_kernels, kernels_ready
from lotline.solving.schedule.track import scheduled_weeks

HAND_OUT_FROM = 1.0  # seconds; a shorter step would be over before another job had begun it
SAVING_SECONDS = 0.5  # kept back for explaining and storing the plan, with a little more for each product
SAVING_SECONDS_A_PRODUCT = 0.003


class PlanJob:
    """Each call of the job makes one of these. Between calls, the plan so far is kept in its `PlanContent`."""

    plant: Plant
    previous: Plan | None

    def __init__(self, run: JobRun) -> None:
        self.run = run
        self.saved = SavedPlan.objects.get(pk=run.args["plan"])

    def advance(self) -> Wait | None:
        if self.run.step:
            self.plant, self.previous = load_inputs(self.saved), load_previous(self.saved)
            merged = merge_parts(self.run, self.plant, load_plan(self.saved), self.saved.method)
            return self._go_on(merged, after=self.run.step)
        start = self._begin().start
        if start is not None and self.run.args["lines"] and not scheduled_weeks(self.plant):
            self._keep(self._with_lines_replanned(start))
            return None
        if start is None or not scheduled_weeks(self.plant):
            return self._go_on(Plan())
        return self._go_on(start.without_proof(), after="weekly")

    def _begin(self) -> Inputs:
        self._mark_started()
        if not kernels_ready():
            self.run.report(stage="compiling")
            compile_kernels()
            self._mark_started()  # the limit is for planning
        self.run.report(stage="lead_times")
        inputs = take_inputs(self.saved, self.run.args["live"], self.run.args["start_from"])
        self.plant, self.previous = inputs.plant, inputs.previous
        plant = pack_plant(inputs.plant)
        source = None if inputs.source == inputs.plant else pack_plant(inputs.source)
        blobs = {
            "previous": inputs.previous and plan_to_bytes(inputs.previous),
            "baseline": inputs.baseline and plan_to_bytes(inputs.baseline),
        }
        self.saved.data_version, self.saved.replaces = inputs.data_version, inputs.replaces
        with self.run.guard():
            self.saved.save(update_fields=["data_version", "replaces"])
            PlanContent.objects.filter(plan=self.saved).update(**blobs)
            store_plants(self.saved.pk, inputs=plant, source=source)
        return inputs

    def _with_lines_replanned(self, start: Plan) -> Plan:
        """For a plan with no clock times left: new weekly quantities on the lines named, and those linked to them."""
        products_on = self.plant.sourcing.products_on
        products = [product for line in self.run.args["lines"] for product in products_on.get(line, ())]
        if not products:
            return start
        part = around(self.plant, start, products[0])
        budget = budget_for(self.run, self._seconds(), self.saved.seed, "weekly")
        changed = pipeline.make_plan(part, budget, previous=within(start, part, True), same_prebuild=True)
        return rejoined(start, part, changed)

    def _mark_started(self) -> None:
        self.saved.status, self.saved.started_at = Status.RUNNING, timezone.now()
        with self.run.guard():
            self.saved.save(update_fields=["status", "started_at"])

    def _go_on(self, plan: Plan, after: str = "") -> Wait | None:
        """Walk the pipeline's steps, from the result of the one named."""
        steps = self._steps
        done = next((n + 1 for n, step in enumerate(steps) if step.name == after), len(steps) - 1) if after else 0
        for step in steps[done:]:
            if self._hands_out(step):
                return self._hand_out(step, plan)
            budget, lines = self._budget(step.name), self._lines(plan)
            plan = pipeline.take_step(step, self.plant, plan, budget, self.saved.method, self.previous, lines)
        self._keep(plan)
        return None

    def _hands_out(self, step: pipeline.Step) -> bool:
        is_small = self.run.job.queue == QUICK or self.run.args["lines"]
        is_short = self._clock().allowance(step.name).seconds < HAND_OUT_FROM
        return not (is_small or is_short) and pays_to_hand_out(step, self.plant)

    def _hand_out(self, step: pipeline.Step, plan: Plan) -> Wait:
        if step.scheduler:
            base = evaluate(self.plant, plan.replace(schedule_weeks=scheduled_weeks(self.plant))).cost
            self.run.report(stage=step.name, base=base, **({"cost": base} if plan.schedule_weeks else {}))
        else:
            self.run.report(stage=step.name, cost=None, bound=None, **({"base": 0} if step.name == "weekly" else {}))
        with self.run.guard():
            PlanContent.objects.filter(plan=self.saved).update(result=plan_to_bytes(plan))
        return self.run.wait_for(part_jobs(self.run, self.plant, step, self._clock().allowance(step.name)), step.name)

    def _lines(self, plan: Plan) -> list[str] | None:
        """None for all: a week that has rolled into the schedule is new to every line."""
        lines = [line for line in self.run.args["lines"] if line in self.plant.line]
        return lines if lines and plan.schedule_weeks == scheduled_weeks(self.plant) else None

    def _keep(self, plan: Plan) -> None:
        try:
            results = work_out(self.plant, plan.replace(seconds=time.time() - self._clock().began))
        except InvalidPlan as invalid:
            raise JobFailed(
                say("The plan breaks a rule, and was not kept: %(rule)s", rule=invalid.faults[0])
            ) from invalid
        with self.run.guard():
            services.keep_results(self.saved, results)
            if not SavedPlan.objects.filter(pk=self.saved.parent_id or 0, published_at=None).exists():
                PlanContent.objects.filter(plan=self.saved).update(previous=None)
            self.run.finish()

    def _budget(self, step: str) -> Budget:
        return budget_for(self.run, self._clock().allowance(step).seconds, self.saved.seed, step)

    @cached_property
    def _steps(self) -> list[pipeline.Step]:
        return pipeline.steps(self.plant, self._seconds(), self.saved.method, some_lines=bool(self.run.args["lines"]))

    def _seconds(self) -> float:
        limit = self.saved.time_limit
        return limit - min(limit / 4, SAVING_SECONDS + SAVING_SECONDS_A_PRODUCT * len(self.plant.products))

    def _clock(self) -> PlanClock:
        assert self.saved.started_at is not None
        shares = {step.name: step.share for step in self._steps}
        return PlanClock(self.saved.started_at.timestamp(), self._seconds(), shares)

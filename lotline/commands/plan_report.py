"""What the `plan` command shows in the terminal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from lotline.evaluate import Evaluation
from lotline.expected_availability import Gap
from lotline.expected_availability.wording import guesses, underpriced
from lotline.explain.appraisal import Appraisal
from lotline.explain.at_risk import at_risk
from lotline.explain.horizon_end import settled_weeks
from lotline.explain.line_loads import bottleneck
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import LEAST_MONEY
from lotline.solving.budget import Progress

STAGES = {
    "lead_times": "Finding lead times for safety stock",
    "prebuild": "Finding what to build ahead",
    "weekly": "Planning the weeks",
    "schedule": "Scheduling the lines",
    "finish": "Fitting the later weeks to the schedule",
}
NAMED = 3
LOG_EVERY = 5.0  # seconds between lines where there is no terminal to redraw


@contextmanager
def live_progress(console: Console, began: float) -> Iterator[Callable[[Progress], None]]:
    logged: dict[str, float] = {}
    with console.status("Planning") as status:

        def report(progress: Progress) -> None:
            elapsed = time.monotonic() - began
            line = f"{elapsed:4.0f} s  {STAGES[progress.stage]}"
            if progress.cost is not None:
                line += f": best cost {progress.cost:,.0f}"
            if progress.cost and progress.bound:
                line += f", gap {1 - progress.bound / progress.cost:.2%}"
            status.update(Text(line))
            if not console.is_terminal and elapsed - logged.get(progress.stage, -LOG_EVERY) >= LOG_EVERY:
                logged[progress.stage] = elapsed
                console.print(line, soft_wrap=True)

        yield report


def print_result(console: Console, appraisal: Appraisal, gap: Gap | None, folder: Path, seconds: float) -> None:
    plant, plan, evaluation, expected = appraisal.plant, appraisal.plan, appraisal.evaluation, appraisal.expectation
    by_priority = ", ".join(f"priority {rank} {share:.1%}" for rank, share in expected.by_priority.items())
    rests_on = guesses(expected.assumed, expected.unknown, plant.settings.assumed_forecast_error)
    rows = [
        ("Availability", f"{expected.availability:.1%} expected over {expected.days} days ({by_priority})"),
        *(("", str(guess)) for guess in rests_on),
        ("", f"{evaluation.availability:.1%} over the horizon, if demand equals the forecast"),
        *_under_target(gap, expected.target),
        *_costs(appraisal),
        (
            "Gap",
            f"{plan.gap:.2%} (stage 1 costs {plan.weekly_cost:,.0f}; none costs under {plan.weekly_lower_bound:,.0f})",
        ),
        ("Bottleneck", _bottleneck(plant, plan, evaluation)),
        (
            "Plan",
            f"{len(plan.runs)} runs, {len(plan.lots)} weekly lots, {len(plan.purchases)} to buy; {seconds:.1f} s",
        ),
        *(("Pin not held", str(pin)) for pin in evaluation.broken_pins),
    ]
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for label, text in rows:
        table.add_row(label, Text(text))
    console.print(table)
    console.print(f"The files are in {folder}; open plan.xlsx first.", soft_wrap=True)


def _costs(appraisal: Appraisal) -> Iterator[tuple[str, str]]:
    """Money, and apart from it the penalties."""
    costs = appraisal.evaluation.costs

    def in_currency(amount: float) -> str:
        return f"{amount:,.0f} {appraisal.plant.settings.currency}".strip()

    paid = {kind: cost for kind, cost in costs._asdict().items() if kind not in ("backlog", "shortfall")}
    parts = ", ".join(f"{kind} {cost:,.0f}" for kind, cost in paid.items() if cost >= LEAST_MONEY)
    yield "Cost", in_currency(costs.money) + (f" ({parts})" if parts else "")
    if costs.penalties >= LEAST_MONEY:
        penalties = f"{costs.backlog:,.0f} for late delivery, {costs.shortfall:,.0f} below safety stock"
        yield "Penalties", f"{penalties}; with them the cost is {costs.total:,.0f}"
    risk = at_risk(appraisal.projection)
    if risk.sales:
        yield "At risk", f"sales of {in_currency(risk.sales)}, with a margin of {in_currency(risk.margin or 0)}"


def _under_target(gap: Gap | None, target: float) -> Iterator[tuple[str, str]]:
    if gap is None:
        return
    lines, products = (", ".join(list(filter(None, lost))[:NAMED]) for lost in (gap.lines, gap.products))
    yield "Target", f"{target:.0%} is missed, mostly on {products}" + (f"; by line, on {lines}" if lines else "")
    if gap.underpriced:
        yield "", str(underpriced(gap.underpriced))
    if gap.reached is None:
        yield "", "A longer time limit would also find what closes the gap."
        return
    kinds = {kind: [row for row in gap.remedies if row.kind == kind] for kind in ("protection", "hours", "stock")}
    measures = ["economic protection" for _ in kinds["protection"]]
    measures += [f"{row.amount:g} h more a week on {row.subject}" for row in kinds["hours"]]
    measures += [f"more safety stock for {len(kinds['stock'])} of the products"] * bool(kinds["stock"])
    found = f"{gap.reached:.1%} with {', '.join(measures)}: see summary.json"
    yield "", found if measures else "Neither more hours nor more safety stock would raise it in time."


def _bottleneck(plant: Plant, plan: Plan, evaluation: Evaluation) -> str:
    if (worst := bottleneck(plant, plan, evaluation)) is None:
        return "none"
    weeks = settled_weeks(plant.calendar.weeks, plan.schedule_weeks)
    text = f"{worst.line}, {worst.load:.0%} loaded and full in {worst.full_weeks} of {weeks} weeks"
    return text + (f"; one more hour is worth {worst.hour_value:,.0f}" if worst.hour_value >= LEAST_MONEY else "")

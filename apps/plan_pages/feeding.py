"""Bulk on a plan's pages: what feeds a run, what a batch feeds, and how full the tanks are."""

from collections import defaultdict
from datetime import date
from typing import Any, NamedTuple

from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.outlook import appraisal_of
from apps.planning.models import PlannedRun, SavedPlan
from apps.planning.selectors import load_inputs
from apps.plant import bulk
from apps.plant.models import Tanks
from lotline.evaluate.semi_finished import tanks_filled
from lotline.explain.appraisal import Appraisal
from lotline.explain.feeds import Feed, Outside, feeds
from lotline.model.plan import Run
from lotline.model.tolerances import ONE_UNIT


class Link(NamedTuple):
    """The other end of a feed: a run, a lot, or bulk from outside the plan."""

    other: Any
    bulk: str
    quantity: float


class TankDay(NamedTuple):
    day: date
    filled: int
    contents: list[tuple[str, float]]  # by product


def feeding(saved: SavedPlan, run: PlannedRun) -> dict[str, Any]:
    """For a run's panel. In the plan in force it is about what the run has yet to make, as things stand."""
    if not (bulk.recipes().exists() if saved.in_force else load_inputs(saved).semi_finished.takes):
        return {}
    appraisal = appraisal_of(saved)
    semi = appraisal.plant.semi_finished
    recipe = semi.takes.get(run.product, {})
    if not (recipe or run.product in semi):
        return {}
    parts, unmade, has_output = _as_it_stands(appraisal, run) if saved.in_force else _as_planned(appraisal, run)
    drawn = [feed for code in recipe for feed in feeds(appraisal, code) if feed.user in parts]
    lacking = {
        code: each * unmade - sum(row.quantity for row in drawn if row.bulk == code) for code, each in recipe.items()
    }
    given = feeds(appraisal, run.product) if run.product in semi else []
    from_stock = [
        feed for feed in given if has_output and isinstance(feed.source, Outside) and feed.source.origin == "stock"
    ]
    return {
        "takes_bulk": bool(recipe and unmade),
        "fed_by": _links(drawn, "source"),
        "lacking": [(code, units) for code, units in lacking.items() if units >= ONE_UNIT * recipe[code]],
        "is_bulk": run.product in semi,
        "feeds": _links([feed for feed in given if feed.source in parts], "user"),
        "stock_feeds": _links(from_stock, "user"),
    }


def _as_planned(appraisal: Appraisal, run: PlannedRun) -> tuple[list[Run], float, bool]:
    return [own for own in appraisal.plan.runs if own[:3] == (run.line, run.product, run.start)], run.quantity, False


def _as_it_stands(appraisal: Appraisal, run: PlannedRun) -> tuple[list[Run], float, bool]:
    """The carried runs that stand for it, the units that it has not made, and whether it has made any."""
    standings = floor.standings(floor.floor_plant(), line=run.line)
    alike = [row for row in standings if row.dispatched.run.product == run.product]
    standing = next((row for row in alike if row.dispatched.run.start == run.start), None)
    if standing is None and run.fixed == "running":  # it began under an earlier plan
        standing = next((row for row in alike if row.state == "running"), None)
    if standing is None:
        return [], 0.0, False
    carried = (own for own in appraisal.plan.runs if own[:2] == (run.line, run.product))
    parts = [own for own in carried if standing.left and standing.start < own.end and own.start < standing.end]
    # A run that a crew or a component delays is further on, and lacks no bulk for that.
    planned = sum(own.quantity for own in appraisal.plan.runs if own[:2] == (run.line, run.product))
    lost = min(standing.left, max(0.0, sum(row.left for row in alike) - planned))
    unmade = min(standing.left, sum(own.quantity for own in parts) + lost) + standing.starved
    return parts, unmade, standing.output > 0


def _links(found: list[Feed], end: str) -> list[Link]:
    totals: dict[tuple[Any, str], float] = defaultdict(float)
    for feed in found:
        totals[getattr(feed, end), feed.bulk] += feed.quantity
    return [Link(*key, quantity) for key, quantity in totals.items()]


def tank_use(saved: SavedPlan) -> list[tuple[Any, list[TankDay]]]:
    """Each group of tanks in use, at the end of each scheduled day."""
    if not (Tanks.objects.exists() and saved.summary["schedule_weeks"]):
        return []
    appraisal = appraisal_of(saved)
    plant, flows = appraisal.plant, appraisal.evaluation.flows
    semi, calendar = plant.semi_finished, plant.calendar
    groups = []
    for tanks, filled in sorted(tanks_filled(plant, flows).items()):
        kept = {product: flows[product].kept for product, own in semi.tanks_of.items() if own == tanks}
        days = []
        for day in range(calendar.start_day, len(filled)):
            contents = [(code, float(own[day])) for code, own in kept.items() if semi.tanks_filled(code, own)[day]]
            days.append(TankDay(calendar.date_of(day), int(filled[day]), contents))
        if days:
            groups.append((semi.tanks[tanks], days))
    return groups

"""Building on a draft: what it would be were it published now, with the overtime and pins that it owns."""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from apps.operations.floor.selectors import floor
from apps.operations.floor.services.dispatching import GRACE, handover, pins_left
from apps.operations.live.selectors.supply import recorded_since
from apps.planning import services as planning
from apps.planning.errors import PlanConflict
from apps.planning.models import Origin, ProductOutlook, SavedPlan, Status
from apps.planning.outline import finish_later, outline
from apps.planning.selectors import as_made, load_inputs, load_plan, load_source, plan_in_force
from apps.plant import components, ledger, state
from apps.plant.cache import kept
from apps.plant.tables import versioned_plant
from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import overtime_beyond
from lotline.model import records
from lotline.model.money import overtime_bill
from lotline.model.periods import monday_of, period_span
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.projection import Projection
from lotline.projection.following import follow
from lotline.projection.progress import Dispatched
from lotline.projection.reprojection import over_weeks
from lotline.replanning.carry_over import Carried, carry_over, project_carried
from lotline.replanning.pins import merge_pins


class Basis(NamedTuple):
    """A draft or the plan in force, brought up to now on today's tables, over the weeks that it has left."""

    saved: SavedPlan
    plant: Plant
    plan: Plan
    source: Plant  # the tables as they stand
    data_version: int
    in_force: Carried | None  # the plan that `saved` is, or would replace
    taken_at: datetime

    def save_draft(self, changed: Appraisal, **details: Any) -> SavedPlan:
        """Keep a change to this plan as a new draft."""
        known: dict[str, Any] = {
            "source": self.source,
            "baseline": self.in_force and self.in_force.previous,
            "previous": None if self.saved.published_at else self.plan,
        }
        draft = planning.save_draft(
            changed.plant,
            changed.plan,
            parent=self.saved,
            evaluation=changed.evaluation,
            data_version=self.data_version,
            **known | details,
        )
        SavedPlan.objects.filter(pk=draft.pk).update(started_at=self.taken_at)  # it knows nothing recorded since
        return draft

    def save_outline(self, changed: Appraisal, products: Iterable[ProductOutlook] = (), **details: Any) -> SavedPlan:
        """`save_draft` inside a transaction, with the results left for later. `products` are the chart's rows."""
        draft = self.save_draft(changed, results=outline(changed, self.saved, products), **details)
        draft.outdated = True
        draft.save(update_fields=["outdated"])
        finish_later(draft)
        return draft


def basis_of(saved: SavedPlan) -> Basis:
    """What every change to a plan starts from: an edit, remedy, repair, re-schedule or special order."""
    taken_at = timezone.now()
    with state.snapshot():
        source, version = versioned_plant()
        source = source.with_clock_stopped()
        tables = _over_weeks_left(saved, source)
        in_force = plan_in_force()
        is_replaced = in_force and in_force == planning.plan_replaced_by_child_of(saved)
        old = Carried(*floor.carry_over(in_force, tables)) if in_force and is_replaced else None
        plant, plan = old if old and saved.in_force else _carried(saved, tables)
    return Basis(saved, plant, plan, source, version, old, taken_at)


def weeks_left(saved: SavedPlan) -> int:
    """Of its horizon, this week included."""
    monday = period_span(saved.summary["weeks"][-1])[0]
    return (monday - monday_of(state.today())).days // 7 + 1


def is_made_from(child: SavedPlan, parent: SavedPlan) -> bool:
    """Whether the child was made from the parent as that is now, with no edit of the parent since."""
    changed_at = parent.finished_at or parent.created_at
    return child.parent_id == parent.pk and floor.inputs_taken_at(child) >= changed_at


def can_build_on(saved: SavedPlan) -> bool:
    """Whether a change can start from it. A special order's draft holds an order that is in no table yet."""
    is_live = saved.in_force or (saved.is_draft and saved.origin != Origin.SPECIAL_ORDER)
    return is_live and weeks_left(saved) > 0


def pending_draft() -> SavedPlan | None:
    """The newest draft that is meant to follow the plan in force. A special order's is that order's own."""
    drafts = SavedPlan.objects.filter(status=Status.DONE, published_at=None, replaces=plan_in_force())
    return drafts.exclude(origin=Origin.SPECIAL_ORDER).select_related("requested_by").first()


def require_draft(number: int | None) -> SavedPlan | None:
    """The draft that a planner has chosen to build on. None where it has been published since, and so is built on."""
    if number is None or SavedPlan.objects.filter(pk=number, in_force=True).exists():
        return None
    drafts = SavedPlan.objects.filter(status=Status.DONE, published_at=None).exclude(origin=Origin.SPECIAL_ORDER)
    if (draft := drafts.filter(pk=number, replaces=plan_in_force()).first()) is None:
        raise PlanConflict(_("Plan %(number)s is not a draft that follows the plan in force.") % {"number": number})
    return draft


def as_if_published(draft: SavedPlan, plant: Plant) -> tuple[Plant, list[Dispatched], list[Dispatched]]:
    """The plant with what the draft owns, the runs that have begun, and the draft's that would follow them."""
    plant = floor.with_overdrafts(plant)
    proposed = with_proposals(draft, plant)
    # Nobody was asked to work overtime that has begun unpublished, and a plan that needs it cannot be published.
    earliest = state.now() - GRACE
    overtime = tuple(row for row in proposed.overtime if row.start >= earliest or row in plant.overtime)
    plant = proposed.replace(overtime=overtime).under(load_plan(draft))
    rows, standings, _waiting, new, _overrun = handover(draft, plant)
    plant = plant.replace(pinned_runs=pins_left(draft, plant.pinned_runs, standings, new))
    begun = [rows[standing.dispatched.number] for standing in standings if standing.state != "waiting"]
    return plant, list(map(floor.as_dispatched, begun)), list(map(floor.as_dispatched, new))


def projected_if_published(draft: SavedPlan, plant: Plant) -> Projection:
    """Inside a snapshot: what sales would see on today's `plant`, were the draft published now."""
    return _project(draft, *as_if_published(draft, plant))


def appraised_if_published(draft: SavedPlan, plant: Plant) -> Appraisal:
    """Inside a snapshot: what `as_it_stands` would give on today's `plant`, were the draft published now."""
    plant, begun, new = as_if_published(draft, plant)
    projection = _project(draft, plant, begun, new)
    return Appraisal(*_carry(draft, over_weeks(plant, projection.weeks), [*begun, *new]), projection=projection)


def with_proposals(draft: SavedPlan, plant: Plant) -> Plant:
    """The plant with the overtime and the pinned runs that publishing the draft would leave in its tables."""
    overtime = tuple(dict.fromkeys((*plant.overtime, *proposed_overtime(draft))))
    return plant.replace(overtime=overtime, pinned_runs=pins_once_published(draft, plant.pinned_runs))


def proposed_overtime(draft: SavedPlan) -> tuple[records.Overtime, ...]:
    """What the draft counts on beyond the tables that it was made from."""
    if not (overtime := load_inputs(draft).overtime):
        return ()
    return tuple(sorted(set(overtime) - set(_begun_with(draft).overtime), key=lambda row: row[:3]))


def proposed_overtime_cost(draft: SavedPlan) -> float:
    """As far as its lines have an `overtime_cost`."""
    if not (proposed := proposed_overtime(draft)):
        return 0.0
    plant = load_inputs(draft)
    without = plant.replace(overtime=tuple(row for row in plant.overtime if row not in proposed))
    return overtime_bill(plant, overtime_beyond(plant, without)).cost


def pins_once_published(draft: SavedPlan, held: Collection[records.PinnedRun]) -> tuple[records.PinnedRun, ...]:
    """The pinned runs that the tables hold now, with the draft's changes to them."""
    drafted = load_inputs(draft).pinned_runs
    return merge_pins(_begun_with(draft).pinned_runs, drafted, held) if drafted or held else ()


def _begun_with(draft: SavedPlan) -> Plant:
    """Of the tables as the draft read them, the two that it may change."""

    def read() -> Plant:
        source = load_source(draft)
        return Plant(source.settings, overtime=source.overtime, pinned_runs=source.pinned_runs)

    return kept("begun with", as_made(draft), read, most=16)


def _over_weeks_left(saved: SavedPlan, source: Plant) -> Plant:
    """A week that the plan never covered would stand empty, and its shortages would drown every figure."""
    weeks = weeks_left(saved)
    if weeks < 1:
        raise PlanConflict(_("The weeks of %(plan)s are over. Plan again first.") % {"plan": saved})
    return over_weeks(source, weeks)


def _carried(draft: SavedPlan, source: Plant) -> Carried:
    plant, begun, new = as_if_published(draft, source)
    # Nobody has been given the new runs, so none of them has begun.
    runs = [*begun, *(run._replace(released=run.released and plant.calendar.start) for run in new)]
    return _carry(draft, plant, runs)


def _carry(draft: SavedPlan, plant: Plant, runs: list[Dispatched]) -> Carried:
    counted = components.last_counts() | ledger.last_counts()
    confirmed = floor.confirmed_since(draft)
    stocktakes = ledger.last_stocktakes()
    return carry_over(plant, load_plan(draft), load_inputs(draft), runs, counted, confirmed, stocktakes=stocktakes)


def _project(draft: SavedPlan, plant: Plant, begun: list[Dispatched], new: list[Dispatched]) -> Projection:
    counted = components.last_counts() | ledger.last_counts()
    standings = follow(plant, [*begun, *new], counted)
    recorded = recorded_since(draft, standings, counted, floor.confirmed_since(draft), ledger.last_stocktakes())
    return project_carried(plant, load_plan(draft), recorded)

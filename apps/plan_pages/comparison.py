"""Two stored plans side by side."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.utils.translation import gettext as _

from apps.operations.floor.selectors import floor
from apps.operations.floor.services.dispatching import floor_at_start
from apps.operations.live.selectors.now import appraisal_now, state_now
from apps.operations.live.selectors.outlook import as_it_stands
from apps.operations.models import SpecialOrder
from apps.operations.replanning.selectors.drafts import (
    appraised_if_published,
    can_build_on,
    is_made_from,
    proposed_overtime,
)
from apps.operations.replanning.services.publishing import deliveries_around
from apps.planning.labels import COST_KINDS, day_and_time
from apps.planning.models import SavedPlan
from apps.planning.selectors import as_made, load_baseline, load_inputs, load_plan, load_previous
from apps.plant import state
from apps.plant.cache import kept
from apps.plant.tables import current_plant
from apps.ui import formats, names
from apps.ui.glossary import MONEY_KINDS, PENALTY_KINDS, word
from lotline.explain.appraisal import Appraisal
from lotline.explain.at_risk import at_risk
from lotline.explain.horizon_end import is_really_short
from lotline.explain.plan_differences import Comparison, RunChanges, compare_orders
from lotline.model.plan import Plan, Run
from lotline.model.tolerances import SAME_QUANTITY, SAME_START
from lotline.projection import Delivery
from lotline.projection.progress import Standing
from lotline.replanning.comparing import FloorChanges, compare_plans, compare_with_floor
from lotline.replanning.special_orders import SpecialOrderOffer, own_penalty

RUNS_A_PAGE = 25
SHOWN_ORDERS = 200
SHOWN_SLIGHT = 200
SLIGHT = timedelta(minutes=15)  # a run that moves by less changes nothing for the floor


class Figure(NamedTuple):
    label: Any
    old: str
    new: str
    change: str
    tone: str  # "good", "bad" or "muted"
    is_total: bool = False


class RunChange(NamedTuple):
    label: str
    tone: str
    product: str
    cells: list[tuple[str, str]]  # line, start and quantity, before and after


class IfInForce(NamedTuple):
    """Two plans on today's data, each as it would be were it in force now."""

    pages: Comparison  # as its pages would have it
    costs: Comparison  # over the weeks that both cover, and with the same safety stocks
    runs: FloorChanges


def comparison_context(old: SavedPlan, new: SavedPlan, page: str | None = None) -> dict[str, Any]:
    """For `plan_pages/_comparison.html`."""
    if (as_planned := _compared(old, new)) is None:
        return {}
    outcome = _outcome(old, new) if _is_live(old, new) else None
    pages, change, (runs, put_off) = outcome or (as_planned, as_planned, _runs_as_planned(old, new, as_planned))
    deliveries = _deliveries(old, new, pages, is_live=outcome is not None)
    orders = compare_orders(*deliveries)
    calendar = change.new.plant.calendar
    changes = _run_changes(runs, put_off)
    slight = [pair for pair in changes if _is_slight(*pair)]
    run_page = Paginator([pair for pair in changes if not _is_slight(*pair)], RUNS_A_PAGE).get_page(page)
    return {
        "comparison": {
            "old": old,
            "new": new,
            "is_live": outcome is not None,
            "start": calendar.start,
            "weeks": calendar.weeks,
            "counted_differently": change.old.evaluation.counts != change.new.evaluation.counts,
            "costs": [*_costs(change), *_parts_of_an_offer(old, new, change)],
            "service": _service(pages, deliveries),
            "buys": _what_the_cost_buys(pages, change),
            "runs": {name: len(rows) for name, rows in runs._asdict().items()} | {"put_off": len(put_off)},
            "run_page": run_page,
            "run_rows": [_run_row(*pair, put_off) for pair in run_page],
            "moved": len(runs.moved) - len(slight),
            "slight": len(slight),
            "slight_minutes": SLIGHT // timedelta(minutes=1),
            "slight_rows": [_run_row(*pair, put_off) for pair in slight[:SHOWN_SLIGHT]],
            "more_slight": len(slight[SHOWN_SLIGHT:]),
            "orders": orders[:SHOWN_ORDERS],
            "more_orders": max(0, len(orders) - SHOWN_ORDERS),
            "now_late": sum(row.kind == "now_late" for row in orders),
            "now_on_time": sum(row.kind == "now_on_time" for row in orders),
        }
    }


def headline_changes(old: SavedPlan, new: SavedPlan) -> dict[str, Figure] | None:
    """None where the plans count stock on different days, so that part of any difference is only that."""
    change = _compared(old, new)
    if change is None or change.old.evaluation.counts != change.new.evaluation.counts:
        return None
    expected = _share(word("expected_availability"), change.old.expectation.availability, _expected(old, new, change))
    figures = {"cost": _total(word("cost"), change, "money", formats.money), "availability": expected}
    before, after = (side.evaluation.costs.penalties for side in change)
    if before or after:
        figures["penalties"] = _amount(word("penalty"), before, after, formats.number)
    if unpriced := _unpriced_overtime(change):
        figures["unpriced"] = unpriced[0]
    return figures


def _expected(old: SavedPlan, new: SavedPlan, change: Comparison) -> float:
    """The new side's expected availability. Where that side is the plan as it was made, the figure is stored."""
    is_as_made = new.replaces_id == old.pk and change.new.plant.calendar.weeks == len(new.summary["weeks"])
    if is_as_made and not new.outdated and new.expected_availability is not None:
        return new.expected_availability
    return change.new.expectation.availability


def _compared(old: SavedPlan, new: SavedPlan) -> Comparison | None:
    """On the data of the later plan, at its start."""

    def compare() -> Comparison | None:
        if (change := _compare(old, new)) is None:
            return None
        # An edit of the new plan leaves the old side as it was, with all that has been worked out for it.
        return change._replace(old=kept("compared with", (change.old.plan, change.old.plant), lambda: change.old))

    return kept("comparison", (as_made(old), as_made(new)), compare)


def _is_live(old: SavedPlan, new: SavedPlan) -> bool:
    """Whether to bring both up to now. Two drafts need none of that while the later is of today, and of its data."""
    later = max(old, new, key=lambda saved: saved.pk)
    is_of_today = later.summary["start"].startswith(state.today().isoformat())
    is_current = old.is_draft and new.is_draft and is_of_today and later.data_version == state.data_version()
    return not is_current and can_build_on(old) and can_build_on(new)


def _outcome(old: SavedPlan, new: SavedPlan) -> IfInForce | None:
    with state.snapshot():
        return kept("outcome", (as_made(old), as_made(new), state_now()), lambda: _compare_now(old, new))


def _compare_now(old: SavedPlan, new: SavedPlan) -> IfInForce | None:
    plant = current_plant().with_clock_stopped()
    before, after = (
        as_it_stands(saved, plant=plant) if saved.in_force else appraised_if_published(saved, plant)
        for saved in (old, new)
    )
    # Either way round, the safety stocks are those of the later plan.
    earlier, later = (before, after) if old.pk < new.pk else (after, before)
    change = compare_plans(earlier, later, carried=earlier.plan)
    if change is None:
        return None
    on_its_hours = Appraisal(change.old.plant.replace(overtime=earlier.plant.overtime), change.old.plan)
    costs = Comparison(on_its_hours, change.new) if earlier is before else Comparison(change.new, on_its_hours)
    # The plan in force has been projected for its own pages already. Only its costs need the very same minute.
    pages = [appraisal_now(saved) if saved.in_force else side for saved, side in ((old, before), (new, after))]
    runs = FloorChanges(costs.runs, ())
    if _would_replace(new, old):
        runs = _runs_against(floor.standings(floor.with_overdrafts(plant)), old, costs)
    return IfInForce(Comparison(*pages), costs, runs)


def _compare(old: SavedPlan, new: SavedPlan) -> Comparison | None:
    if new.pk in (old.replaces_id, old.parent_id):
        backwards = _compare(new, old)
        return backwards and Comparison(backwards.new, backwards.old)
    before, after = (Appraisal(load_inputs(saved), load_plan(saved)) for saved in (old, new))
    change = compare_plans(before, after, carried=_as_found_by(new, old))
    if change and (overtime := set(proposed_overtime(new)) - set(before.plant.overtime)):
        plant = change.old.plant  # the old plan's runs were timed without those hours
        without = plant.replace(overtime=tuple(row for row in plant.overtime if row not in overtime))
        change = Comparison(Appraisal(without, change.old.plan), change.new)
    if change and (request := _made_room_for(old, new)):
        plant = change.old.plant
        without = plant.replace(orders=tuple(row for row in plant.orders if row.order != request.number))
        return Comparison(Appraisal(without, change.old.plan), change.new)
    return change


def _as_found_by(new: SavedPlan, old: SavedPlan) -> Plan | None:
    """The old plan as the floor's records had brought it to the new one's start, where that was kept."""
    if new.replaces_id == old.pk:
        return load_baseline(new)
    return load_previous(new) if is_made_from(new, old) else None


def _would_replace(new: SavedPlan, old: SavedPlan) -> bool:
    return old.in_force and new.is_draft and new.replaces_id == old.pk


def _runs_as_planned(old: SavedPlan, new: SavedPlan, change: Comparison) -> FloorChanges:
    return (
        _runs_against(floor_at_start(new), old, change) if _would_replace(new, old) else FloorChanges(change.runs, ())
    )


def _runs_against(standings: Sequence[Standing], in_force: SavedPlan, change: Comparison) -> FloorChanges:
    """Beside the plan in force, a draft's runs are held against those that the floor has been given."""
    running, waiting = [], []
    for standing in standings:
        rest = standing.dispatched.run._replace(start=standing.start, end=standing.end, quantity=standing.left)
        if standing.state == "running" and standing.left:
            running.append(rest)
        elif standing.state in ("waiting", "paused") and standing.quantity:
            waiting.append(rest)
    return compare_with_floor(change, running, waiting, load_plan(in_force))


def _deliveries(old: SavedPlan, new: SavedPlan, change: Comparison, is_live: bool) -> Sequence[Sequence[Delivery]]:
    """Beside the plan in force, a draft's orders are today's, with the dates that sales have and would get."""
    if not is_live and old.in_force and new.is_draft and not _made_room_for(old, new):
        return deliveries_around(new)
    return [side.projection.deliveries for side in change]


def _made_room_for(old: SavedPlan, new: SavedPlan) -> SpecialOrder | None:
    """The one input that the two plans do not share, since the question is what taking it changes."""
    return SpecialOrder.objects.filter(draft=new, based_on=old, offer__isnull=False).first()


def _parts_of_an_offer(old: SavedPlan, new: SavedPlan, change: Comparison) -> list[Figure]:
    """How a special order's extra cost, as it was offered, adds up to the change in the cost with penalties."""
    if (request := _made_room_for(old, new)) is None or request.offer is None:
        return []
    offered = round(SpecialOrderOffer.from_json(request.offer).extra_cost)
    own = round(own_penalty(request.number, change.new))
    parts = {
        _("Of that: the extra cost of %(number)s, as offered") % {"number": request.number}: offered,
        _("Of that: its own late delivery"): own,
        _("Of that: changes that the order does not cause"): round(change.cost) - offered - own,
    }
    return [_amount(label, 0, part, formats.number)._replace(old="", new="") for label, part in parts.items() if part]


def _run_changes(runs: RunChanges, put_off: Sequence[Run]) -> list[tuple[Run | None, Run | None]]:
    """Old and new, the soonest first, since those are what the floor will notice."""
    changes = [*runs.moved, *((None, run) for run in runs.added), *((run, None) for run in (*runs.dropped, *put_off))]
    return sorted(changes, key=lambda pair: min((run.start, run.line) for run in pair if run))


def _is_slight(old: Run | None, new: Run | None) -> bool:
    """The same run on the same line, a few minutes sooner or later."""
    if old is None or new is None:
        return False
    is_same = old.line == new.line and abs(old.quantity - new.quantity) < SAME_QUANTITY
    return is_same and abs(old.start - new.start) < SLIGHT


def _run_row(old: Run | None, new: Run | None, put_off: Sequence[Run]) -> RunChange:
    if old and new:
        stays = old.line == new.line and abs(old.start - new.start) < SAME_START
        label, tone = _("Resized") if stays else _("Moved"), "info"
    elif old in put_off:
        label, tone = _("Put off to later weeks"), "warn"
    else:
        label, tone = (_("Added"), "good") if new else (_("Dropped"), "bad")
    runs = [run for run in (old, new) if run]
    return RunChange(label, tone, runs[0].product, list(zip(_run_texts(runs[0]), _run_texts(runs[-1]), strict=True)))


def _run_texts(run: Run) -> tuple[str, str, str]:
    return str(names.named("line", run.line)), day_and_time(run.start), formats.quantity(run.quantity)


def _what_the_cost_buys(pages: Comparison, costs: Comparison) -> str:
    """Solvers also steer by a charge for days out of stock, which is in no cost. So the dearer plan may be chosen."""
    old, new = (side.expectation.availability for side in pages)
    old_text, new_text = (formats.percent(share, 1) for share in (old, new))
    if round(costs.cost) <= 0 or new <= old or old_text == new_text:
        return ""
    message = _(
        "The extra cost buys availability: %(new)s is expected, against %(old)s. "
        "Plans are chosen by their days out of stock too, and those are in no cost."
    )
    return message % {"old": old_text, "new": new_text}


def _costs(change: Comparison) -> list[Figure]:
    """Money with its total, and under that the penalties, which have no currency."""
    old, new = (side.evaluation.costs._asdict() for side in change)

    def rows(kinds: Sequence[str], show: Any) -> list[Figure]:
        return [_amount(COST_KINDS[kind], old[kind], new[kind], show) for kind in kinds if old[kind] or new[kind]]

    old_bill, new_bill = change.overtime
    figures = rows(MONEY_KINDS, formats.money)
    if old_bill.cost or new_bill.cost:
        figures.append(_amount(_("Overtime"), old_bill.cost, new_bill.cost, formats.money))
    figures += _unpriced_overtime(change)
    figures.append(_total(_("Total in money"), change, "money", formats.money))
    if penalties := rows(PENALTY_KINDS, formats.number):
        figures += [*penalties, _total(word("with_penalties"), change, "total", formats.number)]
    return figures


def _total(label: Any, change: Comparison, part: str, show: Any) -> Figure:
    """That part of the plans' costs, and the overtime. It is neither good nor bad while some hours have no price."""
    bills = change.overtime
    old, new = (getattr(side.evaluation.costs, part) + bill.cost for side, bill in zip(change, bills, strict=True))
    figure = _amount(label, old, new, show)._replace(is_total=True)
    return figure._replace(tone="muted") if any(bill.unpriced_hours for bill in bills) else figure


def _unpriced_overtime(change: Comparison) -> list[Figure]:
    old, new = (bill.unpriced_hours for bill in change.overtime)
    label = _("Hours of overtime with no price, which no total has")
    return [_amount(label, old, new, formats.number)] if old or new else []


def _service(change: Comparison, deliveries: Sequence[Sequence[Delivery]]) -> list[Figure]:
    old, new = (side.expectation.by_priority for side in change)
    short = [sum(map(is_really_short, side.projection.values())) for side in change]
    late = [sum(row.late for row in side) for side in deliveries]
    risks = [at_risk(side.projection).sales or 0.0 for side in change]
    return [
        _availability(change),
        *(_share(_("Priority %(priority)s") % {"priority": rank}, old[rank], new[rank]) for rank in sorted(new)),
        _share(word("projected_availability"), change.old.evaluation.availability, change.new.evaluation.availability),
        _amount(_("Products short"), short[0], short[1], formats.number),
        *([_amount(word("sales_at_risk"), risks[0], risks[1], formats.money)] if any(risks) else []),
        _amount(_("Late orders"), late[0], late[1], formats.number),
    ]


def _availability(change: Comparison) -> Figure:
    return _share(
        word("expected_availability"), change.old.expectation.availability, change.new.expectation.availability
    )


def _amount(label: Any, old: float, new: float, show: Any) -> Figure:
    """Less is better."""
    change = round(new - old)
    return Figure(label, show(old), show(new), _signed(change, show(abs(change))), _tone(-change))


def _share(label: Any, old: float, new: float) -> Figure:
    points = round(round(100 * new, 1) - round(100 * old, 1), 1)  # of the figures as they are shown
    change = _signed(points, _("%(points)s pt") % {"points": formats.number(abs(points), 1)})
    return Figure(label, formats.percent(old, 1), formats.percent(new, 1), change, _tone(points))


def _signed(change: float, text: str) -> str:
    return f"+{text}" if change > 0 else f"−{text}" if change < 0 else f"±{text}"


def _tone(gain: float) -> str:
    return "good" if gain > 0 else "bad" if gain < 0 else "muted"

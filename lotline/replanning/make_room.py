"""Making room on a line for an edited run, while disturbing the others as little as possible.

Idle time goes first. On a full line the last runs are shortened, since refusing would forbid nearly every edit
just where planners need them. Pins and the run in progress never move.
"""

from dataclasses import dataclass

from lotline.evaluate.tally import tidy
from lotline.model.messages import Message, say
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.tolerances import CLOCK_ROUNDING
from lotline.replanning.carried_runs import shortened


class Refused(ValueError):
    """The change is impossible, for the reason in `message`."""

    def __init__(self, message: Message) -> None:
        super().__init__(str(message))
        self.message = message


@dataclass
class Slot:
    """A run on its line's open-hours axis."""

    run: Run
    begin: float
    edited: bool = False

    @property
    def anchored(self) -> bool:
        return self.run.fixed in ("running", "pinned") and not self.edited


def run_hours(plant: Plant, run: Run) -> float:
    return run.quantity / plant.sourcing.routes[run.product][run.line].rate


def make_room(plant: Plant, line: str, slots: list[Slot], weeks: int) -> list[Message]:
    """Set each slot's `begin`, keeping their order. Returns a note for each run that was shortened or dropped."""
    end = plant.calendar.open[line].position(float(plant.calendar.day_hours[7 * weeks]))
    notes = []
    while (over := _overrun(plant, line, slots, end)) > CLOCK_ROUNDING / 2:
        last = slots[-1]
        if last.edited or last.anchored or last.run.fixed == "frozen":
            raise Refused(
                say("%(line)s is %(hours)s h short of that in the scheduled weeks.", line=line, hours=_shown(over))
            )
        product, quantity = last.run.product, shortened(plant, last.run, over)
        if quantity:
            cut = tidy(last.run.quantity - quantity)
            notes.append(
                say(
                    "%(line)s is full, so its last run (%(product)s) lost %(cut)s units.",
                    line=line,
                    product=product,
                    cut=cut,
                )
            )
            last.run = last.run._replace(quantity=quantity)
        else:
            notes.append(
                say("%(line)s is full, so its last run (%(product)s) was dropped.", line=line, product=product)
            )
            slots.pop()
    _settle(plant, line, slots, end)
    return notes


def _changeovers(plant: Plant, line: str, slots: list[Slot]) -> list[float]:
    """Hours of changeover before each slot."""
    before = [plant.line[line].current_product, *(slot.run.product for slot in slots)]
    pairs = zip(before, slots, strict=False)
    return [plant.sourcing.changeover(line, source, slot.run.product).minutes / 60 for source, slot in pairs]


def _overrun(plant: Plant, line: str, slots: list[Slot], end: float) -> float:
    """Hours by which the runs pass `end` when all idle time is used."""
    free_at = 0.0
    for slot, changeover in zip(slots, _changeovers(plant, line, slots), strict=True):
        begin = free_at + changeover
        if slot.anchored and begin > slot.begin + CLOCK_ROUNDING:
            raise Refused(
                say(
                    "That would delay the pinned run of %(product)s on %(line)s by %(hours)s h. "
                    "Shorten a run before it, or release the pin.",
                    product=slot.run.product,
                    line=line,
                    hours=_shown(begin - slot.begin),
                )
            )
        free_at = (slot.begin if slot.anchored else begin) + run_hours(plant, slot.run)
    return free_at - end


def _settle(plant: Plant, line: str, slots: list[Slot], end: float) -> None:
    """Pull runs earlier to clear the edited run, the pins and the end; then push later whatever still overlaps."""
    changeovers = _changeovers(plant, line, slots)
    needed_by = end
    for slot, changeover in zip(reversed(slots), reversed(changeovers), strict=True):
        if not slot.anchored:
            slot.begin = min(slot.begin, needed_by - run_hours(plant, slot.run))
        # Only the edited run and anchors pull others forward; the rest pass on the room that is left behind them.
        latest = slot.begin if slot.anchored or slot.edited else needed_by - run_hours(plant, slot.run)
        needed_by = latest - changeover
    free_at = 0.0
    for slot, changeover in zip(slots, changeovers, strict=True):
        if not slot.anchored:
            slot.begin = max(slot.begin, free_at + changeover)
        free_at = slot.begin + run_hours(plant, slot.run)


def _shown(hours: float) -> float:
    return tidy(max(0.1, round(hours, 1)))

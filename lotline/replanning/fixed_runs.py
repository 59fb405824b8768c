"""Which runs are pinned or frozen."""

from datetime import datetime

from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.records import PinnedRun
from lotline.model.tolerances import SAME_START_HOURS


def pin_of(plant: Plant, run: Run) -> PinnedRun:
    return PinnedRun(run.line, run.product, on_clock(plant, run.start), run.quantity)


def same_pin(plant: Plant, pin: PinnedRun, run: Run) -> bool:
    """Whether `run` is the one that `pin` fixes. A pin in closed hours means the next open moment."""
    if (pin.line, pin.product) != (run.line, run.product):
        return False
    calendar = plant.calendar
    pinned, planned = calendar.hour_of(pin.start), calendar.hour_of(run.start)
    if min(pinned, planned) < calendar.start_hour:
        return abs(pinned - planned) <= SAME_START_HOURS
    return abs(calendar.open[run.line].between(pinned, planned)) <= SAME_START_HOURS


def is_frozen(plant: Plant, run: Run) -> bool:
    calendar = plant.calendar
    return calendar.hour_of(run.start) < calendar.start_hour + plant.settings.frozen_hours


def on_clock(plant: Plant, moment: datetime) -> datetime:
    return moment.astimezone(plant.calendar.zone).replace(tzinfo=None)

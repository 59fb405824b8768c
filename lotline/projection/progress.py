"""A run that the floor was given, and where it stands now. `following` works the one out from the other.

Every unit of a run is in one place: recorded, in a later count, presumed made, left to make, starved or left out.
"""

from datetime import datetime
from itertools import pairwise
from typing import Literal, NamedTuple

from lotline.model.calendar import Calendar
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.projection.accrual import ByDay, Stretch
from lotline.projection.standstills import Waits


class Dispatched(NamedTuple):
    """A run given to the floor. It stays whole, also where later plans hold only its rest."""

    run: Run
    rate: float  # units an hour when it was dispatched
    made: float = 0.0  # good units recorded; scrap takes time but makes nothing
    reported_at: datetime | None = None
    finished: bool = False  # recorded as over, whatever it made
    released: datetime | None = None  # the floor cannot have begun it before this
    settled: float | None = None  # its output, where a later plan took it as over; its times are then final
    number: int = 0
    waits: Waits = ()  # as they stood when a later plan was published
    waits_until: datetime | None = None  # `waits` reach this far; later ones are worked out
    bulk_waits: Waits = ()  # in which it has no bulk or tank, past and ahead; `following` works them out
    starved: float = 0.0  # units that it had had no bulk for, when that was last counted
    # The parts of `waits` that hold only as long as an outage is entered for them, and a settled run's breakdowns.
    outage_waits: Waits = ()
    no_tank: float = 0.0  # its last units, for which no tank is free; `following` works them out

    @property
    def earliest(self) -> datetime:
        """The first moment that its plan or its reports name."""
        run = self.run
        return min(run.changeover_start or run.start, self.reported_at or run.start)

    @property
    def known_begun(self) -> bool:
        """By a report, or because a later plan or ban found it under way."""
        return bool(self.reported_at or self.waits_until or self.run.fixed == "running")

    def in_fractions(self, plant: Plant) -> bool:
        """Whether it is planned or reported in parts of a unit, or its product is made in them."""
        lot_multiple = plant.product[self.run.product].lot_multiple or 1
        return any(units % 1 for units in (self.run.quantity, self.made, lot_multiple))

    def in_pieces(self, plant: Plant) -> bool:
        """Whether stock holds only whole units of it. Bulk is drawn on in any amount."""
        return not (self.in_fractions(plant) or self.run.product in plant.semi_finished)


class Standing(NamedTuple):
    dispatched: Dispatched
    # Running includes the changeover before it. Paused: the line has left it for another run, and will come back.
    state: Literal["over", "running", "paused", "waiting"]
    start: datetime  # expected, given delays
    end: datetime
    output: float  # made so far, recorded or not
    presumed: float  # the part of `output` that is not in stock yet
    left: float  # still to make, in whole lots
    changeover: float  # open hours before `start`
    to_come: ByDay = ()  # `presumed` and `left`, by the day on which they are made
    resumes: datetime | None = None  # of a run in progress: when the changeover or the lot in hand is over
    parts: tuple["Standing", ...] = ()  # of a run that another has interrupted: each stretch, as a run of its own
    waits: Waits = ()  # so far, also those that put off its start
    waits_ahead: Waits = ()  # for bulk that is late, for a tank, or in an outage
    starved: float = 0.0  # units whose time has passed with no bulk for them. They are not in `output` or `left`
    left_out: float = 0.0  # units that a ban or the want of a tank keeps it from making. Nor are these

    @property
    def quantity(self) -> float:
        """What the floor is to make of the run."""
        return round(self.dispatched.run.quantity - self.starved - self.left_out, 9)

    @property
    def left_off(self) -> datetime:
        """When the line last worked on a paused run. For any other, its end."""
        return self.parts[-2].end if self.state == "paused" else self.end

    @property
    def pauses(self) -> Waits:
        """All in which it made nothing: its waits, and the times in which the line made other runs."""
        return (*self.waits, *((before.end, after.start) for before, after in pairwise(self.parts)))

    def so_far(self, now: datetime) -> Stretch:
        """The time in which it made its `output`."""
        entry = self.dispatched
        return Stretch(entry.run.line, self.start, min(self.end, now), self.pauses, self.output / entry.rate)

    def unrecorded(self, now: datetime) -> Stretch:
        """The time in which it made what is not recorded."""
        entry, until = self.dispatched, min(self.end, now)
        return Stretch(entry.run.line, min(entry.reported_at or self.start, until), until, self.pauses)


def dispatch(plant: Plant, plan: Plan) -> list[Dispatched]:
    """The plan's runs with nothing recorded."""
    routes = plant.sourcing.routes
    return [Dispatched(run, routes[run.product][run.line].rate, number=n) for n, run in enumerate(plan.runs)]


def calendar_since(plant: Plant, moment: datetime) -> Calendar:
    """The plant's calendar, reaching back to `moment`: its own knows no open hours before the start."""
    now = plant.calendar
    first_day = min(moment.astimezone(now.zone).date(), now.first_day)
    weeks = now.weeks - now.day_of(first_day) // 7
    return plant.with_settings(start_date=first_day, start_time=None, horizon_weeks=weeks).calendar

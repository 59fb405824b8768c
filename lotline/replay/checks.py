"""Whether a plant can be replayed."""

from collections.abc import Sequence

from lotline.model.messages import Message, say
from lotline.model.periods import period_span
from lotline.model.plant import Plant
from lotline.model.records import Forecast
from lotline.replay.options import Options


class CannotReplay(ValueError):
    def __init__(self, message: Message) -> None:
        super().__init__(str(message))
        self.message = message


def check_replay(plant: Plant, options: Options, actual: Sequence[Forecast] | None) -> None:
    calendar = plant.calendar
    if not any(period_span(row.period)[1] >= calendar.first_day for row in plant.forecasts):
        raise CannotReplay(say("A replay needs forecasts from %(start)s on.", start=str(calendar.first_day)))
    if options.warm_up_weeks >= options.weeks:
        raise CannotReplay(say("The warm-up must be shorter than the replay's %(weeks)s weeks.", weeks=options.weeks))
    if actual is None:
        return
    spans = [period_span(period) for period in {row.period for row in actual}]
    last_week = calendar.date_of(7 * options.weeks - 7)
    if not spans or min(spans)[0] >= calendar.date_of(7) or max(last for _, last in spans) < last_week:
        raise CannotReplay(
            say(
                "The actual demand must reach from the week of %(start)s into the week of %(last)s. "
                "Replay fewer weeks, or set the plant's start date.",
                start=str(calendar.first_day),
                last=str(last_week),
            )
        )

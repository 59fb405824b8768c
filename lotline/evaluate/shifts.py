"""Whether a plan may open its optional shifts."""

from collections.abc import Iterator

from lotline.evaluate.tally import placed
from lotline.model.messages import Message, say
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import RULED_OUT


def check_shifts(plant: Plant, plan: Plan) -> Iterator[Message]:
    calendar = plant.calendar
    for shift in plan.extra_shifts:
        if shift.start < calendar.start:
            continue
        if (offered := calendar.offered_at(shift.line, shift.start)) is None:
            cause = say("it is not an optional shift")
        elif (decision := calendar.decisions.get(offered[:2])) == RULED_OUT:
            cause = say("it is ruled out")
        elif decision is None and offered.begin < calendar.notice_hour:
            cause = say("it is inside the notice that crews need, and not confirmed")
        else:
            continue
        start = f"{shift.start.astimezone(calendar.zone):%Y-%m-%d %H:%M}"
        yield placed(say("The shift on %(line)s at %(start)s", line=shift.line, start=start), cause)

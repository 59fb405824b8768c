"""Naming the campaign or feast behind a shortage."""

from collections.abc import Sequence
from datetime import timedelta

from lotline.explain.reasons import Reason
from lotline.forecasting.events import BRIEF_DAYS, RUSH_DAYS, concerns
from lotline.model.messages import say
from lotline.model.periods import period_span
from lotline.model.plant import Plant
from lotline.model.records import Event


def events_of(plant: Plant, product: str) -> list[Event]:
    family = plant.product[product].family
    return [event for event in plant.events if concerns(event, product, family)]


def with_event(reason: Reason, events: Sequence[Event], customer: str, week: str) -> Reason:
    """Adds the product's event of that week, or else its next, whose rush may have begun. An old one is no news."""
    if not events:
        return reason
    monday, sunday = period_span(week)
    earliest, latest = monday - timedelta(BRIEF_DAYS), sunday + timedelta(RUSH_DAYS)
    near = [
        event
        for event in events
        if event.end >= monday and earliest <= event.start <= latest
        if event.uplift is None or (event.uplift > 0 and event.start <= sunday)
        if event.customer in (None, customer)
    ]
    if not near:
        return reason
    event = min(near, key=lambda event: max(event.start, sunday))
    message = say(
        "%(reason)s “%(event)s” runs from %(first_day)s to %(last_day)s.",
        reason=reason.message,
        event=event.event,
        first_day=str(event.start),
        last_day=str(event.end),
    )
    return reason._replace(message=message)

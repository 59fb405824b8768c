"""Naming the campaign or feast behind a shortage."""

from datetime import timedelta

from lotline.explain.reasons import Reason
from lotline.forecasting.events import BRIEF_DAYS, RUSH_DAYS, concerns
from lotline.model.messages import say
from lotline.model.periods import period_span
from lotline.model.plant import Plant


def with_event(reason: Reason, plant: Plant, product: str, customer: str, week: str) -> Reason:
    """Adds the event of that week, or else the next one, whose rush may have begun. An old one is no news."""
    if not plant.events:
        return reason
    monday, sunday = period_span(week)
    near = [
        event
        for event in plant.events
        if event.end >= monday and monday - timedelta(BRIEF_DAYS) <= event.start <= sunday + timedelta(RUSH_DAYS)
        if event.uplift is None or (event.uplift > 0 and event.start <= sunday)
        if concerns(event, product, plant.product[product].family, customer)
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

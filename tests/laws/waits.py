"""What a count in the past would leave presumed. That shows when each run is taken to have worked."""

from apps.operations.floor.selectors.floor import as_dispatched, with_overdrafts
from apps.operations.floor.services.dispatching import handover
from lotline.projection.following import follow
from lotline.projection.progress import calendar_since


def probe(state):
    """A moment in the middle of the longest run that has begun, and is not wholly recorded."""
    spans = [row.unrecorded(state.plant.calendar.start) for row in state.standings if row.output > row.dispatched.made]
    longest = max(spans, key=lambda span: span.end - span.begin, default=None)
    return longest and longest.begin + (longest.end - longest.begin) / 2


def if_published_now(state):
    """The runs that would stay on the floor. Few seeds publish just after a wait, so it is tried without saving."""
    handed = handover(state.plan, state.plant)
    return [as_dispatched(row) for row in handed.rows.values() if row not in handed.waiting]


def as_they_are(state):
    return [row.dispatched for row in state.standings]


def counted_at(state, runs, moment, **tables):
    """By number: the standings of the runs that have begun and were not interrupted."""
    plant = with_overdrafts(state.plant).replace(**tables)
    standings = follow(plant, runs, state.counted, dict.fromkeys(plant.product, moment))
    return {row.dispatched.number: row for row in standings if row.state != "waiting" and not row.parts}


def unrecorded_after(state, standing, moment):
    """As reports and components reckon it."""
    stretch = standing.unrecorded(state.plant.calendar.start)
    share = stretch.share_after(calendar_since(state.plant, stretch.begin), moment)
    return (standing.output - standing.dispatched.made) * share

"""Events laid on a timeline: which products each kind touches, in which periods, and by what share of their demand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.forecasting.timeline import Array, Timeline
from lotline.model.records import ANY, Event
from lotline.tables.names import fold

Places = NDArray[np.int64]

PHASES = 4  # an event's own days, the week before, the week before that, and the week after
DURING = 0
RUSH_DAYS = 14
BRIEF_DAYS = 56  # a longer event is a new level, such as a listing or a price


class Kind(NamedTuple):
    """The events of one name. Shares of demand are by [row, period, phase], for its own rows and periods only."""

    name: str
    rows: Places  # the products
    periods: Places
    by_day: Array
    by_week: Array  # the same, had each begun on its week's Monday: customers who order by the week make it look so
    stated: Array  # [row, period]: the share of demand on days for which a person gave the uplift
    stated_uplift: Array  # [row, period]: that share, times the uplift
    brief: Array  # [row, period]: the share of demand on the days of brief events


class Audience:
    """Whom events may concern. `shares` are of a product's sales, by customer, where those are known."""

    def __init__(
        self, products: Sequence[str], families: Mapping[str, str | None], shares: Mapping[str, Mapping[str, float]]
    ) -> None:
        self.products = products
        self.shares = shares
        self._rows: dict[tuple[str | None, str], list[int]] = defaultdict(list)
        for row, product in enumerate(products):
            for family in {"", fold(families.get(product) or "")}:
                self._rows[product, family].append(row)
                self._rows[None, family].append(row)

    def rows_of(self, event: Event) -> list[int]:
        return self._rows.get((event.product, _family_of(event)), [])

    def share_of(self, customer: str | None, rows: Sequence[int]) -> Array:
        """[row]. Where nothing shows who buys a product, a customer's event counts for all of its sales."""
        if customer is None:
            return np.ones(len(rows))
        known = (self.shares.get(self.products[row]) for row in rows)
        return np.array([shares.get(customer, 0.0) if shares else 1.0 for shares in known])


class Days:
    """How the demand of a timeline's periods falls on their days."""

    def __init__(self, timeline: Timeline, count: int, weekdays: Sequence[float]) -> None:
        self._first = timeline.start(0)
        self._edges = np.array([(timeline.start(index) - self._first).days for index in range(count + 1)])
        weights = np.array(weekdays, float)[(self._first.weekday() + np.arange(self._edges[-1])) % 7]
        self._before = np.concatenate([[0], weights.cumsum()])

    def spans(self, event: Event, by_week: bool = False) -> Places:
        """[phase, first day and the day after the last], counted from the timeline's first day."""
        start = (event.start - self._first).days - by_week * event.start.weekday()
        end = start + days_long(event)
        return np.array([(start, end), (start - 7, start), (start - RUSH_DAYS, start - 7), (end, end + 7)])

    def shares(self, firsts: Places, ends: Places) -> Array:
        """[period, span]: the share of each period's demand that falls in each span."""
        firsts = np.clip(firsts, self._edges[:-1, None], self._edges[1:, None])
        ends = np.clip(ends, self._edges[:-1, None], self._edges[1:, None])
        return np.asarray((self._before[ends] - self._before[firsts]) / np.diff(self._before[self._edges])[:, None])

    def phases(self, event: Event, by_week: bool = False) -> Array:
        """[period, phase]"""
        return self.shares(*self.spans(event, by_week).T)


def kind_name(event: Event) -> str:
    """Capitals, accents and spaces make no other kind."""
    return fold(event.event) or event.event


def days_long(event: Event) -> int:
    return (event.end - event.start).days + 1


def concerns(event: Event, product: str, family: str | None) -> bool:
    """Whether the event is for this product, with any customer."""
    return event.product in (None, product) and is_for_family(event, family)


def is_for_family(event: Event, family: str | None) -> bool:
    return _family_of(event) in ("", fold(family or ""))


def kinds_of(events: Sequence[Event], audience: Audience, days: Days) -> list[Kind]:
    """A kind's rows are the same on every timeline."""
    by_name = defaultdict(list)
    for event in events:
        if audience.rows_of(event):
            by_name[kind_name(event)].append(event)
    return [_kind(name, by_name[name], audience, days) for name in sorted(by_name)]


def _kind(name: str, events: Sequence[Event], audience: Audience, days: Days) -> Kind:
    """Time is cut wherever a phase begins or ends, so that a day which two rows cover counts once."""
    rows = np.unique(np.concatenate([audience.rows_of(event) for event in events]))
    spans = np.array([[days.spans(event), days.spans(event, by_week=True)] for event in events])
    cuts = np.unique(spans)
    covered = np.zeros((2, PHASES, len(rows), len(cuts) - 1))  # by days, and by weeks
    stated, stated_uplift, brief = np.zeros((3, len(rows), len(cuts) - 1))
    # A figure for one customer or product goes before one for a family, and that before one for all.
    widths = [(event.customer is None, event.product is None, not _family_of(event)) for event in events]
    for number in sorted(range(len(events)), key=widths.__getitem__):
        event = events[number]
        own = audience.rows_of(event)
        places = np.searchsorted(rows, own)
        share = audience.share_of(event.customer, own)[:, None]
        stretches = np.searchsorted(cuts, spans[number])
        for by_week, phase in np.ndindex(2, PHASES):
            covered[by_week, phase][places, slice(*stretches[by_week, phase])] += share
        during = (places, slice(*stretches[0, DURING]))
        if days_long(event) <= BRIEF_DAYS:
            brief[during] += share
        if event.uplift is not None:
            left = np.minimum(share, 1 - stated[during])
            stated[during] += left
            stated_uplift[during] += left * event.uplift
    covered = np.minimum(covered, 1)
    # Where one follows on another, their own days are no rush or dip.
    covered[:, DURING + 1 :] = np.minimum(covered[:, DURING + 1 :], 1 - covered[:, DURING, None])
    shares = days.shares(cuts[:-1], cuts[1:])
    periods = np.flatnonzero(shares @ covered.any(axis=(0, 1, 2)))
    shares = shares[periods].T
    by_day, by_weeks = np.moveaxis(covered @ shares, 1, -1)
    return Kind(
        name, rows, periods, by_day, by_weeks, stated @ shares, stated_uplift @ shares, np.minimum(brief, 1) @ shares
    )


def _family_of(event: Event) -> str:
    return "" if event.family == ANY else fold(event.family or "")

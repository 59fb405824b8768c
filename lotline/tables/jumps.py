"""New forecasts beside those that stood for the same days, and the ones that jump tenfold."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from statistics import median_low
from typing import NamedTuple

from lotline.model.messages import Message, say
from lotline.model.periods import day_shares
from lotline.model.plant import Plant
from lotline.model.records import Forecast
from lotline.tables.overlaps import Pair, days_of

TENFOLD = 9.5  # a stray zero on a figure that has drifted a little is still one
SMALL = 10  # units; a difference of no more is noise
_NAMED = 5


class Stood(NamedTuple):
    quantity: float  # on the days of the period
    cover: float  # the share of the period for which there was a forecast


class Jump(NamedTuple):
    row: Forecast
    usual: float  # for a period of that length


class Standing:
    """The plant's forecasts, for any period, whatever periods they were given for."""

    def __init__(self, plant: Plant) -> None:
        self._settings = plant.settings
        self.figures = {row[:3]: row.quantity for row in plant.forecasts}
        self._periods = {row.period for row in plant.forecasts}
        self._meeting = cache(self._periods_meeting)

    def over(self, row: Forecast) -> Stood:
        if (same := self.figures.get(row[:3])) is not None:
            return Stood(same, 1.0)
        quantity = cover = 0.0
        for period, inside, covered in self._meeting(row.period):
            if (figure := self.figures.get((row.product, row.customer, period))) is not None:
                quantity, cover = quantity + figure * inside, cover + covered
        return Stood(quantity, min(cover, 1.0))

    def _periods_meeting(self, period: str) -> list[tuple[str, float, float]]:
        """Each with its own share that lies in the period, and the period's share that lies in it."""
        meeting = (other for other in self._periods if not days_of(other).isdisjoint(days_of(period)))
        return [(other, self._share(other, period), self._share(period, other)) for other in meeting]

    def _share(self, period: str, within: str) -> float:
        shares = day_shares(period, self._settings.weekday_weights, self._settings.month_end_weight)
        return sum(share for day, share in shares if day in days_of(within))


def forecast_jumps(rows: Sequence[Forecast], plant: Plant) -> list[Message]:
    """A warning for each of the rows that is ten times, or a tenth of, what the plant has for its days.

    Where it has nothing, a row is set against the other periods of its product and customer.
    """
    standing, found, fresh = Standing(plant), [], []
    for row in (row for row in rows if row.quantity):
        stood, cover = standing.over(row)
        if not stood or not cover:
            fresh.append(row)
        elif is_tenfold(stood / cover, row.quantity):
            found.append(Jump(row, stood / cover))
    if fresh:
        pairs, new = {row[:2] for row in fresh}, set(fresh)
        given = {row[:3] for row in rows}
        beside = [row for row in plant.forecasts if row[:2] in pairs and row[:3] not in given]
        found += [jump for jump in spikes([*rows, *beside]) if jump.row in new]
    found.sort(key=lambda jump: -abs(jump.row.quantity - jump.usual))
    more = say("More forecasts that jump tenfold: %(count)s.", count=len(found) - _NAMED)
    return [*map(_warning, found[:_NAMED]), *[more] * (len(found) > _NAMED)]


def spikes(rows: Iterable[Forecast]) -> Iterator[Jump]:
    """The rows that ask for ten times as much a day as is usual for their product and customer."""
    by_pair: dict[Pair, list[Forecast]] = defaultdict(list)
    for row in rows:
        if row.quantity:
            by_pair[row[:2]].append(row)
    length = cache(lambda period: len(days_of(period)))
    for own in by_pair.values():
        daily = [row.quantity / length(row.period) for row in own]
        if len(own) > 2 and max(daily) >= TENFOLD * min(daily):
            usual = median_low(daily)
            yield from (
                Jump(r, usual * length(r.period)) for r in own if _is_jump(usual * length(r.period), r.quantity)
            )


def is_tenfold(one: float, other: float) -> bool:
    """Up or down."""
    return _is_jump(min(one, other), max(one, other))


def _is_jump(low: float, high: float) -> bool:
    return high >= TENFOLD * low and high - low > SMALL


def _warning(jump: Jump) -> Message:
    row = jump.row
    return say(
        "The forecast of %(product)s for %(customer)s in %(period)s jumps tenfold or more, "
        "from %(usual)s to %(quantity)s. Check it for a slip.",
        product=row.product,
        customer=row.customer,
        period=row.period,
        usual=rounded(jump.usual),
        quantity=rounded(row.quantity),
    )


def rounded(share: float) -> float:
    """A part of somebody's figure, without digits that they never gave."""
    return round(share) if share >= 100 or round(share, 2) == round(share) else round(share, 2)

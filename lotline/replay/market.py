"""The demand that really comes: drawn around the forecasts, or read from a file. No policy sees it ahead."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from lotline.evaluate.result import Grid
from lotline.model.plant import Plant
from lotline.model.records import Forecast, Order
from lotline.replay.outlook import ReplayHorizon
from lotline.safety_stock.sizing import errors_in_use
from lotline.safety_stock.surprises import jolted, linked_normals, surprise_at

MONTH_END_WEIGHT = 2.0  # of each of a month's last seven days, against its others
ORDER_DAYS = 2  # on which a chain takes its week's goods
CHAIN_WORDS = ("chain", "zincir")  # in a customer's channel
SPECIAL_WEEKS = (1.0, 2.0)  # a special order's size, in weeks of its product's demand
NOTICE_DAYS = (2, 7)
# Rough demand, after public sets of a retailer's sales and a manufacturer's orders.
PERSISTENCE = 0.4  # the correlation of one week's error with the next
COMMON = 0.25  # the share of an error's variance that all products have in common

Pair = tuple[str, str]  # product and customer


class Announced(NamedTuple):
    day: int  # on whose morning the order becomes known
    order: Order


@dataclass(frozen=True)
class Market:
    walk_in: Mapping[Pair, Grid]  # by day: demand that comes with no notice
    special_orders: tuple[Announced, ...] = ()
    seed: int = 0  # for who comes first within a day


def drawn_market(
    outlook: ReplayHorizon, seed: int, shape: str, special_rate: float, error: float | None = None
) -> Market:
    """`shape` is one of `DEMAND_SHAPES`, and `special_rate` is special orders a week for each product.

    `error` replaces each product's σ over its forecast.
    """
    plant, days = outlook.plant, outlook.days.stop
    # A stream for each purpose, so that even and peaked demand share their errors and special orders.
    for_errors, for_chains, for_orders, for_days = np.random.default_rng(seed).spawn(4)
    errors = {product: row.relative if error is None else error for product, row in errors_in_use(plant).items()}
    if shape == "rough":
        surprise = _linked_surprises(for_errors, errors, outlook.weeks)
    else:
        surprise = {product: _surprise(for_errors, spread, outlook.weeks) for product, spread in errors.items()}
    walk_in = {pair: daily[:days] * surprise[pair[0]] for pair, daily in plant.demand.forecast_left.items()}
    if shape != "even":
        month_end, order_days = _month_end(outlook), _order_days(for_chains, plant)
        walk_in = {
            pair: _gathered(daily * month_end, order_days.get(pair[1]), outlook) for pair, daily in walk_in.items()
        }
    if shape == "rough":
        walk_in = _noisy(for_days, walk_in)
    return Market(walk_in, tuple(_special_orders(for_orders, outlook, special_rate)), seed)


def recorded_market(outlook: ReplayHorizon, actual: Iterable[Forecast], seed: int) -> Market:
    """`actual` is all regular demand, so the plant's open orders use it up as they do a forecast."""
    left = outlook.plant.replace(forecasts=tuple(actual), shipments=()).demand.forecast_left
    return Market({pair: daily[: outlook.days.stop] for pair, daily in left.items()}, (), seed)


def _surprise(dice: Generator, spread: float, weeks: int) -> Grid:
    """Actual over forecast, by day. A gamma has the right mean and σ, and is never negative."""
    weekly = dice.gamma(spread**-2, spread**2, weeks) if spread > 1e-6 else np.ones(weeks)
    return np.repeat(weekly, 7)


def _linked_surprises(dice: Generator, errors: Mapping[str, float], weeks: int) -> dict[str, Grid]:
    """As `_surprise`, and with the same σ, but a week is like the last, and a product like the others."""
    normals = linked_normals(dice, (1, len(errors), weeks), PERSISTENCE, COMMON)[0]
    weekly = surprise_at(ndtr(normals), np.array(list(errors.values())))
    return dict(zip(errors, np.repeat(weekly, 7, axis=1), strict=True))


def _noisy(dice: Generator, walk_in: Mapping[Pair, Grid]) -> dict[Pair, Grid]:
    """A product's customers share its busy and its quiet days. Its weeks keep their totals."""
    totals: dict[str, Grid] = {}
    for (product, _), daily in walk_in.items():
        totals[product] = totals.get(product, 0) + daily
    factors = {product: jolted(dice, daily) / np.maximum(daily, 1e-300) for product, daily in totals.items()}
    return {pair: daily * factors[pair[0]] for pair, daily in walk_in.items()}


def _month_end(outlook: ReplayHorizon) -> Grid:
    """A factor by day that keeps each month's total, and raises its end to the peak where the forecasts have less."""
    plant, calendar = outlook.plant, outlook.plant.calendar
    dates = [calendar.date_of(day) for day in range(calendar.days)]
    forecast = sum(plant.demand.forecast_left.values(), np.zeros(calendar.days))
    weights = np.tile(plant.settings.weekday_weights, calendar.weeks) * (np.arange(calendar.days) >= calendar.start_day)
    months = np.array([12 * day.year + day.month for day in dates])
    closing = np.array([(day + timedelta(days=7)).month != day.month for day in dates])
    factor = np.ones(calendar.days)
    for month in np.unique(months):
        end, rest = (months == month) & closing, (months == month) & ~closing
        if forecast[end].any() and forecast[rest].any() and weights[end].any():
            wanted = (
                MONTH_END_WEIGHT * weights[end].sum() / (MONTH_END_WEIGHT * weights[end].sum() + weights[rest].sum())
            )
            share = forecast[end].sum() / forecast[end | rest].sum()
            if share < wanted:
                factor[end], factor[rest] = wanted / share, (1 - wanted) / (1 - share)
    return factor[: outlook.days.stop]


def _order_days(dice: Generator, plant: Plant) -> dict[str, Grid]:
    """Each chain's weekdays, as flags. Where no channel names chains, the highest priority stands for them."""
    named = [row for row in plant.customers if any(word in (row.channel or "").lower() for word in CHAIN_WORDS)]
    highest = min((row.priority for row in plant.customers), default=0)
    selling = np.flatnonzero(plant.settings.weekday_weights)
    return {
        row.customer: np.isin(np.arange(7), dice.permutation(selling)[:ORDER_DAYS]).astype(float)
        for row in named or [row for row in plant.customers if row.priority == highest]
    }


def _gathered(daily: Grid, order_days: Grid | None, outlook: ReplayHorizon) -> Grid:
    if order_days is None:
        return daily
    flags, weekly = np.tile(order_days, (outlook.weeks, 1)), daily.reshape(-1, 7)
    flags[0, : outlook.days.start] = 0
    chances = flags.sum(axis=1, keepdims=True)
    return np.where(chances, weekly.sum(axis=1, keepdims=True) * flags / np.maximum(chances, 1), weekly).ravel()


def _special_orders(dice: Generator, outlook: ReplayHorizon, rate: float) -> Iterable[Announced]:
    """Each comes from the most important of the customers that buy the product."""
    plant, weights = outlook.plant, outlook.plant.settings.weekday_weights
    forecasts = {
        product: rows for product, claims in plant.demand.claims.items() if (rows := [c for c in claims if not c.order])
    }
    products, selling = list(forecasts), [day for day in outlook.days if weights[day % 7]]
    for n in range(dice.poisson(rate * len(products) * len(outlook.days) / 7) if selling else 0):
        product, day = products[dice.integers(len(products))], int(dice.choice(selling))
        weekly = sum(claim.daily.sum() for claim in forecasts[product]) / plant.calendar.weeks
        customer = min((claim.customer for claim in forecasts[product]), key=lambda code: plant.customer[code].priority)
        due = plant.calendar.date_of(day + int(dice.integers(*NOTICE_DAYS, endpoint=True)))
        while not weights[due.weekday()]:
            due += timedelta(days=1)
        quantity = math.ceil(weekly * dice.uniform(*SPECIAL_WEEKS))
        if quantity and plant.calendar.day_of(due) <= plant.shelf.terms[product].last_day:
            yield Announced(day, Order(f"special {n + 1}", customer, product, quantity, due, "special"))

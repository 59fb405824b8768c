"""New, ending and succeeding products."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from lotline.forecasting.cleaning import find_gaps
from lotline.forecasting.sales import Sales, Weights
from lotline.forecasting.timeline import Array
from lotline.model.periods import day_shares
from lotline.model.tolerances import UNIT_NOISE


class Life(NamedTuple):
    """What people know of a product that its sales do not show."""

    like: str | None = None  # a product whose history stands in for the time before its own
    scale: float = 1  # of that product's sales
    first_day: date | None = None
    last_day: date | None = None
    seasonal: bool = False  # it sells in part of the year, and comes back


def with_lives(sales: Sales, lives: Mapping[str, Life]) -> tuple[Sales, set[str]]:
    """Also the products that lean on another's history."""
    places = {product: n for n, product in enumerate(sales.products)}
    young = {product: life for product, life in lives.items() if life.like in places}
    if not young:
        return sales, set()
    models = np.where(find_gaps(sales.units, sales.timeline).periods, np.nan, sales.units)
    added = [product for product in young if product not in places]
    places |= {product: len(sales.products) + n for n, product in enumerate(added)}
    units = np.pad(sales.units, ((0, len(added)), (0, 0)), constant_values=np.nan)
    leaning = set()
    for product, life in young.items():
        own = units[places[product]]
        before = np.isfinite(own).cumsum() == 0
        model = life.scale * models[places[str(life.like)]]
        own[before] = model[before]
        if _handover(life, lives):  # while both sold, they shared one demand
            own[~before] += np.nan_to_num(model[~before])
        leaning |= {product} if before.any() else set()
    spread = np.pad(sales.spread, ((0, len(added)), (0, 0)))
    listed = np.pad(sales.listed, (0, len(added)))
    return replace(sales, products=list(places), units=units, spread=spread, listed=listed), leaning


def _handover(life: Life, lives: Mapping[str, Life]) -> date | None:
    """For a successor: the last day of the product that it sells like."""
    return lives.get(life.like or "", Life()).last_day


def on_sale(
    sales: Sales, lives: Mapping[str, Life], selling: Set[str], periods: Sequence[str], quantities: Array
) -> Array:
    """[product, period]: the share of the forecast that falls to the product. `selling` have sales of their own.

    A successor's forecast holds its predecessor's demand too, which it gets from the day after that one's last.
    """
    shares = np.ones((len(sales.products), len(periods)))
    places = {product: n for n, product in enumerate(sales.products)}
    for product in lives.keys() & places.keys():
        life = lives[product]
        row = places[product]
        shares[row] = _alive(life, periods, sales.weekdays)
        handover = _handover(life, lives)
        if handover is None or life.like not in places or (life.first_day and product not in selling):
            continue
        early = _alive(life._replace(last_day=min(handover, life.last_day or date.max)), periods, sales.weekdays)
        if product in selling:
            inherited = life.scale * quantities[places[life.like]]
            early *= np.minimum(inherited / np.maximum(quantities[row], UNIT_NOISE), 1)
        shares[row] -= early
    return shares.round(12)


def _alive(life: Life, periods: Sequence[str], weekdays: Weights) -> Array:
    if not (life.first_day or life.last_day):
        return np.ones(len(periods))
    first, last = life.first_day or date.min, life.last_day or date.max
    shares = [sum(part for day, part in day_shares(p, weekdays) if first <= day <= last) for p in periods]
    return np.array(shares, dtype=float)

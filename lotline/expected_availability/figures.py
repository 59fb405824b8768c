"""Expected availability, for the plant, each priority and each product."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lotline.evaluate.result import Grid
from lotline.expected_availability.simulation import Played, Simulation
from lotline.model.plan import SafetyStock
from lotline.projection import ProductProjection, Projection
from lotline.safety_stock.sizing import errors_in_use, level_in_use

SOON = 14  # days
BAND = (0.1, 0.9)
DRIFT = 5  # new plans move a run by about a day for every so many days that it lies ahead


class Prospect(NamedTuple):
    availability: float
    runs_out: float  # the chance, within `SOON` days
    low: list[float]  # by day from today: the stock, less what waits, lies between these in 8 draws of 10
    high: list[float]


@dataclass(frozen=True)
class Expectation:
    days: int  # from the start: four weeks, where the plan reaches that far
    availability: float
    by_priority: dict[int, float]  # over the products that customers of that priority want
    products: dict[str, Prospect]
    target: float  # the plant's service level
    assumed: int  # products with demand whose forecast error is the one that the settings assume
    unknown: int  # products with demand and no forecast error at all, which are taken to sell as forecast
    simulation: Simulation = field(repr=False, compare=False)
    played: Played = field(repr=False, compare=False)


def expect(projection: Projection, safety_stocks: Mapping[str, SafetyStock]) -> Expectation:
    """`safety_stocks` are those of the projection's plan."""
    plant, errors = projection.plant, errors_in_use(projection.plant)
    safety = [level_in_use(row, safety_stocks) for row in plant.products]
    simulation = Simulation(projection, np.array(safety, dtype=float), errors)
    played, course = simulation.play(), simulation.course
    wanted = (course.demand.orders + course.demand.forecasts)[..., : course.days].sum(axis=2) > 0
    finished = np.array([product not in plant.semi_finished for product in plant.product], dtype=bool)
    wanted &= finished
    by_rank = (1 - (played.short_by_priority * wanted).sum(axis=1) / wanted.sum(axis=1).clip(1)).round(6).tolist()
    soon = [day for day in played.counted if day < SOON]
    runs_out = (played.net[soon] <= -simulation.least).any(axis=0).mean(axis=0)
    low, high = _band(played.net)
    foreseen = course.demand.forecasts.sum(axis=(0, 2))
    bases = Counter(row.basis for row, counts in zip(errors.values(), foreseen, strict=True) if counts)
    prospects = map(Prospect, (1 - played.short).round(6).tolist(), runs_out.tolist(), low, high)
    return Expectation(
        course.days,
        availability=round(float(1 - played.short[finished].mean()), 6) if finished.any() else 1.0,
        by_priority={priority: by_rank[rank] for priority, rank in course.demand.ranks.items()},
        products={
            product: _as_projected(projection[product], prospect) if product in plant.semi_finished else prospect
            for product, prospect in zip(plant.product, prospects, strict=True)
        },
        target=plant.settings.service_level,
        assumed=bases["assumed"],
        unknown=bases["none"],
        simulation=simulation,
        played=played,
    )


def _as_projected(own: ProductProjection, drawn: Prospect) -> Prospect:
    """Bulk is planned to be used up, which the draws would take for running out. Only its customers can wait."""
    today = own.whole.plant.calendar.start_day
    soon = own.backlog[np.array(own.count_days) < today + SOON]
    net = own.net[today : today + len(drawn.low)].round(1).tolist()
    return Prospect(round(own.availability, 6), float((soon >= own.least).any()), net, net)


def _band(net: Grid) -> tuple[list[list[float]], list[list[float]]]:
    """By product and day. The draws keep most runs on their planned days, so the band allows for their drift."""
    low, high = np.quantile(net, BAND, axis=1)
    near = [slice(day - day // DRIFT, day + day // DRIFT + 1) for day in range(len(net))]
    lows, highs = [low[days].min(axis=0) for days in near], [high[days].max(axis=0) for days in near]
    return np.transpose(lows).round(1).tolist(), np.transpose(highs).round(1).tolist()

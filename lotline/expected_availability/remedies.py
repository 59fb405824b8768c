"""Where expected availability is lost, and the cheapest measures that bring it up to the target.

Each measure is tried on all lines or all products at once, since they hardly bear on each other. The steps that gain
most for their cost are then taken together, and played again to see what they really reach.
"""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from lotline.evaluate.result import Grid
from lotline.expected_availability.figures import Expectation
from lotline.expected_availability.simulation import Measures, Simulation
from lotline.expected_availability.spare_hours import full_mixers, has_spare_hours, is_underpriced, left_waiting

HOURS = (0, 8, 24, 48)  # more a week: none, a shift, three and six
SIGMAS = (0, 1, 2.5)  # more safety stock, in weekly forecast errors
LEAST_GAIN = 0.002  # of one product's days; less is chance
ROUNDS = 3
NAMED = 10  # lines, and products, that lose the most


class Remedy(NamedTuple):
    kind: Literal["protection", "hours", "stock"]
    subject: str  # a line or a product
    amount: float  # hours a week, or units
    gain: float  # in the plant's availability
    weekly_cost: float | None  # None where the plant puts no price on an hour
    level: float | None = None  # the safety stock, with those units


class Gap(NamedTuple):
    lines: dict[str, float]  # the availability that is lost on each line's products; "" for those that no line makes
    products: dict[str, float]  # likewise; both with the greatest loss first
    remedies: list[Remedy]
    reached: float | None  # the expected availability with all of them; None where none were sought
    underpriced: tuple[str, ...] = ()  # products that wait on a line with hours to spare, since that is the cheaper

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"remedies": [remedy._asdict() for remedy in self.remedies]}


class _Step(NamedTuple):
    price: float  # of its gain
    kind: Literal["hours", "stock"]
    subject: int
    level: int
    rows: list[int]  # the products that it helps
    left: Grid  # for each of them: the share of its shortage that stays


def _counted(simulation: Simulation) -> np.ndarray:
    """By product: whether availability counts it. It leaves the semi-finished ones out."""
    plant = simulation.course.plant
    return np.array([product not in plant.semi_finished for product in plant.product], dtype=bool)


def gap_to_target(expectation: Expectation, with_remedies: bool = True) -> Gap | None:
    """None where the target is met. Finding the remedies takes about three times as long as the expectation did."""
    if expectation.availability >= expectation.target:
        return None
    simulation, short = expectation.simulation, expectation.played.short
    products = list(expectation.products)
    counted = _counted(simulation)
    lost = np.where(counted, short, 0.0) / max(1, counted.sum())
    by_line = np.bincount(simulation.lines.home, lost, minlength=len(simulation.lines.codes) + 1).astype(float)
    spare = has_spare_hours(simulation.course, simulation.lines, simulation.safety)
    waiting = left_waiting(simulation.course, simulation.lines, spare)
    cheap = [
        row for row in np.flatnonzero(waiting).tolist() if is_underpriced(simulation.course, simulation.lines, row)
    ]
    underpriced = tuple(_ranked([products[row] for row in cheap], lost[cheap]))
    gap = Gap(_ranked([*simulation.lines.codes, ""], by_line), _ranked(products, lost), [], None, underpriced)
    if not with_remedies:
        return gap
    remedies, reached = _Search(simulation, short, spare, waiting).cheapest(expectation.target)
    return gap._replace(remedies=remedies, reached=round(reached, 6))


def _ranked(codes: list[str], lost: Grid) -> dict[str, float]:
    return {codes[n]: round(float(lost[n]), 6) for n in np.argsort(-lost, kind="stable")[:NAMED] if lost[n] > 0}


class _Search:
    def __init__(self, simulation: Simulation, short: Grid, spare: np.ndarray, waiting: np.ndarray) -> None:
        """A new plan would not use more hours on the `spare` lines, nor keep more stock of the `waiting` products."""
        self._spare = spare
        self._waiting = waiting
        self._simulation, self._lines, self._short = simulation, simulation.lines, short
        self._counted = _counted(simulation)
        course = simulation.course
        self._products, self._weeks = list(course.plant.product), course.days / 7
        self._sigma = np.array([row.sigma for row in simulation.errors.values()])
        self._holding = np.array([row.holding for row in course.plant.sourcing.terms.values()])
        self._protection: int | str | None = None
        self._levels = {"hours": np.zeros(len(self._lines.codes) + 1, int), "stock": np.zeros(len(short), int)}

    def cheapest(self, target: float) -> tuple[list[Remedy], float]:
        free = list(self._better_selling())
        steps = (
            sorted(self._steps(), key=lambda step: step[:4]) if 1 - self._short[self._counted].mean() < target else []
        )
        gains: dict[tuple[Literal["hours", "stock"], int], float] = {}
        short = self._short
        for _ in range(ROUNDS):
            if not steps or 1 - short[self._counted].mean() >= target:
                break
            short = short.copy()
            while steps and 1 - short[self._counted].mean() < target:
                step = steps.pop(0)
                gain = float(short[step.rows] @ (1 - step.left))
                gains[step.kind, step.subject] = gains.get((step.kind, step.subject), 0) + gain
                short[step.rows] *= step.left
                self._levels[step.kind][step.subject] = step.level
            short = self._play(self._levels["hours"], self._levels["stock"])
        if (together := float(self._short[self._counted].mean() - short[self._counted].mean())) <= 0:
            return free, float(1 - self._short[self._counted].mean())
        remedies = [self._remedy(*key, gain * together / sum(gains.values())) for key, gain in gains.items()]
        return free + sorted(remedies, key=lambda remedy: -remedy.gain), float(1 - short[self._counted].mean())

    def _better_selling(self) -> Iterator[Remedy]:
        if self._simulation.course.plant.settings.protection != "economic":
            short = self._simulation.play(Measures("economic")).short
            if (gain := float(self._short[self._counted].mean() - short[self._counted].mean())) > LEAST_GAIN / 2:
                self._protection, self._short = "economic", short
                yield Remedy("protection", "", 0, gain, 0.0)

    def _steps(self) -> Iterator[_Step]:
        none = {kind: np.zeros_like(levels) for kind, levels in self._levels.items()}
        by_hours = [self._play(none["hours"] + level, none["stock"]) for level in range(1, len(HOURS))]
        hours = np.array([self._hours(none["hours"] + level).sum(axis=0) for level in range(len(HOURS))]) / self._weeks
        # Hours with no price are taken last, the most useful first.
        prices = np.where(self._lines.hour_costs > 0, self._lines.hour_costs, 1e12)
        held_up = full_mixers(self._lines)
        for line in np.flatnonzero(~self._spare[:-1]).tolist():
            rows = np.flatnonzero(((self._lines.home == line) | held_up[:, line]) & self._counted).tolist()
            yield from self._ladder("hours", line, rows, by_hours, hours[:, line] * prices[line])
        by_stock = [self._play(none["hours"], none["stock"] + level) for level in range(1, len(SIGMAS))]
        for row in np.flatnonzero(self._short * self._sigma * ~self._waiting).tolist():
            yield from self._ladder(
                "stock", row, [row], by_stock, self._sigma[row] * self._holding[row] * np.array(SIGMAS)
            )

    def _ladder(
        self, kind: Literal["hours", "stock"], subject: int, rows: list[int], tried: list[Grid], costs: Grid
    ) -> Iterator[_Step]:
        """From each level to the higher one that gains most for its cost, so that prices rise from step to step."""
        shorts, level = [self._short[rows], *(short[rows] for short in tried)], 0
        while prices := {
            higher: float(costs[higher] - costs[level]) / gain
            for higher in range(level + 1, len(shorts))
            if (gain := float((shorts[level] - shorts[higher]).sum())) > LEAST_GAIN * len(rows)
            and costs[higher] > costs[level]
        }:
            higher = min(prices, key=prices.__getitem__)
            left = np.minimum(shorts[higher] / np.maximum(shorts[level], 1e-12), 1)
            yield _Step(prices[higher], kind, subject, higher, rows, left)
            level = higher

    def _play(self, hours: np.ndarray, stock: np.ndarray) -> Grid:
        return self._simulation.play(Measures(self._protection, self._hours(hours), self._stock(stock))).short

    def _hours(self, levels: np.ndarray) -> Grid:
        """[day, line]. The days on which a line works grow longer, up to round the clock."""
        works = self._lines.open > 0
        daily = np.take(HOURS, levels) * self._weeks / np.maximum(works.sum(axis=0), 1)
        return np.asarray(np.clip(24 - self._lines.open, 0, daily) * works)

    def _stock(self, levels: np.ndarray) -> Grid:
        return np.ceil(np.take(SIGMAS, levels) * self._sigma)

    def _remedy(self, kind: Literal["hours", "stock"], subject: int, gain: float) -> Remedy:
        if kind == "stock":
            units = float(self._stock(self._levels[kind])[subject])
            cost, level = units * float(self._holding[subject]), units + float(self._simulation.safety[subject])
            return Remedy(kind, self._products[subject], units, gain, cost, level)
        hours = round(float(self._hours(self._levels[kind])[:, subject].sum()) / self._weeks, 1)
        return Remedy(
            kind, self._lines.codes[subject], hours, gain, hours * float(self._lines.hour_costs[subject]) or None
        )

"""The habits that serve current practice best at a plant."""

from collections.abc import Callable, Sequence
from functools import cache

from lotline.replay.market import Market
from lotline.replay.outcome import outcome_of
from lotline.replay.outlook import ReplayHorizon
from lotline.replay.practice import CurrentPractice, Habits
from lotline.replay.practice.month import NEVER
from lotline.replay.simulation import IN_TURN, Simulation, simulate

DAYS = (0, 3, 7, 10, 14, 21, 28, 42)
LOTS = (1, 2, 3, 4)
# The habits that move together in a step, and the values that they can take.
STEPS: tuple[tuple[tuple[str, ...], Sequence[float]], ...] = (
    (("cover_a", "cover_b", "cover_c"), DAYS),
    (("buy_above",), (0.9, 1.0, 1.2, 1.5, 2.0, 100.0)),
    *(((f"lots_{abc}",), LOTS) for abc in "abc"),
    *(((f"cover_{abc}",), DAYS) for abc in "abc"),
)
SHIFTS_STEP = (("shifts_below",), (NEVER, -7, 0, 3, 7, 14))
BATCH_STEP = (("least_use",), (0, 0.25, 0.5, 0.75))
ROUNDS = 2


def practise(outlook: ReplayHorizon, market: Market, habits: Habits) -> Simulation:
    return simulate(outlook, market, CurrentPractice(outlook, habits), {IN_TURN: None})


def best_habits(outlook: ReplayHorizon, markets: Sequence[Market], step_done: Callable[[float], None]) -> Habits:
    """Moves each habit up or down for as long as the total cost over `markets` falls."""

    @cache
    def cost(habits: Habits) -> float:
        step_done(0)
        return sum(outcome_of(practise(outlook, market, habits), IN_TURN).figures["total"] for market in markets)

    best, steps = Habits(), STEPS
    if outlook.plant.optional_shifts:
        best, steps = Habits(shifts_below=0), (SHIFTS_STEP, *STEPS)
    if outlook.plant.shelf.perishable & set(outlook.plant.semi_finished.products):
        steps = (BATCH_STEP, *steps)
    for names, values in steps * ROUNDS:
        for direction in (+1, -1):
            while cost(moved := _moved(best, names, values, direction)) < cost(best):
                best = moved
        step_done(1 / len(steps) / ROUNDS)
    return best


def _moved(habits: Habits, names: tuple[str, ...], values: Sequence[float], direction: int) -> Habits:
    places = {name: values.index(getattr(habits, name)) + direction for name in names}
    return habits._replace(**{name: values[n] for name, n in places.items() if 0 <= n < len(values)})  # type: ignore[arg-type]

"""How a replay is run."""

from dataclasses import dataclass

DEMAND_SHAPES = ("peaked", "even", "rough")
MOST_WEEKS = 52
MOST_SEEDS = 30
WARM_UP_WEEKS = 4  # in which a plant moves from its opening stock to the stock that each side aims at


@dataclass(frozen=True)
class Options:
    weeks: int = 8
    seed: int = 0  # the first of `seeds`
    seeds: int = 3
    part_seeds: int = 1  # how many of them also run Lotline's plan on the old safety stocks
    demand: str = "peaked"
    forecast_error: float | None = None  # σ over the forecast for every product; None: each one's own
    special_orders: float = 0.02  # new ones a week, for each product
    plan_seconds: float = 1.5  # of counted work, for each weekly plan
    protection: int | str | None = None  # of Lotline's thresholds; None: the plant's own setting
    warm_up: int | None = None  # weeks after which the figures are given again; None: half of them, and four at most
    forecast: bool = False  # whether a last part shows Lotline with its own forecasts, made as it goes

    @property
    def warm_up_weeks(self) -> int:
        return min(WARM_UP_WEEKS, self.weeks // 2) if self.warm_up is None else self.warm_up

"""A plant's settings, with their defaults."""

from dataclasses import dataclass
from datetime import date

PROTECTION_RULES = ("economic", "next_supply")  # what `protection` may be, other than a number of days
ASKED = ("currency", "time_zone", "changeover_cost_per_hour")  # before a first plan, since no default fits


@dataclass(frozen=True)
class Settings:
    name: str = ""
    start_date: date | None = None  # None: now. A fixed date freezes the planning clock
    start_time: str | None = None  # HH:MM on `start_date`; midnight where not given
    time_zone: str = "UTC"
    currency: str = ""
    horizon_weeks: int = 12
    schedule_weeks: int = 2  # no more than the horizon is used
    holding_rate: float = 0.20  # of a unit's cost, a year
    shortfall_factor: float = 10
    service_level: float = 0.94
    safety_stock_method: str = "formula"  # or "calibrated", which aims at the service level as a share of days
    changeover_cost_per_hour: float = 0
    weekday_weights: tuple[float, ...] = (1, 1, 1, 1, 1, 1, 0)  # Monday first
    month_end_weight: float = 1  # weight of a month's last 7 days against its others, in monthly forecasts
    storage_limit: float | None = None  # holds at week ends
    review: str = "day"  # or "week"
    protection: int | str = "economic"  # days, or one of `PROTECTION_RULES`
    frozen_hours: float = 24  # a re-plan keeps the runs of the plan in force that begin within these
    change_cost: float | None = None  # of changing a run of the plan in force; None: a mean changeover
    assumed_forecast_error: float = 0.35  # σ over mean weekly demand, where none is known or borrowed; 0: none
    shift_notice_hours: float = 0  # within these, only the planner opens or closes an optional shift

"""What planning a scenario came to, and what the difference from today's plant is worth."""

from dataclasses import asdict, dataclass, replace
from statistics import fmean
from typing import Any

from lotline.explain.horizon_end import settled_weeks
from lotline.model.tolerances import HOUR_NOISE


@dataclass(frozen=True)
class Result:
    """Stock and backlog are valued at unit cost."""

    weeks: float  # that the costs cover
    cost: float
    bound: float
    costs: dict[str, float]
    availability: float  # where demand comes as forecast
    availability_by_priority: dict[str, float]
    expected_availability: float  # over the first four weeks, with forecast errors
    fill_rate: float
    safety_stock: float
    stock: list[float]  # at each week's end
    backlog: list[float]
    loads: dict[str, float]  # by line
    open_hours: float  # regular ones: an optional shift is paid for in the cost
    expected_by_priority: dict[str, float]

    @property
    def money(self) -> float:
        """The cost without the penalties."""
        return self.cost - self.costs["backlog"] - self.costs["shortfall"]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def refining(self, earlier: "Result") -> "Result":
        """The cheaper of two plans for one case, with the higher bound, so that a range can only narrow."""
        best = min(self, earlier, key=lambda result: result.cost)
        return replace(best, bound=min(best.cost, max(self.bound, earlier.bound)))

    @property
    def mean_stock(self) -> float:
        return fmean(self.stock[: settled_weeks(len(self.stock), 0)])

    @property
    def gap(self) -> float:
        return (self.cost - self.bound) / abs(self.cost) if self.cost else 0.0


@dataclass(frozen=True)
class Worth:
    """A scenario against the plant as it is. Savings and costs are by the week."""

    saving: float  # in money and in the penalty for late delivery, but not in the charge for being below safety stock
    least_saving: float  # that the two bounds allow
    most_saving: float
    weekly_cost: float
    upfront_cost: float
    added_hours: float
    notional_saving: float = 0.0  # in that charge
    money_saving: float = 0.0  # the part of `saving` that is money

    @property
    def penalty_saving(self) -> float:
        return self.saving - self.money_saving

    @property
    def within_gap(self) -> bool:
        """Whether better plans on either side could turn the difference round."""
        return self.least_saving <= 0 <= self.most_saving

    @property
    def net_within_gap(self) -> bool:
        return self.least_saving <= self.weekly_cost <= self.most_saving

    @property
    def net_saving(self) -> float:
        return self.saving - self.weekly_cost

    @property
    def least_net_saving(self) -> float:
        return self.least_saving - self.weekly_cost

    @property
    def most_net_saving(self) -> float:
        return self.most_saving - self.weekly_cost

    @property
    def payback_weeks(self) -> float | None:
        """None where it never pays back."""
        return self.upfront_cost / self.net_saving if self.net_saving > 0 else None

    @property
    def first_year(self) -> float:
        return 52 * self.net_saving - self.upfront_cost

    @property
    def saving_per_hour(self) -> float | None:
        return self.saving / self.added_hours if self.added_hours > HOUR_NOISE else None


def worth(base: Result, scenario: Result, weekly_cost: float = 0, upfront_cost: float = 0) -> Worth:
    notional = base.costs["shortfall"] - scenario.costs["shortfall"]
    return Worth(
        saving=(base.cost - scenario.cost - notional) / base.weeks,
        least_saving=(base.bound - scenario.cost - notional) / base.weeks,
        most_saving=(base.cost - scenario.bound - notional) / base.weeks,
        weekly_cost=weekly_cost,
        upfront_cost=upfront_cost,
        added_hours=(scenario.open_hours - base.open_hours) / base.weeks,
        notional_saving=notional / base.weeks,
        money_saving=(base.money - scenario.money) / base.weeks,
    )

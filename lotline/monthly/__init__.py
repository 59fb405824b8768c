"""The monthly plan: a linear programme over up to two years, and what it asks of the weekly plan."""

from lotline.monthly.frame import MOST_MONTHS
from lotline.monthly.planning import monthly_plan
from lotline.monthly.result import Bought, Load, Month, MonthlyPlan

__all__ = ["MOST_MONTHS", "Bought", "Load", "Month", "MonthlyPlan", "monthly_plan"]

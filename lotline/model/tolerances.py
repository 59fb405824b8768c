"""How far two figures may differ and still count as the same.

The evaluator, the solvers and the pages all read these, so that they agree on what fits and on what is short.
An epsilon that only one algorithm needs, such as a guard against dividing by zero, stays beside that algorithm.
"""

from datetime import timedelta

# What floating-point arithmetic leaves behind. Less than this is nothing.
UNIT_NOISE = 1e-6  # units
LOT_NOISE = 1e-6  # lots, so that 2.9999999 lots round down to 3
TIMED_LOT_NOISE = 5e-5  # lots, where units follow from moments that are kept to the second
DAY_NOISE = 1e-6  # days
HOUR_NOISE = 1e-6  # hours
SECOND_NOISE = 1e-6  # seconds
MONEY_NOISE = 1e-6  # money
SHARE_NOISE = 1e-6  # share of a figure, however small that is

# What keeping moments to the second leaves behind.
CLOCK_ROUNDING = 2 / 3600  # hours: a second at each end of a span
OUTPUT_ROUNDING = 0.01  # units: what that moves of a run's output from one day to the next
SAME_START = timedelta(minutes=1)  # the roundings of earlier runs shift a later run by less than this
SAME_START_HOURS = SAME_START / timedelta(hours=1)
NEAR_START = timedelta(days=3)  # how far a newer plan may have moved a run that is still the same run

# What is too small for a planner to care about.
ONE_UNIT = 1.0  # units: less than this waiting is a remainder of spreading forecasts over days, not a shortage
LEAST_FRACTION = 0.015  # units: the same for a product in fractions. It reads as 0.02, the first above OUTPUT_ROUNDING
SAME_QUANTITY = 0.5  # units: quantities are shown whole
LEAST_MONEY = 0.5  # money: costs are shown whole, so less would read as 0

# What the evaluator lets pass, since an LP solver meets its limits only nearly. Solvers must stay well inside these.
WEEK_OVERRUN = 1e-4  # hours by which a week's load may pass its open hours
PLANNED_WEEK_OVERRUN = WEEK_OVERRUN / 2  # hours of that which a solver may use
RUN_OVERRUN = 1 / 60  # hours by which a run may outlast its quantity
LOT_MISFIT = 1e-4  # lots by which a quantity may miss a whole number of them
LIMIT_OVERRUN = 1e-5  # share by which a plan may pass the storage limit, or what there is of a component
LEAST_SHORTFALL = 2 * LIMIT_OVERRUN  # share of a component's supply: less than this missing is no reason to order
USE_OVERRUN = 5e-5  # share of a day's use of a semi-finished product that may be missing
USE_CRUMB = 0.005  # units of it that may be missing besides
TANK_OVERRUN = 5e-4  # share of a tank by which it may be overfilled


def least_shown(decimals: int) -> float:
    """The fewest units that a planner cares about, of a product that is shown with so many decimals."""
    return LEAST_FRACTION if decimals else ONE_UNIT

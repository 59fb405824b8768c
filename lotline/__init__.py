"""Production and inventory planning for make-to-stock factories.

The names in `__all__` are the library's public API. Modules below this one are internal.
"""

from lotline.api import monthly_plan, plan
from lotline.evaluate import Evaluation, evaluate
from lotline.importing import read_plant
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.monthly import MonthlyPlan
from lotline.plan_files import write_monthly_plan, write_plan
from lotline.tables import BadInput

__all__ = [
    "BadInput",
    "Evaluation",
    "MonthlyPlan",
    "Plan",
    "Plant",
    "evaluate",
    "monthly_plan",
    "plan",
    "read_plant",
    "write_monthly_plan",
    "write_plan",
]

"""Stage 1: what each line makes and each subcontractor supplies, week by week."""

from lotline.solving.weekly.stage import plan_buckets, replan_later_weeks
from lotline.solving.weekly.warm_up import warm_up

__all__ = ["plan_buckets", "replan_later_weeks", "warm_up"]

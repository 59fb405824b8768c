"""Stage 1: what each line makes and each subcontractor supplies, week by week."""

from lotline.solving.weekly.groups import products_with, weekly_groups
from lotline.solving.weekly.stage import merge_buckets, plan_buckets, replan_later_weeks
from lotline.solving.weekly.warm_up import warm_up

__all__ = ["merge_buckets", "plan_buckets", "products_with", "replan_later_weeks", "warm_up", "weekly_groups"]

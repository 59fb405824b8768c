"""A plan as a folder of tables, as a workbook, and as bytes to store."""

from lotline.plan_files.contents import plan_tables
from lotline.plan_files.stored import plan_from_bytes, plan_to_bytes
from lotline.plan_files.writing import write_appraised, write_monthly_plan, write_plan, write_workbook

__all__ = [
    "plan_from_bytes",
    "plan_tables",
    "plan_to_bytes",
    "write_appraised",
    "write_monthly_plan",
    "write_plan",
    "write_workbook",
]

"""A stored plan as the same workbook that the `plan` command writes."""

from io import BytesIO

from django.http import HttpResponse

from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan
from apps.ui.downloads import attachment
from lotline.plan_files import write_workbook


def workbook_response(saved: SavedPlan) -> HttpResponse:
    content = BytesIO()
    write_workbook(load_inputs(saved), load_plan(saved), content)
    return attachment(content.getvalue(), f"plan-{saved.pk}.xlsx")

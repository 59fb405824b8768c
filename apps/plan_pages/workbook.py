"""A stored plan as the same workbook that the `plan` command writes."""

from io import BytesIO

from django.http import HttpResponse

from apps.planning.models import SavedPlan
from apps.planning.selectors import as_made, load_inputs, load_plan
from apps.plant.cache import kept
from apps.ui.downloads import attachment
from lotline.plan_files import write_workbook


def workbook_response(saved: SavedPlan) -> HttpResponse:
    def write() -> bytes:
        content = BytesIO()
        write_workbook(load_inputs(saved), load_plan(saved), content)
        return content.getvalue()

    return attachment(kept("workbook", as_made(saved), write), f"plan-{saved.pk}.xlsx")

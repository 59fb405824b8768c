from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from apps.erp import attention, questions, selectors
from apps.imports.models import Upload
from apps.plant.errors import Refused
from apps.plant.state import now
from apps.ui.versions import Version, rests_on
from lotline.tables import TABLES

SHOWN_QUESTIONS, SHOWN_NIGHTS = 50, 10


@require_safe
def status(request: HttpRequest) -> HttpResponse:
    asked, moments, clock = questions.questions(), selectors.usual(selectors.latest_by_table()), now()
    nights = Upload.objects.filter(options__snapshot=True).select_related("snapshot__plan")
    context = {
        "lists": [
            (table.label, moments[name], "bad" if clock - moments[name] > attention.STALE else "")
            for name, table in TABLES.items()
            if name in moments
        ],
        "questions": asked[:SHOWN_QUESTIONS],
        "more": len(asked[SHOWN_QUESTIONS:]),
        "nights": nights.defer("sheets", "faults", "changes", "snapshot__journal", "snapshot__findings")[:SHOWN_NIGHTS],
        "folder": settings.ERP_FOLDER,
        "arriving": [name for name, *_facts in selectors.watch().listing] if settings.ERP_FOLDER else [],
        "mail_to": settings.MAIL_TO,
        "mail_failure": attention.mail_failure(),
        "warnings": attention.warnings(),
    }
    return render(request, "erp/status.html", context)


def _to_settle(request: HttpRequest, table: str, pk: int) -> Version:
    question = questions.question_about(table, pk)
    return question.version if question else {}  # settling says why


@require_POST
@rests_on(_to_settle)
def settle(request: HttpRequest, table: str, pk: int) -> HttpResponse:
    try:
        questions.settle(request.user, table, pk, request.POST.get("answer", ""))
    except Refused as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, _("Settled."))
    return redirect("erp:status")

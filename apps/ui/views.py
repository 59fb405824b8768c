from django.contrib.auth.decorators import login_not_required
from django.db import connection
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from apps.ui import finding, glossary, manual, menu, storage
from apps.ui.access import EVERYONE, allow


@allow(EVERYONE)
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    return redirect(menu.start_route(request))


@allow(EVERYONE)
@require_safe
def search(request: HttpRequest) -> HttpResponse:
    """The results' page, or for the search box the best few."""
    text, as_typed = request.GET.get("text", "").strip(), "HX-Request" in request.headers
    found = finding.find(request, text, finding.AS_TYPED if as_typed else finding.ON_PAGE)
    return render(request, "ui/parts/found.html" if as_typed else "ui/search.html", {"text": text, "found": found})


@allow(EVERYONE)
@require_safe
def manual_page(request: HttpRequest, page: str = "") -> HttpResponse:
    if not page:
        return redirect("manual", "planning" if getattr(request.user, "can_plan", False) else "sales")
    if page not in manual.chapters():
        raise Http404
    return render(request, "ui/manual.html", {"chapters": manual.chapters(), "chapter": manual.chapters()[page]})


@allow(EVERYONE)
@require_safe
def glossary_page(request: HttpRequest) -> HttpResponse:
    return render(request, "ui/glossary.html", {"chapters": manual.chapters(), "terms": glossary.alphabetical()})


@login_not_required
@never_cache
@require_safe
def health(request: HttpRequest) -> HttpResponse:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    if not storage.has_room():
        return JsonResponse({"status": "disk full"}, status=503)
    return JsonResponse({"status": "ok"})

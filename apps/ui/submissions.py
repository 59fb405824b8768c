"""Twice is once: each showing of a form has a token, and the same entries under the same token act once."""

import time
from collections.abc import Callable
from datetime import timedelta
from hashlib import sha256
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from apps.ui.middleware import Middleware
from apps.ui.models import Submission

TOKEN = "form_token"
PAGE = "form_page"
PATIENCE_SECONDS = 30  # for which a second click waits for the answer to the first
PAUSE_SECONDS = 0.1


def page_of(request: HttpRequest) -> str:
    """The address of the page that the person is looking at, which can be opened again."""
    if request.method == "GET" and "HX-Request" not in request.headers:
        return request.get_full_path()
    for address in (request.headers.get("HX-Current-URL"), request.POST.get(PAGE), request.headers.get("Referer")):
        path = (address or "").removeprefix(f"{request.scheme}://{request.get_host()}")
        if url_has_allowed_host_and_scheme(path, request.get_host()):
            return path
    return reverse("home")


def mark_done(request: HttpRequest) -> None:
    """For a view that has acted, but answers with a page. A redirect without an error says so by itself."""
    vars(request)["has_acted"] = True


class OnceMiddleware(Middleware):
    """Answers a repeat as the first was answered. A form that was refused may be sent again."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        if submission := getattr(request, "submission", None):
            _keep_answer(request, submission, response)
        return response

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *arguments: Any) -> HttpResponse | None:
        if request.method != "POST" or not getattr(view, "login_required", True) or not request.POST.get(TOKEN):
            return None
        key = _key(request)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            submission, is_first = Submission.objects.get_or_create(key=key)
            if is_first:
                vars(request).update(submission=submission, earlier_notes=len(_notes(request)))
                return None
            if submission.leads_to or time.monotonic() > deadline:
                return _answer_again(request, submission)
            time.sleep(PAUSE_SECONDS)


def _key(request: HttpRequest) -> str:
    entries = sorted((name, values) for name, values in request.POST.lists() if name != "csrfmiddlewaretoken")
    files = []
    for name, uploads in request.FILES.lists():
        for upload in uploads:
            content = sha256()
            for chunk in upload.chunks():
                content.update(chunk)
            files.append((name, upload.name, content.hexdigest()))
            upload.seek(0)
    return sha256(repr((request.user.pk, request.get_full_path(), entries, files)).encode()).hexdigest()


def _notes(request: HttpRequest) -> list[list[Any]]:
    """The messages that wait to be shown. They go on waiting."""
    storage: Any = messages.get_messages(request)
    were_shown = storage.used
    notes = []
    for note in storage:
        note.message = str(note.message)  # once it has been read, the storage no longer translates it
        notes.append([note.level, note.message])
    storage.used = were_shown
    return notes


def _keep_answer(request: HttpRequest, submission: Submission, response: HttpResponse) -> None:
    notes = _notes(request)[vars(request)["earlier_notes"] :]
    is_refused = any(level == messages.ERROR for level, text in notes)
    has_acted = getattr(request, "has_acted", False) or (response.has_header("Location") and not is_refused)
    row = Submission.objects.filter(pk=submission.pk)
    if has_acted:
        row.update(leads_to=response.get("Location") or page_of(request), notes=notes)
    else:
        row.delete()
    # No form outlives the login under which it was drawn.
    Submission.objects.filter(sent_at__lt=timezone.now() - timedelta(seconds=settings.SESSION_COOKIE_AGE)).delete()


def _answer_again(request: HttpRequest, first: Submission) -> HttpResponse:
    waiting = _notes(request)
    for level, text in first.notes:
        if [level, text] not in waiting:
            messages.add_message(request, level, text)
    messages.info(request, _("This form was sent twice. The second time changed nothing."))
    return HttpResponseRedirect(first.leads_to or page_of(request))

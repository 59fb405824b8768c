"""What the search box finds: pages, the manual, and whatever each app's `menu.find(request, text)` yields."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.ui import glossary, manual, menu, names, search
from apps.ui.discovery import app_modules
from apps.ui.menu import Label

AS_TYPED, ON_PAGE = 5, 50  # hits of each kind


class Hit(NamedTuple):
    key: Label  # its code, number or title: typing the whole of it puts the hit first
    label: Label
    url: str
    icon: str
    detail: Label = ""


class Found(NamedTuple):
    label: Label  # of a kind, such as Products
    hits: Iterable[Hit]  # best first; only as many are taken as are shown
    order: int = 50
    more: bool = False


def find(request: HttpRequest, text: str, limit: int) -> list[Found]:
    if not search.words(text):
        return []
    kinds = [Found(_("Pages"), _pages(request, text), order=0), Found(_("Manual"), _explanations(text), order=100)]
    kinds += [kind for module in app_modules("menu") if hasattr(module, "find") for kind in module.find(request, text)]
    found = []
    for kind in kinds:
        if hits := list(islice(kind.hits, limit + 1)):
            inexact = search.words(str(hits[0].key)) != search.words(text)
            found.append(((inexact, kind.order), kind._replace(hits=hits[:limit], more=len(hits) > limit)))
    return [kind for rank, kind in sorted(found, key=lambda pair: pair[0])]


def coded(
    kind: str, text: str, icon: str, url: Callable[[str], str], among: Iterable[str] | None = None
) -> Iterator[Hit]:
    """The products, lines, customers or components that `text` matches."""
    rows: Mapping[str, names.Named] = names.by_code(kind)
    allowed = rows.values() if among is None else [rows[code] for code in among if code in rows]
    matching = [row for row in allowed if search.matches(row[:2], text)]
    for row in sorted(matching, key=lambda row: search.rank(row.code, row.name, text)):
        yield Hit(row.code, names.shown(kind, row.code), url(row.code), icon)


def _pages(request: HttpRequest, text: str) -> Iterator[Hit]:
    groups = {entry: menu.GROUPS[entry.group].label for entry in menu.entries_for(request)}
    matching = [entry for entry, group in groups.items() if search.matches((entry.label, group), text)]
    for entry in sorted(matching, key=lambda entry: search.rank(str(entry.label), "", text)[:2]):
        yield Hit(entry.label, entry.label, entry.url, entry.icon, groups[entry])


def _explanations(text: str) -> Iterator[Hit]:
    for key, term in glossary.alphabetical():
        if search.matches([term.label, term.also], text):
            yield Hit("", term.label, f"{reverse('glossary')}#{key}", "circle-question-mark", _("Glossary"))
    for page, chapter in manual.chapters().items():
        for anchor, heading in {"": chapter.title, **chapter.headings}.items():
            if search.matches([heading], text):
                yield Hit("", heading, manual.address(f"{page}#{anchor}".rstrip("#")), "book-open", chapter.title)

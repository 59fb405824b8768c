"""The filters and tags that pages are built from."""

import uuid
from collections.abc import Iterable
from functools import partial
from inspect import signature
from typing import Any

from django import forms, template
from django.template.loader_tags import BLOCK_CONTEXT_KEY
from django.urls import reverse
from django.utils.html import format_html, format_html_join, strip_tags
from django.utils.safestring import SafeString
from django.utils.translation import gettext

from apps.ui import formats, glossary, icons, manual, menu, names, numbers, site, submissions, versions
from apps.ui.menu import Label

register = template.Library()

for _format in (
    formats.number,
    formats.quantity,
    formats.compact,
    formats.money,
    formats.percent,
    formats.day,
    formats.short_day,
    formats.moment,
    formats.clock,
    formats.ago,
    formats.duration,
    formats.roughly,
    formats.message,
):
    register.filter(_format.__name__, _format)

for _kind in ("product", "line", "customer", "component"):
    register.filter(_kind, lambda code, kind=_kind: names.shown(kind, code))
register.simple_tag(icons.icon, name="icon")
register.simple_tag(manual.address, name="manual")
register.simple_tag(names.named, name="named")
register.filter("with_name", names.shown_unlabelled)
register.filter("as_typed", numbers.write)
register.filter("word", glossary.word)

PICKERS = {
    forms.DateInput: ("date", "%Y-%m-%d"),
    forms.DateTimeInput: ("datetime-local", "%Y-%m-%dT%H:%M"),
    forms.TimeInput: ("time", "%H:%M"),
}


@register.simple_tag
def term(key: str) -> SafeString:
    """A word of the glossary, and the button that explains it."""
    return format_html("{}{}", glossary.word(key), explain(glossary.word(key)))


@register.simple_tag
def explain(label: Label) -> str:
    """The button alone. It is left out where `label` is no word of the glossary."""
    if not (found := glossary.look_up(label)):
        return ""
    return format_html(
        '<button type="button" class="explain no-print" aria-label="{}" title="{}" data-explain="{}" data-url="{}">'
        "{}</button>",
        gettext("What is this?"),
        found.explanation,
        found.label,
        manual.address(found.manual),
        icons.icon("circle-question-mark"),
    )


@register.simple_tag
def badge(text: Label, tone: str = "muted") -> SafeString:
    return format_html('<span class="badge {}">{}</span>', tone, text)


@register.simple_tag
def meter(share: float | None, tone: str = "info") -> SafeString:
    width = round(100 * min(1.0, max(0.0, share or 0)))
    return format_html('<span class="meter {}" aria-hidden="true"><i style="width:{}%"></i></span>', tone, width)


@register.inclusion_tag("ui/parts/stat.html")
def stat(label: Label, value: object, hint: Label = "", tone: str = "", url: str = "") -> dict[str, Any]:
    return {"label": label, "value": value, "hint": hint, "tone": tone, "url": url}


@register.inclusion_tag("ui/parts/empty.html")
def empty(title: Label, text: Label = "", url: str = "", link: Label = "", icon: str = "inbox") -> dict[str, Any]:
    return {"title": title, "text": text, "url": url, "link": link, "symbol": icon}


@register.simple_tag(takes_context=True)
def form_version(context: template.Context, version: versions.Version | None = None) -> SafeString:
    """The hidden fields of every form that posts. `version` is what it rests on, if anything."""
    request = context.get("request")
    hidden = {
        "csrfmiddlewaretoken": context.get("csrf_token"),
        submissions.TOKEN: uuid.uuid4().hex,
        submissions.PAGE: request and submissions.page_of(request),
        versions.FIELD: version and versions.written(version),
    }
    filled = [(name, value) for name, value in hidden.items() if value]
    return format_html_join("", '<input type="hidden" name="{}" value="{}">', filled)


@register.inclusion_tag("ui/parts/post_button.html", takes_context=True)
def post_button(
    context: template.Context,
    url: str,
    label: Label,
    style: str = "",
    icon: str = "",
    confirm: Label = "",
    version: versions.Version | None = None,
) -> dict[str, Any]:
    button = {"url": url, "label": label, "style": style, "symbol": icon, "confirm": confirm}
    return button | {"version": version, "request": context.get("request")}


@register.inclusion_tag("ui/parts/tabs.html", takes_context=True)
def tabs(context: template.RequestContext, items: Iterable[tuple[Label, str]] | None) -> dict[str, Any]:
    links = [(label, str(url)) for label, url in items or ()]
    return {"links": links, "current": menu.nearest([url for label, url in links], context.request.get_full_path())}


@register.inclusion_tag("ui/parts/chart.html")
def chart(spec: dict[str, Any], label: Label = "", id: str = "") -> dict[str, Any]:
    return {"spec": spec, "label": label, "id": id or f"chart-{uuid.uuid4().hex[:8]}"}


@register.inclusion_tag("ui/parts/fields.html")
def fields(form: forms.BaseForm) -> dict[str, Any]:
    return {"form": form}


@register.inclusion_tag("ui/parts/field.html")
def field(bound: forms.BoundField) -> dict[str, Any]:
    widget: Any = bound.field.widget
    if type(widget) in PICKERS:
        widget.input_type, widget.format = PICKERS[type(widget)]
    return {"field": bound, "is_checkbox": isinstance(widget, forms.CheckboxInput)}


@register.simple_tag
def number_box(name: str, value: float | None = None, label: Label = "", **attributes: Any) -> str:
    """For a form that is written out by hand. A `NumberField` must read it. `label` is for a box that has none."""
    if label:
        attributes |= {"placeholder": label, "aria-label": label}
    return numbers.NumberBox(attributes).render(name, value)


@register.inclusion_tag("ui/parts/navigation.html", takes_context=True)
def navigation(context: template.RequestContext) -> dict[str, Any]:
    request = context.request
    return {
        "menu": menu.navigation(request),
        "site": site.current(),
        "user": request.user,
        "on_profile": request.path.startswith(reverse("accounts:profile")),
    }


@register.simple_tag(takes_context=True)
def page_banners(context: template.RequestContext) -> list[menu.Banner]:
    return menu.banners_for(context.request)


@register.simple_tag(takes_context=True)
def same_as_block(context: template.Context, name: str) -> SafeString:
    """A block's text once more, without its markup: a template may hold each block only once."""
    block = context.render_context[BLOCK_CONTEXT_KEY].get_block(name)
    return SafeString(" ".join(strip_tags(block.render(context)).split()))


@register.filter
def shown_rows(table: Any) -> list[list[tuple[str, Any]]]:
    """Each cell of the page, after its column's attributes. Those are slow to work out, so that is done once."""
    attributes = [column.attrs["td"].as_html() for column in table.columns]
    for column in table.columns:
        column.render = _with_signature(column.render)
    return [list(zip(attributes, row, strict=True)) for row in table.paginated_rows]


def _with_signature(method: Any) -> Any:
    """The table asks for it at each cell, to know which arguments to pass."""
    known: Any = partial(method)
    known.__signature__ = signature(method)
    return known

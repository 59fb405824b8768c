"""Tags and filters of the plan's pages."""

from typing import Any

from django import template
from django.template import Context
from django.utils.safestring import SafeString

from apps.planning import labels
from apps.planning.hooks import render_slot
from apps.planning.remedies import remedy_links

register = template.Library()
register.filter("week", labels.week_name)
register.filter("week_start", labels.week_start)
register.filter("explanation", labels.explanation)
register.filter("fixed_label", lambda fixed: labels.FIXED[fixed])
register.filter("remedy_links", remedy_links)


@register.simple_tag(takes_context=True)
def slot(context: Context, name: str) -> SafeString:
    page: Any = context.flatten()
    return render_slot(name, page)

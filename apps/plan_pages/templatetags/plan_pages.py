"""Tags and filters of the plan's pages."""

from django import template

from apps.plan_pages.remedies import remedy_links
from apps.planning import labels

register = template.Library()
register.filter("week", labels.week_name)
register.filter("week_start", labels.week_start)
register.filter("explanation", labels.explanation)
register.filter("fixed_label", lambda fixed: labels.FIXED[fixed])
register.filter("remedy_links", remedy_links)

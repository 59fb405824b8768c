"""Tags and filters of the plan's pages."""

from django import template

from apps.plan_pages import remedies
from apps.planning import labels
from apps.planning.models import SavedPlan
from apps.planning.summary import settled_weeks

register = template.Library()
register.filter("week", labels.week_name)
register.filter("week_start", labels.week_start)
register.filter("explanation", labels.explanation)
register.filter("fixed_label", lambda fixed: labels.FIXED[fixed])
register.filter("remedy_links", remedies.remedy_links)
register.filter("remedy_action", remedies.action)
register.filter("remedy_effect", remedies.effect)
register.filter("remedy_notional", remedies.notional)
register.filter("stretch", lambda row: remedies.stretch(row.start, row.end))


@register.simple_tag
def winding_down(saved: SavedPlan) -> list[str]:
    return list(saved.summary["weeks"][len(settled_weeks(saved.summary)) :])

from django import template

from apps.jobs.estimates import seconds_left

register = template.Library()
register.filter(seconds_left)

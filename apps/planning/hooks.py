"""How the apps above this one take part in planning, without this one importing them."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.dispatch import Signal
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from apps.planning.models import SavedPlan
from lotline.model.plan import Plan
from lotline.model.plant import Plant

plan_finished = Signal()  # plan; after commit, however it ended
plan_published = Signal()  # plan, user; inside the transaction, so a receiver may refuse

CarryOver = Callable[[SavedPlan, Plant], tuple[Plant, Plan | None]]
SlotContext = Callable[[Mapping[str, Any]], Mapping[str, Any]]


class SlotEntry(NamedTuple):
    template_name: str
    context: SlotContext | None


@dataclass
class Registry:
    carry_over: CarryOver | None = None
    slots: dict[str, list[SlotEntry]] = field(default_factory=lambda: defaultdict(list))


registry = Registry()


def set_carry_over(carry_over: CarryOver) -> None:
    """Given the plan in force and today's inputs, it returns the plant to plan and what is left of that plan."""
    registry.carry_over = carry_over


def add_to_slot(slot: str, template_name: str, context: SlotContext | None = None) -> None:
    """Render a template in a named place of the plan's pages. `context` is called once a page."""
    registry.slots[slot].append(SlotEntry(template_name, context))


def render_slot(slot: str, page: Mapping[str, Any]) -> SafeString:
    """What other apps have added to this place, given the page's context."""
    request = page["request"]
    extras = vars(request).setdefault("slot_contexts", {})  # a row's slot comes here once a row
    parts = []
    for entry in registry.slots[slot]:
        if entry not in extras:
            extras[entry] = entry.context(page) if entry.context else {}
        parts.append(render_to_string(entry.template_name, {**page, **extras[entry]}, request))
    return SafeString("".join(parts))

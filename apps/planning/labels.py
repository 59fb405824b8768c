"""The planner's words for the codes that plans are stored with."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from babel.dates import format_date
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.planning.models import Shortage
from apps.planning.spells import Spell
from apps.ui import formats, names
from apps.ui.glossary import MONEY_KINDS, PENALTY_KINDS, word
from lotline.model.messages import Message
from lotline.model.periods import period_span

COST_KINDS = {kind: word(kind) for kind in (*MONEY_KINDS, *PENALTY_KINDS)}

REASON_KINDS = {
    "line_full": _("Line is full"),
    "sequence": _("Made later in the week"),
    "line_closed": _("Line is closed"),
    "line_down": _("Line is down"),
    "bulk": _("Bulk is missing"),
    "tanks": _("Tanks are full"),
    "resource": _("A crew or tool is missing"),
    "lead_time": _("Subcontractor's lead time"),
    "supplier_limit": _("Subcontractor's limit"),
    "component": _("A component is missing"),
    "held": _("Held until released"),
    "expired": _("Too old to ship"),
    "ended": _("The product has ended"),
    "no_source": _("No source"),
    "banned": _("Banned from the line"),
    "pinned": _("Pinned"),
    "frozen": _("Frozen window"),
    "storage": _("Store is full"),
    "run_limit": _("Limit of runs a day"),
    "not_worth_it": _("Cheaper to be late"),
    "horizon_end": _("Only because the plan ends"),
    "unexplained_slack": _("Capacity left unused"),
}

SAFETY_STOCK_BASES = {
    "history": _("Own history"),
    "family": _("Borrowed from family"),
    "assumed": _("Assumed error"),
    "given": _("Set by hand"),
    "none": _("No history"),
}

SAFETY_STOCK_REASONS = {
    "pays": _("Costs least"),
    "target": _("Raised for the plant's target"),
    "own_level": _("Raised for its own service level"),
    "shelf_life": _("More would grow too old"),
    "bulk": _("Made for the runs that use it"),
    "certain": _("No demand, or no known error"),
}

FIXED = {"running": _("In progress"), "frozen": _("Frozen"), "pinned": _("Pinned")}

STAGES = {
    "compiling": _("Preparing the solver, which takes a minute or two the first time"),
    "lead_times": _("Finding lead times for the safety stocks"),
    "prebuild": _("Finding what to build ahead"),
    "weekly": _("Planning the weeks"),
    "schedule": _("Scheduling the lines"),
    "lines": _("Improving each line's sequence"),
    "finish": _("Re-planning the later weeks and checking the plan"),
}


def cost_text(kind: str, amount: float) -> str:
    """A penalty has no currency."""
    return formats.number(amount) if kind in PENALTY_KINDS else formats.money(amount)


def week_name(label: str) -> str:
    """`2026-W53` as W53."""
    return gettext("W%(number)s") % {"number": label[-2:]}


def week_monday(label: str) -> date:
    return period_span(label)[0]


def week_start(label: str) -> str:
    return format_date(week_monday(label), "d MMM", formats.locale())


def brief_cause(row: Shortage) -> str:
    """A shortage's reason in a few words, with what is lacking and where."""
    lacking = _value_in(row.reason, row.kind) if row.kind in ("resource", "component") else None
    label = gettext("Too little %(what)s") % {"what": lacking} if lacking else REASON_KINDS.get(row.kind, row.kind)
    return " · ".join(filter(None, (str(label), row.line or row.supplier)))


def _value_in(reason: Mapping[str, Any], name: str) -> Any:
    """A reason may be made of others."""
    values = reason["values"]
    inner = (_value_in(value, name) for value in values.values() if isinstance(value, dict))
    return values.get(name) or next(filter(None, inner), None)


def explanation(reason: Mapping[str, Any], with_saving: bool = True) -> str:
    """A stored reason, with its codes, weeks and days written as the rest of the page writes them.

    A saving is in penalties, so a page leaves it out where it would be taken for the money beside it.
    """
    values = {}
    for name, value in reason["values"].items():
        if isinstance(value, dict):
            values[name] = explanation(value, with_saving)
        else:
            write: Any = _WRITERS.get(name)
            values[name] = write(value) if write else value
    if "rival" in values:
        values["rival"] = names.in_sentence(Message("", {"product": values["rival"]})).values["product"]
    message = names.in_sentence(Message(reason["template"], values))
    if "saving" in values and not with_saving:
        text = gettext(
            "There is too little %(component)s, and a new order would come too late. "
            "It takes %(amount)s more by %(day)s."
        )
        return text % message.values
    return formats.message(message)


def spell_text(spell: Spell) -> str:
    values = {
        "day": formats.short_day(spell.first),
        "back": formats.short_day(spell.back_on),
        "most": formats.quantity(spell.most),
    }
    begins = gettext("Runs out on %(day)s.") if spell.to_the_day else gettext("Runs out by %(day)s.")
    if spell.back_on:
        lasts = gettext("Up to %(most)s units wait until %(back)s.")
    else:
        lasts = gettext("Up to %(most)s units wait, and the plan does not catch up.")
    return f"{begins} {lasts}" % values


def day_and_time(moment: datetime | str) -> str:
    return f"{formats.short_day(moment)} {formats.clock(moment)}"


def _in_penalties(amount: float) -> str:
    return gettext("%(amount)s in penalties") % {"amount": formats.number(amount)}


_WRITERS = {
    "week": week_name,
    "day": formats.short_day,
    "first_day": formats.short_day,
    "last_day": formats.short_day,
    "start": day_and_time,
    "end": day_and_time,
    "needed": formats.quantity,
    "saving": _in_penalties,
}

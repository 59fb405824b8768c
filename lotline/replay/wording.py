"""A replay's report in words, for the terminal and the page alike."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotline.messages import Message, say

# Each figure's label, and whether it is a share.
FIGURES = {
    "holding": (say("Holding cost"), False),
    "penalty": (say("Penalty cost"), False),
    "changeover": (say("Changeovers"), False),
    "ordering": (say("Subcontract orders"), False),
    "premium": (say("Premiums"), False),
    "total": (say("Total cost"), False),
    "availability": (say("Availability"), True),
    "fill_rate": (say("Fill rate"), True),
    "closing_stock": (say("Closing stock"), False),
    "closing_backlog": (say("Closing backlog"), False),
}
STEPS = {
    "current_practice": say("Current practice"),
    "plan": say("With Lotline's plan"),
    "safety_stock": say("And its safety stocks"),
    "thresholds": say("And its sales thresholds"),
}


def notes(report: Mapping[str, Any]) -> Iterator[Message]:
    """What a reader must know to judge the figures."""
    habits = report["current_practice"]["habits"]
    yield say(
        "Current practice was tuned to this plant. For classes A, B and C it keeps %(cover)s days of cover, "
        "and splits a month's quantity into %(lots)s lots.",
        cover=" / ".join(str(habits[f"cover_{abc}"]) for abc in "abc"),
        lots=" / ".join(str(habits[f"lots_{abc}"]) for abc in "abc"),
    )
    if (seeds := report["options"]["seeds"]) > 1:
        yield say("Figures are means over %(seeds)s draws of demand, and ± is a 95%% interval.", seeds=seeds)
    if last := report["forecasts_extended_after"]:
        yield say(
            "The forecasts end on %(day)s. After that they go on at their mean over the last four weeks.", day=last
        )
    if count := report["products_without_error"]:
        yield say("Products with no history, whose demand therefore comes just as forecast: %(count)s.", count=count)
    for side in ("current_practice", "lotline"):
        for fault in report[side]["faults"][:3]:
            yield say("The simulated production broke a rule: %(fault)s", fault=fault)

"""A replay's report in words, for the terminal and the page alike."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotline.model.messages import Message, say

# Each figure's label, and whether it is a share.
FIGURES = {
    "holding": (say("Holding cost"), False),
    "changeover": (say("Changeovers"), False),
    "ordering": (say("Ordering cost"), False),
    "premium": (say("Costlier lines and suppliers"), False),
    "extra_shifts": (say("Optional shifts"), False),
    "waste": (say("Goods written off"), False),
    "penalty": (say("Backlog (penalty)"), False),
    "total": (say("Cost with penalties"), False),
    "ending": (say("Charge for the ending"), False),
    "total_with_ending": (say("Total with the ending"), False),
    "availability": (say("Availability"), True),
    "fill_rate": (say("Fill rate"), True),
    "closing_stock": (say("Closing stock"), False),
    "closing_backlog": (say("Closing backlog"), False),
}
WITH_PENALTIES = ("penalty", "total", "ending", "total_with_ending")  # and so no money
STEPS = {
    "current_practice": say("Current practice"),
    "plan": say("With Lotline's plan"),
    "safety_stock": say("And its safety stocks"),
    "thresholds": say("And its limits on sales"),
    "forecasts": say("And its own forecasts"),
}

WORTH_A_WORD = 0.02  # of the total cost


def selling_label(protection: int | str | None) -> Message:
    if protection is None:
        return say("First come, first served")
    if protection == "economic":
        return say("Economic protection")
    if protection == "next_supply":
        return say("Protection until the next supply")
    return say("Protection for 1 day") if protection == 1 else say("Protection for %(days)s days", days=protection)


def figures_of(report: Mapping[str, Any]) -> dict[str, tuple[Message, bool]]:
    """Those of `FIGURES` that the report has."""
    return {name: figure for name, figure in FIGURES.items() if name in report["lotline"]}


def periods(report: Mapping[str, Any]) -> Iterator[tuple[Message, Mapping[str, Any]]]:
    """The whole replay, then its weeks after the warm-up. Each has both sides and their difference."""
    weeks = report["options"]["weeks"]
    yield _weeks(1, weeks), report
    if later := report["after_warm_up"]:
        yield say("%(weeks)s, after the warm-up", weeks=_weeks(later["weeks"] + 1, weeks)), later


def _weeks(first: int, last: int) -> Message:
    if first == last:
        return say("Week %(week)s", week=last)
    return say("Weeks %(first)s to %(last)s", first=first, last=last)


def highest_priority(side: Mapping[str, Any]) -> float | None:
    """Its availability."""
    shares = side["availability_by_priority"]
    return shares[min(shares, key=int)] if shares else None


def advice(report: Mapping[str, Any]) -> Message | None:
    """Where another protection setting would have cost clearly less than the one in use."""
    ours = report["lotline"]
    best = min((row for row in report["selling"] if row["protection"] is not None), key=lambda row: row["total"])
    if best["total"] >= (1 - WORTH_A_WORD) * ours["total"]:
        return None
    return say(
        "The protection setting turns customers away while there is stock. With “%(setting)s”, Lotline's "
        "total cost would be %(saving)s%% lower, and its availability %(better)s%% in place of %(now)s%%.",
        setting=selling_label(best["protection"]),
        saving=round(100 * (1 - best["total"] / ours["total"])),
        better=round(100 * best["availability"], 1),
        now=round(100 * ours["availability"], 1),
    )


def notes(report: Mapping[str, Any]) -> Iterator[Message]:
    """What a reader must know to judge the figures."""
    habits = report["current_practice"]["habits"]
    yield say(
        "Current practice was tuned to this plant. For classes A, B and C it keeps %(cover)s days of cover, "
        "and splits a month's quantity into %(lots)s lots.",
        cover=" / ".join(str(habits[f"cover_{abc}"]) for abc in "abc"),
        lots=" / ".join(str(habits[f"lots_{abc}"]) for abc in "abc"),
    )
    if report["current_practice"]["extra_shifts"]:
        yield say(
            "It opens optional shifts for products that would end the week with under %(days)s days of stock.",
            days=habits["shifts_below"],
        )
    if (seeds := report["options"]["seeds"]) > 1:
        yield say("Figures are means over %(seeds)s draws of demand, and ± is a 95%% interval.", seeds=seeds)
    if first := report["first_plan"]:
        yield say(
            "Lotline's first plan expected an availability of %(expected)s%% over %(days)s days, and %(came)s%% came.",
            expected=round(100 * first["expected_availability"], 1),
            days=first["days"],
            came=round(100 * first["availability"], 1),
        )
    if report["lotline"]["ending"] is not None:
        yield say(
            "The ending charges a side for stock that it ran down, or credits it for stock that it built up, "
            "at what supplying cost it. Demand that still waits is charged for one more week."
        )
    if report["options"]["forecast"] and report["demand"] != "actual":
        yield say("Drawn demand centres on the plant's forecasts, so no others can beat them. Replay actual demand.")
    if last := report["forecasts_extended_after"]:
        yield say(
            "The forecasts end on %(day)s. After that they go on at their mean over the last four weeks.", day=last
        )
    if count := report["products_without_error"]:
        yield say("Products with no history, whose demand therefore comes just as forecast: %(count)s.", count=count)
    if count := report["products_with_assumed_error"]:
        yield say("Products with no history, whose demand is drawn with the assumed error: %(count)s.", count=count)
    for side in ("current_practice", "lotline"):
        for fault in report[side]["faults"][:3]:
            yield say("The simulated production broke a rule: %(fault)s", fault=fault)

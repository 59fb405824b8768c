"""Expected availability on a plan's pages: what it rests on, and what to do where it is under the target."""

from typing import Any

from apps.operations.live.selectors.outlook import appraisal_of, outlook
from apps.operations.live.selectors.simulated import simulated_lately
from apps.planning.models import SavedPlan
from apps.planning.selectors import as_made
from apps.planning.spells import main_reason
from apps.plant.cache import kept
from lotline.expected_availability import Gap, gap_to_target
from lotline.expected_availability.wording import guesses, underpriced

NAMED = 5  # lines, and products, that lose the most
SHOWN_STOCKS = 5
BY_CHOICE = ("not_worth_it", "unexplained_slack", "sequence", "horizon_end")  # reasons that a higher penalty can end


def with_expectation(saved: SavedPlan, summary: dict[str, Any]) -> dict[str, Any]:
    """A brief outlook's summary with what is simulated, and with the time of that where it lags."""
    if not saved.in_force:
        return summary
    simulated = simulated_lately(saved)
    return summary | simulated.summary | {"expected_as_of": simulated.at if simulated.lags else None}


def expected_context(summary: dict[str, Any]) -> dict[str, Any]:
    """For `_expected.html` and its kin."""
    expected = summary["expected"]
    meets_target = summary["expected_availability"] >= summary["target"]
    rests_on = list(guesses(expected["assumed"], expected["unknown"], expected["assumed_error"]))
    return {
        "expected": expected,
        "meets_target": meets_target,
        "expected_tone": "bad" if not meets_target else "warn" if rests_on else "good",
        "guesses": rests_on,
        "losing_lines": expected["lines"][:NAMED],
        "losing_products": expected["products"][:NAMED],
    }


def remedies_context(saved: SavedPlan) -> dict[str, Any]:
    """For `_target_remedies.html`. It takes about a second, so the overview asks for it apart."""
    if (gap := _gap_of(saved)) is None:
        return {}
    stocks = [row for row in gap.remedies if row.kind == "stock"]
    others = stocks[SHOWN_STOCKS:]
    cheap = [product for product in gap.underpriced if _waits_by_choice(saved, product)]
    return {
        "gap": gap,
        "cause": underpriced(cheap) if cheap else None,
        "closed": (gap.reached or 0) >= saved.summary["target"],
        "remedies": [row._asdict() | {"points": 100 * row.gain} for row in gap.remedies if row not in others],
        "others": [row._asdict() | {"points": 100 * row.gain} for row in others],
        "others_points": 100 * sum(row.gain for row in others),
        "others_cost": sum(row.weekly_cost or 0 for row in others),
        "weekly_cost": sum(row.weekly_cost or 0 for row in gap.remedies),
    }


def _waits_by_choice(saved: SavedPlan, product: str) -> bool:
    """Not where Shortages blames a missing component, a breakdown or the like."""
    rows = [row for row in outlook(saved, brief=True).shortages if row.product == product]
    return not rows or main_reason(rows).kind in BY_CHOICE


def _gap_of(saved: SavedPlan) -> Gap | None:
    if not saved.in_force:
        return kept("gap as made", as_made(saved), lambda: gap_to_target(appraisal_of(saved).expectation))
    appraisal = simulated_lately(saved).appraisal
    return kept("gap", appraisal, lambda: gap_to_target(appraisal.expectation))

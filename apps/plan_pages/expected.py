"""Expected availability on a plan's pages: what it rests on, and what to do where it is under the target."""

from typing import Any

from apps.operations.live.selectors.outlook import as_it_stands
from apps.operations.live.selectors.supply import clock_step, remembered
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan
from apps.plant import state
from lotline.expected_availability import Gap, gap_to_target
from lotline.expected_availability.wording import guesses, underpriced
from lotline.explain.appraisal import Appraisal
from lotline.model.plant import Plant

NAMED = 5  # lines, and products, that lose the most
SHOWN_STOCKS = 5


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
    return {
        "gap": gap,
        "cause": underpriced(gap.underpriced) if gap.underpriced else None,
        "closed": (gap.reached or 0) >= saved.summary["target"],
        "remedies": [row._asdict() | {"points": 100 * row.gain} for row in gap.remedies if row not in others],
        "others": [row._asdict() | {"points": 100 * row.gain} for row in others],
        "others_points": 100 * sum(row.gain for row in others),
        "others_cost": sum(row.weekly_cost or 0 for row in others),
        "weekly_cost": sum(row.weekly_cost or 0 for row in gap.remedies),
    }


def _gap_of(saved: SavedPlan) -> Gap | None:
    def work_out() -> Gap | None:
        appraisal = as_it_stands(saved) if saved.in_force else Appraisal(load_inputs(saved), load_plan(saved))
        return gap_to_target(appraisal.expectation)

    now = (state.stamps(), clock_step(Plant(state.plant_settings()))) if saved.in_force else None
    return remembered("gap", (saved.pk, saved.revision, saved.created_at, now), work_out)

"""What a plan will really deliver, given the forecast errors, the selling rule and daily re-planning."""

from lotline.expectation.figures import Expectation, Prospect, expect
from lotline.expectation.remedies import Gap, Remedy, gap_to_target

__all__ = ["Expectation", "Gap", "Prospect", "Remedy", "expect", "gap_to_target"]

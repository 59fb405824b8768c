"""What a plan will really deliver, given the forecast errors, the selling rule and daily re-planning."""

from lotline.expected_availability.figures import Expectation, Prospect, expect
from lotline.expected_availability.remedies import Gap, Remedy, gap_to_target

__all__ = ["Expectation", "Gap", "Prospect", "Remedy", "expect", "gap_to_target"]

"""Making a plan: the weekly stage, the schedule, and the steps that join them."""

"""The planner's home: what needs a decision."""

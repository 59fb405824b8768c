"""The web application: one Django app for each part of a planner's work."""

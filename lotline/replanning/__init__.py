"""Going on from the plan in force: carrying it to now, editing it, and fitting orders in."""

"""Reading: what a draft would be if it were published now."""

"""Reading: what comes when, and who waits."""

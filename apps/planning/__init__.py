"""Plans as they are kept: requests, drafts and results."""

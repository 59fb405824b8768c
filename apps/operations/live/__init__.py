"""The plan in force as things stand now."""

"""Commands that need no database or server."""

"""Why demand waits, which lines bind, and how two plans differ."""

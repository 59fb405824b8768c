"""From a table's place in a grid to its records."""

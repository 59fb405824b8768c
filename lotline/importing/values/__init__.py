"""From a cell, as people write it, to a value."""

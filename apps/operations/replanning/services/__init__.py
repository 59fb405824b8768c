"""Writing: edits, remedies, repairs, special orders, pins, shifts and publishing."""

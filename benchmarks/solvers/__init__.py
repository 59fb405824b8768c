"""Lotline and its rivals on the same work: `python -m benchmarks.solvers --help`."""

"""Simulated annealing of a line group, in compiled kernels."""

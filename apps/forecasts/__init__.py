"""Forecasts: the statistical run, the grid in which people change them, and how they have done."""

"""Forecasts made from past sales, their errors, and how they stand beside the figures that people give."""

"""Lotline against current practice, day by day, on the same demand. `run.replay` does it all."""

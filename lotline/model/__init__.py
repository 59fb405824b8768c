"""A plant and a plan as plain data, and what follows from the tables alone."""

"""Reading: how the floor stands, its dispatch list, and its results."""

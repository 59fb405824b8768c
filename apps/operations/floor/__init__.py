"""What the floor is given, and what it records."""

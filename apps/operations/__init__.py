"""The plan in force: publishing it, what the floor records, and changes to it."""

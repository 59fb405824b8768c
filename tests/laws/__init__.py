"""One seeded stateful test of the whole application. docs/contributing.md says how to run it and add to it."""

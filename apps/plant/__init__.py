"""The plant in the database: its tables, settings and clock, and the stock ledger."""

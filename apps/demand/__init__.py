"""Customers and what they want: forecasts, orders, shipments and history."""

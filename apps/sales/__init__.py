"""What each customer may buy, bookings, and promise dates."""

"""What each customer may buy, now and on a later date."""

"""What-if scenarios, where to invest, and replays against current practice."""

"""Background jobs. The row is the truth; the broker only tells a worker where to look."""

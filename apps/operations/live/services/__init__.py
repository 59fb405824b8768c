"""Writing: confirming and receiving what the plan in force must buy."""

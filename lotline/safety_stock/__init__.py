"""How far demand strays from its forecast, and the stock that covers that."""

"""How an arm on a fixed base gets to a goal that its local motion misses."""

"""Thrust allocation: from a wrench to actuator commands within their limits."""

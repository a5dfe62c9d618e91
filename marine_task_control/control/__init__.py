"""Autopilots: from a heading and a speed to a wrench."""

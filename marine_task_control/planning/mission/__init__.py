"""Missions of a vehicle and its arms: actions in sequence (Gava and Lagomarsino 2020)."""

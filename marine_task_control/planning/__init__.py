"""Planners for poses and trajectories."""

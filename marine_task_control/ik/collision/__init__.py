"""Distances between convex solids, for the clearance tasks and for planners."""

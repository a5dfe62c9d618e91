"""Collision avoidance by the COLREGs."""

"""Guidance, collision avoidance, thrust allocation and task-priority control for marine robots."""

__version__ = "0.1.0"

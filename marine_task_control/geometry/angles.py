"""Angles in the plane, and the scalar helpers that go with them."""

import math

from marine_task_control.geometry.arrays import Vector2


def wrap(angle: float) -> float:
    """The same angle in [-π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def clamp(value: float, lower: float, upper: float) -> float:
    """``value`` held within its bounds."""
    return lower if value < lower else upper if value > upper else value


def rotate(x: float, y: float, angle: float) -> Vector2:
    """The vector (x, y) turned by ``angle`` from the x axis toward the y axis.

    With a heading, this takes (forward, starboard) to (north, east); with minus it, back.
    """
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y

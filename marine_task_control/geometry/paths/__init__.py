"""Paths in the horizontal plane, parametrised by arc length."""

from marine_task_control.geometry.paths.arcs import Circle, Line
from marine_task_control.geometry.paths.curve import Curve
from marine_task_control.geometry.paths.path import Path, PathPoint, Projection
from marine_task_control.geometry.paths.waypoints import WaypointPath

__all__ = ["Circle", "Curve", "Line", "Path", "PathPoint", "Projection", "WaypointPath"]

"""Where a tool is to go: waypoints in turn, or a periodic trajectory."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import model_validator

from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.geometry.shapes_settings import Oriented
from marine_task_control.parameters import REQUIRED, Parameters, setting


class Target(NamedTuple):
    """A position, a rotation matrix unless any will do, and their velocities."""

    position: Array
    rotation: Array | None = None
    velocity: Array | Vector3 = ZERO
    angular_velocity: Array | Vector3 = ZERO


class ToolWaypoint(Oriented):
    """A position for the tool, and perhaps an orientation."""

    position: Vector3 = setting(REQUIRED, "m", "In the fixed frame.")
    gripper: float | tuple[float, ...] | None = setting(
        None, "rad or m", "Sent to the gripper when the waypoint is reached."
    )
    dwell: float = setting(0.0, "s", "How long the tool then stays there.", ge=0)


class Harmonic(Parameters):
    """One term of a trajectory: sine × sin(frequency t) + cosine × cos(frequency t)."""

    frequency: float = setting(REQUIRED, "rad/s", "Its angular frequency.")
    sine: Vector3 = setting(ZERO, "m", "The amplitude of its sine.")
    cosine: Vector3 = setting(ZERO, "m", "The amplitude of its cosine.")


class ToolRoute(Parameters):
    """Waypoints, or a centre with harmonics about it."""

    waypoints: tuple[ToolWaypoint, ...] = setting((), "", "Visited in order; the last is held.")
    acceptance: float = setting(0.02, "m", "A waypoint is reached within this distance.", gt=0)
    acceptance_deg: float = setting(5.0, "deg", "And this angle, if it has an orientation.", gt=0)
    centre: Vector3 | None = setting(None, "m", "The mean position of a periodic trajectory.")
    harmonics: tuple[Harmonic, ...] = setting((), "", "The terms added to the centre.")

    @model_validator(mode="after")
    def _one_kind(self) -> "ToolRoute":
        if bool(self.waypoints) == (self.centre is not None) or (self.waypoints and self.harmonics):
            raise ValueError("give either waypoints, or a centre and harmonics")
        return self


class RouteProgress:
    """Follows a route: ``reached`` waypoints are done, or ``time`` seconds of a trajectory."""

    def __init__(self, route: ToolRoute) -> None:
        self.route = route
        self.reached = 0
        self.time = self._wait = 0.0
        self.gripper: float | tuple[float, ...] | None = None
        """The command of the waypoint that was last reached."""
        self._waypoints = [Target(np.array(w.position), w.rotation()) for w in route.waypoints]

    def advance(self, tool: Array, period: float) -> Target:
        """The target now, given the tool's 4 x 4 placement; then let ``period`` seconds pass.

        A waypoint's target is the same object for as long as it holds. With no period, no
        waypoint is dwelt at.
        """
        if self._waypoints:
            self._wait -= period
            under_way = self.reached < len(self._waypoints) and self._wait <= 0
            if under_way and self._near(self._waypoints[self.reached], tool):
                waypoint = self.route.waypoints[self.reached]
                self.gripper, self._wait = waypoint.gripper, waypoint.dwell * (period > 0)
                self.reached += 1
            return self._waypoints[min(self.reached - (self._wait > 0), len(self._waypoints) - 1)]
        position, velocity = np.array(self.route.centre), np.zeros(3)
        for term in self.route.harmonics:
            sine, cosine = (
                math.sin(term.frequency * self.time),
                math.cos(term.frequency * self.time),
            )
            position += np.dot((sine, cosine), (term.sine, term.cosine))
            velocity += term.frequency * np.dot((cosine, -sine), (term.sine, term.cosine))
        self.time += period
        return Target(position, None, velocity)

    def _near(self, waypoint: Target, tool: Array) -> bool:
        if math.dist(waypoint.position, tool[:3, 3]) > self.route.acceptance:
            return False
        least = 1 + 2 * math.cos(math.radians(self.route.acceptance_deg))
        return waypoint.rotation is None or bool(np.vdot(waypoint.rotation, tool[:3, :3]) >= least)

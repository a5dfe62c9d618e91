"""Distances on a URDF's own geometry, by coal. It shares no code with the clearance tasks."""

from typing import Any

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.meshes import Convex, Mesh, convex_hull
from marine_task_control.geometry.rotations import placement
from marine_task_control.geometry.shapes import Box, Capsule, Cylinder, Shape
from marine_task_control.models.robot import Kinematics, Robot

try:
    import coal
except ImportError:  # Its name before version 3.
    import hppfcl as coal

_Transform = getattr(coal, "Transform3s", None) or coal.Transform3f
_LEAST_DEPTH = 0.001  # m. Meshes that cross have no depth of their own.


def joint_ranges(robot: Robot) -> tuple[Array, Array]:
    """The joints' limits, cut down to one turn."""
    lower, upper = robot.lower[robot.joints], robot.upper[robot.joints]
    middle, wide = np.clip(0.0, lower + np.pi, upper - np.pi), upper - lower > 2 * np.pi
    wide &= robot.turns[robot.joints] | np.isinf(upper - lower)
    return np.where(wide, middle - np.pi, lower), np.where(wide, middle + np.pi, upper)


def sample_poses(robot: Robot) -> Array:
    """Configurations over the joints' ranges: the same ones each time."""
    lower, upper = joint_ranges(robot)
    joints = np.random.default_rng(0).uniform(lower, upper, (128, len(lower)))
    base = robot.configuration()[: 7 * robot.floating]
    return np.hstack([np.tile(base, (len(joints), 1)), joints])


def fingers(robot: Robot, a: str, b: str) -> bool:
    """Whether two links are on separate branches that one and the same joint drives."""
    own, other = (set(robot.model.supports[robot.carrier(link)]) for link in (a, b))
    rows = [robot.model.idx_vs[joint] for joint in own ^ other]
    return bool(own - other and other - own) and robot.coupling[rows].any(axis=0).sum() <= 1


def built_to_touch(robot: Robot, a: str, b: str) -> str:
    """Why two links need not be kept apart, if that is so."""
    own, other, parents = robot.carrier(a), robot.carrier(b), robot.model.parents
    if own == other:
        return "they are fixed to each other"
    if parents[own] == other or parents[other] == own:
        return "they are neighbours"
    if (reason := robot.disabled_pairs.get(frozenset((a, b)))) is not None:
        return f"the SRDF disables it{f' ({reason})' * bool(reason)}"
    return "they are fingers of one gripper" if fingers(robot, a, b) else ""


class Solid:
    """A shape for coal. ``offset`` is its placement, and it lies within ``reach`` of that."""

    def __init__(self, shape: Shape) -> None:
        self.offset = placement(shape.centre, shape.rotation)
        self.reach = float(np.linalg.norm(shape.extent)) / 2
        self.growth = 0.0
        if isinstance(shape, Mesh | Convex):
            hull = None if isinstance(shape, Mesh) else convex_hull(shape.vertices)
            corners = hull.points[hull.simplices].reshape(-1, 3) if hull else shape.vertices
            self.geometry: Any = coal.BVHModelOBBRSS()
            self.geometry.beginModel(len(corners) // 3, len(corners))
            self.geometry.addVertices(corners)
            self.geometry.addTriangles(np.arange(len(corners)).reshape(-1, 3))
            self.geometry.endModel()
            self.growth = shape.radius
        elif isinstance(shape, Box):
            self.geometry = coal.Box(*shape.size)
        elif isinstance(shape, Capsule | Cylinder):
            kind = coal.Capsule if isinstance(shape, Capsule) else coal.Cylinder
            self.geometry = kind(shape.radius, shape.length)
        else:
            self.geometry = coal.Sphere(shape.extent[0] / 2)

    def _against(self, here: Array, other: "Solid", there: Array) -> tuple[Any, ...]:
        own, its = (_Transform(pose[:3, :3], pose[:3, 3]) for pose in (here, there))
        return self.geometry, own, other.geometry, its

    def touches(self, here: Array, other: "Solid", there: Array) -> bool:
        """Whether they meet, at these placements of the shapes themselves."""
        request, result = coal.CollisionRequest(), coal.CollisionResult()
        return bool(coal.collide(*self._against(here, other, there), request, result))

    def triangles_near(self, other: "Solid", there: Array, within: float) -> np.ndarray:
        """The numbers of a mesh's triangles, in outer axes, that are that near to another shape."""
        request, result = coal.CollisionRequest(), coal.CollisionResult()
        request.security_margin, request.num_max_contacts = within, 10**7
        coal.collide(*self._against(np.eye(4), other, there), request, result)
        return np.array([contact.b1 for contact in result.getContacts()], dtype=int)

    def distance(self, here: Array, other: "Solid", there: Array) -> float:
        """The signed distance (m), at these placements of the shapes themselves."""
        pair = self._against(here, other, there)
        gap = coal.distance(*pair, coal.DistanceRequest(), coal.DistanceResult())
        meshes = any(isinstance(s.geometry, coal.BVHModelOBBRSS) for s in (self, other))
        if meshes and gap <= 1e-12:
            request, result = coal.CollisionRequest(), coal.CollisionResult()
            request.enable_contact, request.num_max_contacts = True, 100
            coal.collide(*pair, request, result)
            depths = [abs(contact.penetration_depth) for contact in result.getContacts()]
            gap = -max([_LEAST_DEPTH, *(depth for depth in depths if depth < self.reach)])
        return float(gap) - self.growth - other.growth


class Contact:
    """A robot's links for coal."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._solids: dict[str, list[Solid]] = {}

    def solids(self, link: str) -> list[Solid]:
        """Those of a link."""
        if link not in self._solids:
            self._solids[link] = [Solid(shape) for shape in self._robot.geometry(link)]
        return self._solids[link]

    def touching(self, a: str, b: str, configurations: Array) -> np.ndarray:
        """Whether two links meet, in each configuration."""
        state, found = Kinematics(self._robot), []
        for configuration in configurations:
            here, there = state.update(configuration).frame(a)[0], state.frame(b)[0]
            found.append(
                any(
                    own.touches(here @ own.offset, other, there @ other.offset)
                    for own in self.solids(a)
                    for other in self.solids(b)
                )
            )
        return np.array(found)

"""The distance between two moving bodies through a run, by coal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.meshes import CORNERS, Mesh, Points, convex_hull
from marine_task_control.geometry.shapes import Shape
from marine_task_control.models._contact import Solid

_FINEST = 1e-4  # m of motion between two measurements at a bound
_SLACK = 0.01  # m by which a node's filter, on its convex parts, reaches beyond ours
_WITHIN = 0.5  # m from the robot beyond which a cloud's points are not judged


@dataclass(eq=False)
class Mover:
    """``solids`` in axes that have the ``poses`` (N, 4, 4) at the run's ``samples``."""

    name: str
    solids: Sequence[Solid]
    poses: Array
    samples: slice

    @cached_property
    def ball(self) -> tuple[Array, float]:
        """The centre, in its own axes, and the radius of one that holds it."""
        centres = np.array([solid.offset[:3, 3] for solid in self.solids])
        middle = centres.mean(axis=0)
        reaches = np.linalg.norm(centres - middle, axis=1) + [s.reach for s in self.solids]
        return middle, float(reaches.max())

    @cached_property
    def track(self) -> Array:
        """The centre of that ball at each of its samples."""
        still = self.poses.strides[0] == 0
        centres = self.poses[: 1 if still else None, :3] @ (*self.ball[0], 1.0)
        return np.broadcast_to(centres, (len(self.poses), 3))

    def own(self, samples: slice) -> slice:
        """Where some of the run's samples are among its own."""
        return slice(samples.start - self.samples.start, samples.stop - self.samples.start)


def own_axes(shape: Shape) -> Shape:
    """A shape about the origin."""
    return replace(shape, centre=ZERO, rotation=np.eye(3))


def shared(a: Mover, b: Mover) -> slice:
    """The samples at which both are there."""
    start = max(a.samples.start, b.samples.start)
    return slice(start, max(start, min(a.samples.stop, b.samples.stop)))


def least_possible(a: Mover, b: Mover) -> Array:
    """At each shared sample, the distance between the balls that hold them."""
    samples = shared(a, b)
    apart = a.track[a.own(samples)] - b.track[b.own(samples)]
    return np.sqrt(np.einsum("ij,ij->i", apart, apart)) - a.ball[1] - b.ball[1]


def _distance(a: Mover, b: Mover, pose: Array) -> float:
    tries, least = [], np.inf
    for own in a.solids:
        here = pose @ own.offset
        for other in b.solids:
            apart = np.linalg.norm(here[:3, 3] - other.offset[:3, 3]) - own.reach - other.reach
            tries.append((apart, own, here, other))
    for apart, own, here, other in sorted(tries, key=lambda each: each[0]):
        if apart < least:
            least = min(least, own.distance(here, other, other.offset))
    return least


def gaps(a: Mover, b: Mover, bound: float) -> Array:
    """The distance (m) at each shared sample.

    It is measured again once they may have used up half their room above ``bound``, and is
    interpolated between. So no crossing of the bound is missed.
    """
    samples = shared(a, b)
    a, b = sorted((a, b), key=lambda mover: mover.ball[1])
    here, there, (centre, radius) = a.poses[a.own(samples)], b.poses[b.own(samples)], a.ball
    poses = np.linalg.inv(there) @ here
    change = np.diff(poses[:, :3], axis=0, prepend=poses[:1, :3])
    travel = np.linalg.norm(change @ (*centre, 1.0), axis=1)
    travel = (travel + radius * np.linalg.norm(change[..., :3], axis=(1, 2)) / 2**0.5).cumsum()
    taken, values = [0], [_distance(a, b, poses[0])]
    while taken[-1] < len(poses) - 1:
        room = values[-1] - bound
        reach = travel[taken[-1]] + max(room / 2, -room / 10, _FINEST)
        last = int(np.searchsorted(travel, reach, side="right")) - 1
        taken.append(max(last, taken[-1] + 1))
        values.append(_distance(a, b, poses[taken[-1]]))
    return np.interp(travel, travel[taken], values)


def cloud_solid(cloud: Points, robot: Sequence[Mover], seen: int, padding: float) -> Solid | None:
    """A cloud in outer axes, less what was the robot itself at the sample ``seen``."""
    points, near = cloud.outer_vertices(), np.zeros(len(cloud.vertices), dtype=bool)
    for mover in robot:
        for place in mover.track[:: len(mover.poses) // 20 + 1]:
            near |= np.linalg.norm(points - place, axis=1) < mover.ball[1] + _WITHIN
    corners = 1e-6 * np.eye(3)
    if any(cloud.size):
        corners = CORNERS[convex_hull(CORNERS).simplices].reshape(-1, 3) * cloud.size
    pieces = points[near, None] + corners @ cloud.rotation.T
    if not len(pieces):
        return None
    whole, kept = Solid(Mesh(ZERO, pieces.reshape(-1, 3))), np.ones(len(pieces), dtype=bool)
    for mover in robot:
        for pose in mover.poses[seen - mover.samples.start :][: seen >= mover.samples.start]:
            for solid in mover.solids:
                own = whole.triangles_near(solid, pose @ solid.offset, padding + _SLACK)
                kept[own * 3 // len(corners)] = False
    return Solid(Mesh(ZERO, pieces[kept].reshape(-1, 3), cloud.radius)) if kept.any() else None

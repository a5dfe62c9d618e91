"""The centre line of a snake-like robot."""

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.frames import quaternion_from_attitude, swap_attitude, swap_world
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.models.state import VehicleState


class Spine:
    """A floating chain that lies along its root link's x axis when its joints are at zero.

    ``frames`` are links whose origins are the head, each place where it bends, and the tail.
    ``stations`` are their distances (m) ahead of the base, and ``radius`` is the thickest link's.
    """

    def __init__(self, robot: Robot, head: str = "head", tail: str = "tail") -> None:
        self.robot = robot
        model = robot.model
        straight = robot.at(robot.configuration(np.zeros(len(robot.joint_names))))
        hinges = {*model.supports[robot.carrier(head)], *model.supports[robot.carrier(tail)]}
        children = [
            link
            for link in robot.link_names
            if robot.carrier(link) in hinges - {1}
            and model.frames[robot.frame_id(link)].placement.isIdentity()
        ]
        places = {round(straight.position(link)[0], 3): link for link in (*children, head, tail)}
        self.frames = tuple(places[place] for place in sorted(places, reverse=True))
        self.stations = self.points(straight)[:, 0]
        ends = self.frames[0], self.frames[-1]
        if ends != (head, tail) or not self.stations[0] > 0.0 > self.stations[-1]:
            raise InputError(f"{head} should be foremost on the base's x axis, and {tail} last")
        self.length = float(self.stations[0] - self.stations[-1])
        hull = (c for link in robot.link_names for s in robot.shapes(link) for c in s.capsules())
        self.radius = max((capsule.radius for capsule in hull), default=0.0)

    def points(self, state: Kinematics) -> Array:
        """Where the ``frames`` are (N, 3), from the head."""
        return np.array([state.position(frame) for frame in self.frames])

    def configuration(self, state: VehicleState, joints: Array) -> Array:
        """The robot's configuration in east-north-up, for a state in north-east-down."""
        quaternion = quaternion_from_attitude(swap_attitude(state.attitude))
        return np.array((*swap_world(state.position), *quaternion, *joints))

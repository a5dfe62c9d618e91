"""Planned configurations as rows: north, east, depth, roll, pitch, heading, then the joints."""

from collections.abc import Sequence

import numpy as np

from marine_task_control.geometry.angles import wrap
from marine_task_control.geometry.arrays import Array
from marine_task_control.models.floating import base_pose, configuration_of
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.models.state import Pose
from marine_task_control.planning.tool_line import Progress, ToolLine

_ALIKE = 0.5  # rad, or m of a joint, within which two configurations are on the same branch
_PACE = 0.5  # of the robot's speed limits


def pose_in(row: Array) -> Pose:
    """The vehicle's part of a row."""
    north, east, depth, roll, pitch, heading = row[:6].tolist()
    return Pose((north, east, depth), (roll, pitch, heading))


class ConfigurationPath:
    """Configurations that are evenly spaced along a way, or a single one."""

    def __init__(self, configurations: Sequence[Array]) -> None:
        rows = [np.concatenate((*base_pose(each), each[7:])) for each in configurations]
        self._rows = np.array(rows * (2 if len(rows) == 1 else 1))
        self._rows[:, 3:6] = np.unwrap(self._rows[:, 3:6], axis=0)

    def at(self, share: float) -> tuple[Array, Array]:
        """The row after that share of the way, and its change for each share."""
        legs = len(self._rows) - 1
        leg = min(int(share * legs), legs - 1)
        change = self._rows[leg + 1] - self._rows[leg]
        return self._rows[leg] + (share * legs - leg) * change, legs * change


class Joining:
    """The way from a configuration to the start of a course, straight in each coordinate.

    A tool pose has several solutions, and a solver takes the nearest. A tool that is led along this
    way arrives in the planned one. It is ``needed`` unless the two are alike already.
    """

    def __init__(
        self, robot: Robot, tool: str, configuration: Array, course: ConfigurationPath
    ) -> None:
        self._robot, self._tool, self._state = robot, tool, Kinematics(robot)
        self._start, self._change = ConfigurationPath([configuration]).at(0.0)
        self.progress = Progress(1.0)
        self.lead_to(course)
        self.needed = bool(np.abs(self._change[3:]).max() > _ALIKE)

    def lead_to(self, course: ConfigurationPath) -> None:
        """Change where it ends."""
        self._change = course.at(0.0)[0] - self._start
        self._change[3:6] = [wrap(angle) for angle in self._change[3:6]]
        speeds = np.maximum(self._robot.max_speed, 1e-3)
        travel = np.linalg.norm(self._change[:3]) / speeds[:3][self._robot.actuated[:3]].min()
        time = max(travel, *np.abs(self._change[3:]) / speeds[3:], 1e-3)
        self.progress.fastest = _PACE / float(time)

    def targets(self) -> tuple[Array, Array, Array, Array]:
        """The present row and its rates, and the tool's placement and twist that go with them."""
        share, rate, step = self.progress.share, self.progress.rate, 1e-5
        rows = [self._start + (share + ahead) * self._change for ahead in (0.0, step)]
        states = (configuration_of(self._robot, pose_in(row), row[6:]) for row in rows)
        here, further = (self._state.update(each).frame(self._tool)[0] for each in states)
        return rows[0], rate * self._change, here, rate / step * ToolLine(here, further).motion

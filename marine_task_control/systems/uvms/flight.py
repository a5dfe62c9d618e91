"""A recorded run of a vehicle with arms, as arrays."""

from typing import NamedTuple, TypeVar

import numpy as np

from marine_task_control.formats.missions import MissionFile
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.declarations import build_task_lists
from marine_task_control.ik.task import Task, each_task
from marine_task_control.messages.arm import (
    JOINT_COMMANDS,
    JOINT_REQUESTS,
    JOINT_STATES,
    TOOL_TARGET,
)
from marine_task_control.messages.mission import PHASE, TASK_STATUS
from marine_task_control.messages.motion import ALTITUDE, CMD_VEL_STAMPED
from marine_task_control.messages.navigation import GROUND_TRUTH, ODOM
from marine_task_control.models.floating import configuration_of
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.planning.mission.settings import Step
from marine_task_control.simulation.recording import Recording
from marine_task_control.systems import _obstacle_history
from marine_task_control.systems.arm.scoring import joint_history
from marine_task_control.systems.uvms.scenario import UvmsScenario

TOPICS = (
    ODOM,
    GROUND_TRUTH,
    JOINT_STATES,
    JOINT_COMMANDS,
    JOINT_REQUESTS,
    CMD_VEL_STAMPED,
    ALTITUDE,
    TOOL_TARGET,
    PHASE,
    TASK_STATUS,
    *_obstacle_history.TOPICS,
)
_T = TypeVar("_T", bound=Task)


class Leg(NamedTuple):
    """A step as it was flown: its ``tasks`` in order, its samples, and the cause of its ``end``."""

    step: Step
    tasks: list[Task]
    first: int
    last: int
    end: str

    @property
    def span(self) -> slice:
        """The samples, both ends included."""
        return slice(self.first, self.last + 1)

    def having(self, kind: type[_T]) -> list[_T]:
        """Its tasks of just that type."""
        return [task for task in self.tasks if type(task) is kind]  # type: ignore[misc]


class Flight:
    """One row for each odom, or true state: ``poses`` holds north, east, depth and the attitude.

    In a simulation ``altitude`` is the true one, and elsewhere the altimeter's.
    """

    def __init__(
        self,
        scenario: UvmsScenario,
        mission: MissionFile,
        robot: Robot,
        recording: Recording,
        simulated: bool,
    ) -> None:
        self.scenario, self.mission, self.robot = scenario, mission, robot
        self.recording, self.simulated = recording, simulated
        truth, odom = recording.read(GROUND_TRUTH), recording.read(ODOM)
        stamps, states = truth if truth[1] else odom
        joint_times, joints = joint_history(recording, JOINT_STATES, robot)
        stamps, order = np.unique(stamps[: len(stamps) * bool(len(joints))], return_index=True)
        self.origin = float(stamps[0]) if len(stamps) else 0.0
        self.time = stamps - self.origin
        if not len(stamps):
            return
        states = [states[index] for index in order]
        self.poses = np.array([(*state.position, *state.attitude) for state in states])
        self.joints = self.sampled(joint_times, joints)
        pairs = zip(states, self.joints, strict=True)
        self.configurations = np.array([configuration_of(robot, *pair) for pair in pairs])
        state = Kinematics(robot)
        self.tools = np.array([state.update(q).frame(mission.tool)[0] for q in self.configurations])
        upright = np.cos(self.poses[:, 3]) * np.cos(self.poses[:, 4])
        self.tilt = np.arccos(upright)
        self.altitude: Array | None = None
        heard, ranges = recording.read(ALTITUDE)
        if simulated and scenario.seabed.depth is not None:
            floors = [scenario.seabed.depth_at(north, east) for north, east in self.poses[:, :2]]
            self.altitude = floors - self.poses[:, 2]
        elif ranges:
            self.altitude = self.sampled(heard, np.array(ranges)[:, None])[:, 0] * upright
        self.legs = self._legs()

    def sampled(self, stamps: Array, rows: Array) -> Array:
        """Stamped rows at our own times."""
        return np.column_stack([np.interp(self.time, stamps - self.origin, c) for c in rows.T])

    def _legs(self) -> list[Leg]:
        actions, steps = (
            build_task_lists(self.mission.actions),
            list(self.mission.every_step.values()),
        )
        legs: list[Leg] = []
        end, before = len(self.time) - 1, ("idle", 0)
        for stamp, ((state, number, _, cause), *_) in zip(*self.recording.read(PHASE), strict=True):
            if state == "idle" or (state, number) == before:
                continue
            before = state, number
            index = min(int(np.searchsorted(self.time, stamp - self.origin - 1e-6)), end)
            if legs and not legs[-1].end:
                ended = (
                    "done" if state == "aborted" and legs[-1].step is self.mission.abort else cause
                )
                legs[-1] = legs[-1]._replace(last=index, end=ended)
            if state in ("running", "aborting") and 0 < number <= len(steps):
                step = steps[number - 1]
                legs.append(Leg(step, each_task(actions[step.action]), index, end, ""))
        return legs

    def tool_errors(self) -> Array:
        """The tool's distance from its target at each sample, or NaN where it has none."""
        stamps, targets = self.recording.read(TOOL_TARGET)
        errors = np.full(len(self.time), np.nan)
        if targets:
            at = np.searchsorted(self.time, stamps - self.origin - 1e-6).clip(max=len(errors) - 1)
            aims = np.array([target.position for target in targets])
            errors[at] = np.linalg.norm(self.tools[at, :3, 3] - aims, axis=1)
        return errors

    def commands(self) -> tuple[Array, Array]:
        """The velocities asked of the vehicle, and of the joints, at each sample."""
        stamps, twists = self.recording.read(CMD_VEL_STAMPED)
        times, joints = self.recording.read(JOINT_COMMANDS)
        whole = [k for k, each in enumerate(joints) if len(each.velocity) == self.joints.shape[1]]
        if not (twists and whole):
            return np.zeros((len(self.time), 6)), np.zeros(self.joints.shape)
        rates = np.array([joints[k].velocity for k in whole])
        return self.sampled(stamps, np.reshape(twists, (-1, 6))), self.sampled(times[whole], rates)

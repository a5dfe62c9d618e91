"""The task_priority_ik node of a vehicle with arms, which flies a mission."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from zlib import crc32

import numpy as np

from marine_task_control.components._goals.mission import MissionGoal
from marine_task_control.components.arm._gripper import GripperOutput
from marine_task_control.components.arm.joint_input import as_joints, ordered
from marine_task_control.components.arm.obstacle_input import ObstacleInput
from marine_task_control.components.arm.robot_markers import link_shapes, robot_markers
from marine_task_control.components.craft.base import ControllerParameters
from marine_task_control.components.ports import Service
from marine_task_control.components.uvms.base import UvmsComponent, UvmsParameters
from marine_task_control.errors import InputError
from marine_task_control.formats.missions import read_mission
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.frames import quaternion_from_attitude
from marine_task_control.geometry.shapes import Shape
from marine_task_control.ik.coordination import VehicleSolverSettings
from marine_task_control.ik.tasks.clearance import Clearance
from marine_task_control.messages import markers
from marine_task_control.messages.arm import (
    JOINT_REQUESTS,
    SPEED_SCALE,
    TOOL_GOAL,
    TOOL_POSE,
    TOOL_TARGET,
    ToolPose,
)
from marine_task_control.messages.commands import ENABLED
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.mission import (
    BASE_NAMES,
    KEPT_PHASE,
    PHASE,
    PLANNED_CONFIGURATION,
    TASK_STATUS,
    PhaseReport,
    TaskReading,
)
from marine_task_control.messages.motion import ALTITUDE, CMD_VEL_STAMPED, RECALL
from marine_task_control.messages.navigation import ODOM
from marine_task_control.messages.ros2_control import GRIPPER_COMMAND
from marine_task_control.messages.status import Level
from marine_task_control.messages.topic import MessageError
from marine_task_control.models.floating import base_velocity, twist_of
from marine_task_control.models.state import Pose, VehicleState
from marine_task_control.parameters import REQUIRED, setting
from marine_task_control.planning.mission.controller import MissionController

_SCATTER_TIME = 2.0  # s


class MissionParameters(UvmsParameters, ControllerParameters):
    """The parameters of a floating robot's task_priority_ik."""

    mission: str = setting(
        REQUIRED, "", "A mission file, or its keys as YAML in braces.", live=False
    )
    autostart: bool = setting(False, "", "Start the mission as soon as the gate is enabled.")
    ends_run: bool = setting(False, "", "End a simulation when the mission ends.", live=False)
    coordination: bool = setting(
        True, "", "Solve twice, so that the arm cancels the vehicle's motion.", live=False
    )
    solver: VehicleSolverSettings = VehicleSolverSettings()
    altitude_timeout: float = setting(
        1.0, "s", "The altimeter's silence after which an action that needs it holds.", gt=0
    )
    gripper_topic: str = setting(
        GRIPPER_COMMAND.name, "", "Where gripper commands go.", live=False, min_length=1
    )
    bridged: bool = setting(
        False, "", "Whether an arm bridge follows: move only while it lets the arm.", live=False
    )


class MissionNode(UvmsComponent[MissionParameters]):
    """At each odom, asks the autopilot for a velocity and the safety gate for joint positions.

    The joints go on from the last request, which keeps their servos out of the solver's loop.
    While the gate is shut, the mission's time stands still.
    """

    schema = MissionParameters

    def __init__(self, parameters: MissionParameters) -> None:
        super().__init__(parameters)
        self.trigger, mission = self.odom, read_mission(parameters.mission)
        self._checksum = f"{crc32(repr(mission).encode()):08x}"
        obstacles = [obstacle.build() for obstacle in mission.obstacles]
        try:
            self._control = MissionController(
                mission,
                self.robot,
                self.vehicle,
                parameters.solver,
                obstacles,
                parameters.coordination,
            )
        except InputError as error:
            inline = parameters.mission.lstrip().startswith("{")
            place = f"mission.{error.place}" if inline else error.place
            file = None if inline else parameters.mission
            raise InputError(error.cause, file=file, place=place) from None
        self._sequence, self._links = self._control.sequence, link_shapes(self.robot)
        self._obstacles = ObstacleInput(self, self.locate, self.sense, lambda: self.measured)
        self._known = bool(obstacles)
        self._sensed: tuple[Shape, ...] = ()
        self._enabled, self._altitude = self.subscribe(ENABLED), self.subscribe(ALTITUDE)
        self._scale = self.subscribe(SPEED_SCALE) if parameters.bridged else None
        self.subscribe(TOOL_GOAL, self._take_goal)
        self.subscribe(PLANNED_CONFIGURATION, self._take_plan)
        self.subscribe(KEPT_PHASE, self._take_phase)
        self.subscribe(RECALL, lambda place, _: self._control.recall(place))
        self._requests, self._twist = (
            self.advertise(JOINT_REQUESTS),
            self.advertise(CMD_VEL_STAMPED),
        )
        self._phase_out, self._status_out = self.advertise(PHASE, 0), self.advertise(TASK_STATUS, 0)
        self._pose_out, self._target_out = self.advertise(TOOL_POSE), self.advertise(TOOL_TARGET, 0)
        self._gripper = GripperOutput(self, parameters.gripper_topic)
        for name in ("start", "pause", "resume", "skip", "abort"):
            command = getattr(self._sequence, name)
            self.services.append(
                Service(f"mission/{name}", command.__doc__, partial(self._obey, command))
            )
        self._goal = MissionGoal(self, self._sequence, self._obey)
        self._raw = self.subscribe(ODOM) if parameters.filtered else None
        self._reference: Array | None = None
        self._plan: Array | None = None
        self._told: PhaseReport | None = None
        self._sounded = self._reviewed = -math.inf
        self._figures: dict[str, object] = {}

    def _obey(self, command: Callable[[], tuple[bool, str]]) -> tuple[bool, str]:
        obeyed, text = command()
        self._announce()
        return obeyed, text + ("" if self._enabled.value else "; the safety gate is not enabled")

    def _take_goal(self, goal: ToolPose, _: float) -> None:
        stage, placement = self._control.serving, self.place(goal)
        if stage is None:
            raise MessageError("no step of the mission is moving the robot")
        if stage.step.strongest_pose:
            raise MessageError("this step takes its goals from the pose planner")
        if not stage.retarget(placement):
            raise MessageError(f"action {stage.step.action} has no task that takes a goal")

    def _take_plan(self, plan: Joints, _: float) -> None:
        values = ordered(plan, (*BASE_NAMES, *self.robot.joint_names))[0]
        roll, pitch, yaw = values[3:6].tolist()
        turn = quaternion_from_attitude((roll, pitch, yaw))
        self._plan = self.robot.configuration(values[6:], values[:3], turn)
        if (stage := self._control.stage) is not None and stage.step.strongest_pose:
            stage.go_to(self._plan)

    def _take_phase(self, kept: PhaseReport, _: float) -> None:
        if self._sequence.phase.state == "idle" and kept.mission == self._checksum:
            self._control.restore(kept.phase)

    def start(self) -> None:
        """Say that the mission has not begun."""
        self._announce()

    def reset(self) -> None:
        """Start again from the measured joints, and hold the position now measured."""
        self._reference, self._sounded = None, -math.inf
        self._control.jump()

    def step(self, period: float) -> None:
        """Publish the joints' request, then the vehicle's velocity, which the chain waits for."""
        state, positions, parameters = self.odom.value, self.joints.positions, self.parameters
        if state is None or positions is None or not self.sense():
            return
        period = min(period, 3 * parameters.period)  # After a hiccup, be late, not sudden.
        sounded = self._sound(state)
        if (sensed := self._obstacles.shapes()) is not self._sensed:
            self._sensed = sensed
            self._control.see(sensed)
        self._control.halted = self._obstacles.refusing
        arm_free = self._scale is None or self._scale.fresh(max(0.5, 3 * parameters.period))
        allowed = bool(self._enabled.value and arm_free)
        alone = self.moment.live and self._enabled.value is None
        self.fault("gate", "waiting for enabled from the safety gate" if alone else None)
        if self._reference is None or not allowed:
            self._reference = positions
        if allowed:
            velocity = self._solve(state, self._reference, period, sounded)
        else:
            self._control.stop()
            velocity = np.zeros(self.robot.size)
        self._reference = self._reference + period * velocity[6:]
        self._announce()
        self._requests.publish(as_joints(self.robot.joint_names, self._reference, velocity[6:]))
        self._twist.publish(twist_of(velocity))
        self._tell(allowed)

    def _sound(self, state: VehicleState) -> bool:
        distance = self._altitude.fresh(self.parameters.altitude_timeout)
        if distance is not None and self._altitude.stamp != self._sounded:
            since, self._sounded = self._altitude.stamp - self._sounded, self._altitude.stamp
            self._control.seabed.sound(Pose(state.position, state.attitude), distance, since)
        return distance is not None

    def _solve(self, state: VehicleState, joints: Array, period: float, sounded: bool) -> Array:
        control = self._control
        if self.parameters.autostart and self._sequence.phase.state == "idle":
            self._sequence.start()
        if self._plan is not None and control.stage is not None and control.stage.unplanned:
            control.stage.go_to(self._plan)
        configuration = np.concatenate((self.measured.configuration[:7], joints))
        if self._raw is not None and self._raw.value is not None:
            miss = math.dist(self._raw.value.position, state.position)
            control._scatter += period / (period + _SCATTER_TIME) * (miss - control._scatter)
        stage, phase = control.stage, self._sequence.phase
        velocity = control.step(self.measured, base_velocity(state), period, sounded, configuration)
        ended = phase != self._sequence.phase and self._sequence.phase.cause == "done"
        if ended and stage is not None and (blurred := stage._blurred()):
            name = stage.step.name or stage.step.action
            self.fault("noise", f"noise let {name} be judged only on {', '.join(blurred)}")
        elif phase.number != self._sequence.phase.number:
            self.fault("noise", None)
        self._gripper.command(control.serving.step.gripper if control.serving else None)
        self.fault("solver", control.coordinator.fault, Level.ERROR)
        self.fault("altitude", "no altitude, so holding" if control.blind else None)
        recalled = "recalled by the geofence; call mission/resume to go on"
        self.fault("recall", recalled if control.recalled else None, Level.ERROR)
        waits = control.serving is not None and control.serving.unplanned
        self.fault("plan", "holding for planned_configuration" if waits else None)
        self.finished = self.parameters.ends_run and not self._sequence.under_way
        self.finished &= self._sequence.phase.state != "idle"
        return velocity

    def _announce(self) -> None:
        phase = self._sequence.phase
        if self._told is None or phase != self._told.phase:
            self._told = PhaseReport(phase, str(self._sequence), self._checksum)
            self._phase_out.publish(self._told)
            self.mode, self.faults_changed = self._told.text, True
            aborted = phase.state.startswith("abort")
            self.fault("abort", f"{self.mode}, as {phase.cause}" if aborted else None)
        self._goal.update(bool(self._enabled.value))

    def _tell(self, moving: bool) -> None:
        stage, now = self._control.serving, self.moment.now
        self._pose_out.publish(ToolPose.of(self.measured.frame(self._control.settings.tool)[0]))
        if stage is not None and stage.tools:
            self._target_out.publish(ToolPose.of(stage.tools[0].target))
        if abs(now - self._reviewed) < self.parameters.report_period - 1e-6 and not self.finished:
            return
        self._reviewed, self._figures, readings = now, {}, dict[str, TaskReading]()
        for task in self._control.coordinator.status() if moving else ():
            error, activation = readings.get(task.name, (task.error, 0.0))
            if math.isfinite(error):
                readings[task.name] = TaskReading(error, activation + task.activation)
                self._figures[f"{task.name} error"] = error
            if task.blocked_by:
                self._figures[f"{task.name} blocked by"] = task.blocked_by
        self._status_out.publish(readings)
        heeded = any(isinstance(t, Clearance) and t.settings.sensed for t in self._control.tasks)
        deaf = stage is not None and (self._sensed or self._known) and not heeded
        self.fault(
            "unheeded", "this action has no clearance task for the obstacles" if deaf else None
        )

    def figures(self) -> dict[str, object]:
        """The step's time, and each task's error and blocker."""
        return {"step time (s)": self._sequence.elapsed, **self._figures}

    def markers(self) -> Iterator[markers.Marker]:
        """The robot, its obstacles and targets, and the phase in words above it."""
        if self._reference is None or self.odom.value is None:
            return
        lifetime, length = 3 * self.parameters.report_period, self.vehicle.length
        yield from robot_markers(self.measured, self._links, self._control.tasks, lifetime)
        north, east, depth = self.odom.value.position
        yield markers.label("phase", (north, east, depth - 0.7 * length), self.mode, length / 6)
        if (stage := self._control.serving) is not None and (goal := stage.vehicle_goal):
            yield markers.hull("goal", *goal, length, markers.GREEN)._replace(lifetime=lifetime)

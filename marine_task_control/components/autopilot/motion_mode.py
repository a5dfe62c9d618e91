"""The autopilot's modes that take body velocities and goal poses."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from marine_task_control.components._goals.vehicle import Left, Standing, VehicleGoal
from marine_task_control.components._route_memory import Points, RouteMemory
from marine_task_control.components.autopilot.mode import AutopilotMode, Sensed
from marine_task_control.components.craft.base import CraftComponent
from marine_task_control.components.craft.depth_input import DepthInput
from marine_task_control.control.pose import approach, attitude_error, turn_toward
from marine_task_control.errors import InputError
from marine_task_control.formats.route_spec import parse_goal_spec
from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.geometry.frames import body_to_world, world_to_body
from marine_task_control.guidance.depth_limits import DepthBand
from marine_task_control.messages import markers
from marine_task_control.messages.motion import CMD_VEL, CMD_VEL_STAMPED, RECALL, VEHICLE_GOAL
from marine_task_control.messages.status import Level
from marine_task_control.models.state import Pose, Twist, VehicleState, Wrench
from marine_task_control.parameters import Parameters, setting


class CommandLimits(Parameters):
    """How velocity commands are taken. Their speed is held to the vehicle's top speed."""

    timeout: float = setting(0.5, "s", "The silence after which the vehicle stops.", gt=0)
    paced: bool = setting(
        False,
        "",
        "Step on cmd_vel_stamped, from a node that sends one for each odom and obeys recall.",
        live=False,
    )
    max_acceleration: float = setting(1.0, "m/s²", "The fastest change of velocity.", gt=0)
    max_angular_acceleration_deg: float = setting(120.0, "°/s²", "The same for rates.", gt=0)
    max_turn_rate_deg: float = setting(90.0, "°/s", "The fastest turn that is followed.", gt=0)


def _within(vector: Array, linear: float, angular: float) -> Array:
    """Six numbers with each half shrunk to a largest length."""
    values = vector.tolist()
    first = min(1.0, linear / (math.hypot(*values[:3]) or 1.0))
    second = min(1.0, angular / (math.hypot(*values[3:]) or 1.0))
    return vector * ((first,) * 3 + (second,) * 3)


def _is_rest(command: Twist) -> bool:
    """Allows for a stick that does not centre exactly."""
    return max(map(abs, command.velocity + command.rates)) < 0.01


class VelocityMode(AutopilotMode):
    """Follows cmd_vel or cmd_vel_stamped.

    Without commands, a vehicle that can do so stops and holds station, and any other drifts.
    While the roll and pitch rates asked for are both exactly zero, those angles are held.

    A recall from the geofence outranks the command that caused it. Commands count again once they
    have been zero or silent, as when a pilot lets go of the stick and takes it up again.
    """

    def __init__(self, node: CraftComponent[Any]) -> None:
        super().__init__(node)
        vehicle = node.vehicle
        self._velocity = self.velocity_loop()
        self._axes = self._velocity.axes
        self._holds = set(vehicle.free_axes) - {"roll", "pitch"} <= set(self._axes)
        self._depth = DepthInput(node) if vehicle.submerged else None
        self._commands = [node.subscribe(t, self._take_command) for t in (CMD_VEL, CMD_VEL_STAMPED)]
        if node.parameters.commands.paced:
            node.trigger = self._commands[1]
        self._goal: Pose | None = None
        self._state: VehicleState | None = None
        self._recalled = self._let_go = self._logged = False
        if self._holds and not node.parameters.commands.paced:
            node.subscribe(RECALL, self._take_recall)
        self.reset()

    def _take_command(self, command: Twist, _: float) -> None:
        if self._recalled and self._let_go and not _is_rest(command):
            self._recalled = False
        if not self._recalled:
            self._replace_goal(None)

    def _replace_goal(self, goal: Pose | None) -> None:
        self._goal = goal

    def _take_recall(self, place: Vector3, _: float) -> None:
        if not (self._recalled and self._goal and self._goal.position == place):
            heading = self._state.heading if self._state else 0.0
            self._replace_goal(Pose(place, (0.0, 0.0, heading)))
        self._recalled, self._let_go = True, False

    def configure(self) -> None:
        """Change the gains, and keep the disturbance."""
        self._velocity.gains = self.node.parameters.velocity

    def reset(self) -> None:
        """Forget the disturbance, the seabed and the place held. A goal that was given stays."""
        self._velocity.reset()
        if self._depth is not None:
            self._depth.reset()
        self._reference: Array | None = None
        self._station: Pose | None = None
        self._trim: Vector3 | None = None

    def control(self, sensed: Sensed, period: float) -> Wrench | None:
        """Follow the newest command, or else the goal."""
        state, parameters = sensed.state, self.node.parameters
        self._state, limits = state, parameters.depth_limits
        band = self._depth.band(limits, state, period) if self._depth else DepthBand()
        command = min(self._commands, key=lambda port: port.age).fresh(parameters.commands.timeout)
        if self._recalled:
            self._let_go, command = self._let_go or command is None or _is_rest(command), None
        text = "held by the geofence until a new goal or command"
        self.node.fault("geofence", text if self._recalled else None, Level.ERROR)
        if command is not None:
            self.node.mode, self._station = "velocity", None
            wanted, acceleration = self._follow(command, state, period)
        elif self._holds:
            self.node.mode = "holding" if self._goal is None else "goal"
            self._reference = self._trim = None
            wanted, acceleration = self._hold(state, band), np.zeros(6)
        else:
            return None
        north, east, down = body_to_world(state.attitude, tuple(wanted[:3].tolist()))
        allowed = clamp(down, *band.sinking(state.position[2]))
        self.node.fault("depth", None if abs(allowed - down) < 0.02 else "at a depth limit")
        if allowed != down:
            wanted = np.array((*world_to_body(state.attitude, (north, east, allowed)), *wanted[3:]))
            wanted, acceleration[:3] = _within(wanted, self.node.vehicle.max_speed, math.inf), 0.0
        water, achieved = sensed.water_velocity, sensed.achieved
        self._logged |= water is not None
        lost = "no water_velocity: using speed over ground"
        self.node.fault("water", lost if self._logged and water is None else None)
        tilting = command is not None and self._trim is None
        time = 0.0 if tilting else 1 / parameters.pose.attitude_gain
        return self._velocity.control(state, wanted, period, water, achieved, acceleration, time)

    def _follow(self, command: Twist, state: VehicleState, period: float) -> tuple[Array, Array]:
        """The command within its limits, and the rate at which it changes."""
        limits, (velocity, rates) = self.node.parameters.commands, command
        if rates[0] or rates[1]:
            self._trim = None
        else:
            self._trim = self._trim or state.attitude
            level = *self._trim[:2], state.heading
            p, q, r = turn_toward(state.attitude, level, self.node.parameters.pose, self._axes)
            rates = p, q, r + rates[2]
        fastest = self.node.vehicle.max_speed, math.radians(limits.max_turn_rate_deg)
        if self._reference is None:
            self._reference = np.array((*state.velocity, *state.rates))
        change = _within(np.array((*velocity, *rates)), *fastest) - self._reference
        most = limits.max_acceleration, math.radians(limits.max_angular_acceleration_deg)
        acceleration = _within(change / period, *most)
        self._reference = self._reference + acceleration * period
        return self._reference, acceleration

    def _hold(self, state: VehicleState, band: DepthBand) -> Array:
        gains, vehicle = self.node.parameters.pose, self.node.vehicle
        if self._station is None:
            braking = math.hypot(*state.velocity) / (2 * gains.braking)
            north, east, depth = np.add(state.position, braking * np.array(state.ground_velocity))
            self._station = Pose((float(north), float(east), float(depth)), state.attitude)
        (north, east, depth), attitude = self._pursued or self._station
        outside = self._pursued is not None and band.hold(depth) != depth
        self.node.fault("goal", "the goal is outside the depth limits" if outside else None)
        goal = Pose((north, east, band.hold(depth)), attitude)
        speed = min(gains.speed or vehicle.cruise_speed, vehicle.max_speed)
        return np.array(approach(state, goal, gains, speed, self._axes))

    @property
    def _pursued(self) -> Pose | None:
        return self._goal

    def _aim(self) -> tuple[Vector3 | None, Vector3 | None]:
        """The position and the attitude that it holds, each if it holds one."""
        return self._pursued or self._station or (None, self._trim)

    def figures(self) -> dict[str, object]:
        """How far the vehicle is from the pose that it holds."""
        state, goal = self._state, self._pursued or self._station
        if state is None or goal is None:
            return {}
        turn = math.hypot(*attitude_error(state.attitude, goal.attitude))
        distance = math.dist(state.position, goal.position)
        return {"position error (m)": distance, "attitude error (°)": math.degrees(turn)}

    def markers(self) -> Iterator[markers.Marker]:
        """The vehicle, and the pose that it holds."""
        length, goal = self.node.vehicle.length, self._goal or self._station
        if self._state is not None:
            yield markers.hull("vehicle", *self._state[:2], length, markers.WHITE)
        if goal is not None:
            lifetime = 2.5 * self.node.parameters.report_period
            yield markers.hull("goal", *goal, length, markers.GREEN)._replace(lifetime=lifetime)


class PoseMode(VelocityMode):
    """As `VelocityMode`, and goes to each goal_pose. A velocity command cancels the goal."""

    def __init__(self, node: CraftComponent[Any]) -> None:
        super().__init__(node)
        if not self._holds:
            cause = f"pose needs a fully actuated vehicle, and this has {', '.join(self._axes)}"
            raise InputError(cause, place="mode")
        text = node.parameters.goal
        self._preset = parse_goal_spec(text).pose if text else None
        self._memory = RouteMemory(node, self._take_goal, preset=text, goal=True, slack=0.02)
        self._begun = self._overruled = self._was_paused = False
        self._report = VehicleGoal(
            node,
            self._memory,
            "pose",
            (VEHICLE_GOAL.name,),
            standing=self._standing,
            left=self._left,
            fenced=lambda: self._recalled,
            clear=self._clear,
        )

    @property
    def _pursued(self) -> Pose | None:
        return None if self._memory.paused else self._goal

    def _clear(self) -> None:
        if self._pursued is not None:
            self._station = None
        self._replace_goal(None)

    def _misses(self) -> tuple[float, float] | None:
        """The distance and the angle to the goal, in the axes that can be controlled."""
        if self._state is None or self._goal is None:
            return None
        state, (position, attitude), axes = self._state, self._goal, 2 + self.node.vehicle.submerged
        angles = zip(("roll", "pitch", "yaw"), attitude, state.attitude, strict=True)
        roll, pitch, yaw = (goal if axis in self._axes else own for axis, goal, own in angles)
        turn = math.hypot(*attitude_error(state.attitude, (roll, pitch, yaw)))
        return math.dist(state.position[:axes], position[:axes]), turn

    def _standing(self) -> Standing:
        parameters, misses = self.node.parameters, self._misses()
        if misses is None:
            return Standing("waiting", "" if self._state else "no odom has come")
        near = misses[0] <= (parameters.goal_tolerance or max(self.node.vehicle.length / 10, 0.1))
        turned = math.degrees(misses[1]) <= parameters.goal_tolerance_deg
        return Standing("reached" if near and turned else "moving")

    def _left(self) -> Left | None:
        if (misses := self._misses()) is None:
            return None
        (distance, turn), gains, vehicle = misses, self.node.parameters.pose, self.node.vehicle
        speed = min(gains.speed or vehicle.cruise_speed, vehicle.max_speed)
        run = distance / speed + min(speed / gains.braking, math.sqrt(2 * distance / gains.braking))
        time = max(run, math.degrees(turn) / gains.max_turn_rate_deg)
        return Left(distance, time, distance + turn * vehicle.length)

    def _begin(self) -> None:
        if self._preset is not None and not self._overruled:
            self._goal = self._preset
            self._memory.announce(self._preset)

    def _replace_goal(self, goal: Pose | None) -> None:
        if goal != self._goal or not self._overruled:
            self._memory.replace(goal or ())
        self._goal, self._overruled = goal, True

    def _take_goal(self, goal: Points, _: float) -> None:
        """No points stand for a goal that was cancelled."""
        self._goal, self._overruled = Pose(*goal) if goal else None, True
        self._station, self._recalled = None, False
        for port in self._commands:
            port.clear()

    def control(self, sensed: Sensed, period: float) -> Wrench | None:
        """After a restart, hold the place until it is known which goal is in force."""
        if not self._begun:
            self._begun = True
            self._memory.start(self._begin)
        self._memory.waiting()
        if self._memory.paused != self._was_paused:
            self._was_paused, self._station = self._memory.paused, None
        wrench = super().control(sensed, period)
        self.node.mode = "paused" if self._memory.paused else self.node.mode
        self._report.update()
        return wrench

"""The autopilot's mode that tracks a timed trajectory."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from marine_task_control.allocation.axes import controlled_axes, hovers
from marine_task_control.components.autopilot_mode import AutopilotMode, Sensed
from marine_task_control.components.craft import CraftComponent
from marine_task_control.components.steering_mode import steering_mode
from marine_task_control.control.conditional_integrator import ConditionalIntegrator, TrackingGains
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.trajectory import BRAKING, Trajectory
from marine_task_control.guidance.pursuit import Pursuit
from marine_task_control.messages import markers
from marine_task_control.messages.status import Level
from marine_task_control.messages.trajectory import (
    DISTURBANCE,
    SLOT,
    TRAJECTORY,
    TRAJECTORY_RECEIVED,
)
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.parameters import setting


class TrajectorySettings(TrackingGains):
    """The gains, and when to doubt."""

    lookahead: float | None = setting(
        None, "m", "Without sideways thrust: how far ahead to aim; turning_radius if unset.", gt=0
    )
    max_error: float = setting(
        50.0, "m", "Further from its trajectory than this, it gives that up and stops.", gt=0
    )
    link_timeout: float = setting(3.0, "s", "The silence on slot that is a lost link.", gt=0)


class TrajectoryMode(AutopilotMode):
    """Follows each trajectory from its first point's time, and needs no link to finish it.

    It drifts before the first, and after the end of one it brakes and holds its place.
    """

    def __init__(self, node: CraftComponent[Any]) -> None:
        super().__init__(node)
        vehicle, axes = node.vehicle, controlled_axes(node.vehicle)
        self._law: ConditionalIntegrator | _Helm
        if "sway" in axes and hovers(vehicle) == vehicle.submerged:
            authority = _authority(vehicle)
            self._law = ConditionalIntegrator(vehicle.model(), authority, vehicle.max_speed, axes)
            self._disturbance = node.advertise(DISTURBANCE, 0)
        else:
            self._law = _Helm(node)
        node.subscribe(TRAJECTORY, self._take)
        self._slot = node.subscribe(SLOT)
        self._received = node.advertise(TRAJECTORY_RECEIVED, 0)
        self._trajectory: Trajectory | None = None
        self._next: Trajectory | None = None
        self._stamp: float | None = None
        self._unanswered = self._stopping = self._holding = False
        self._error, self._told = 0.0, -math.inf
        self._state = VehicleState()

    def _take(self, trajectory: Trajectory | None, stamp: float) -> None:
        now = self.node.moment.now
        if stamp == self._stamp and stamp != 0.0:
            return  # A latched message comes twice.
        if trajectory is not None and stamp == 0.0 and trajectory.end < now:
            trajectory = trajectory.delayed(now)  # An unset stamp means now.
        self._next, self._stopping = trajectory, trajectory is None
        self._stamp, self._unanswered = stamp, True

    def configure(self) -> None:
        """Change the gains, and keep the disturbance."""
        self._settings: TrajectorySettings = self.node.parameters.trajectory
        if isinstance(self._law, _Helm):
            self._law.configure()
        else:
            self._law.gains = self._settings

    def reset(self) -> None:
        """Forget the disturbance. A place that was being held is taken anew."""
        self._law.reset()
        self._stopping |= self._holding and self._next is None

    def control(self, sensed: Sensed, period: float) -> Wrench | None:
        """Track the trajectory at the time of the odometry."""
        node, state, time = self.node, sensed.state, self.node.moment.stamp
        self._state = state
        self._change_over(state, time)
        lost = self._slot.value is not None and self._slot.age > self._settings.link_timeout
        node.fault("link", "no link to the planner; going on alone" if lost else None)
        if self._trajectory is None:
            return None
        reference = self._reference(self._trajectory, time, period)
        self._error = math.dist(state.position, reference[0, :3])
        if self._error > self._settings.max_error:
            if not self._holding and time <= self._trajectory.end:
                text = f"gave up a trajectory that was {self._error:.0f} m away"
                node.fault("astray", text, Level.ERROR)
            reference = self._reference(self._hold(state, time), time, period)
        if isinstance(self._law, _Helm):
            wrench = self._law.control(sensed, reference, period)
        else:
            wrench = self._law.control(state, reference, period, sensed.water_velocity)
            if abs(time - self._told) >= node.parameters.report_period - 1e-6:
                self._told = time
                self._disturbance.publish(self._law.disturbance)
        node.mode = "tracking" if time <= self._trajectory.end and not self._holding else "holding"
        return wrench

    def _change_over(self, state: VehicleState, time: float) -> None:
        if self._unanswered and self._stamp is not None:
            self._unanswered = False
            self._received.publish(self._stamp)
        if self._stopping:
            self._hold(state, time)
        elif self._next is not None and time >= self._next.start - 1e-6:
            self._trajectory, self._next, self._holding = self._next, None, False
            self.node.fault("astray", None)

    def _hold(self, state: VehicleState, time: float) -> Trajectory:
        pose = *state.position, state.heading
        self._trajectory = Trajectory.stopping(time, pose, state.ground_velocity)
        self._stopping, self._holding = False, True
        return self._trajectory

    @staticmethod
    def _reference(trajectory: Trajectory, time: float, period: float) -> Array:
        """The wrench is held for a period, so the acceleration is the one half a period on."""
        now, soon = trajectory.at((time, time + period / 2)).swapaxes(0, 1)
        now[2] = soon[2]
        return np.asarray(now)

    def figures(self) -> dict[str, object]:
        """How far off it is, and how long it has to go."""
        if self._trajectory is None:
            return {}
        to_go = max(self._trajectory.end - self.node.moment.now, 0.0)
        return {"tracking error (m)": self._error, "time to go (s)": to_go}

    def markers(self) -> Iterator[markers.Marker]:
        """The hull, and the point that it tracks."""
        length, state = self.node.vehicle.length, self._state
        yield markers.hull("hull", state.position, state.attitude, length, markers.BLUE)
        if self._trajectory is not None:
            north, east, depth, _ = self._trajectory.at(self.node.moment.now)[0].tolist()
            yield markers.ball("reference", (north, east, depth), length / 2, markers.GREEN)


class _Helm:
    """Tracks through the vehicle's own steering mode. It cannot hold a place, so then it drifts."""

    def __init__(self, node: CraftComponent[Any]) -> None:
        odom, self._node = node.trigger, node
        self._mode = steering_mode(node)
        # That mode's steering comes from here, and not from a topic.
        assert node.trigger is not None
        self._steering, node.trigger = node.trigger, odom
        node.inputs.remove(self._steering)
        self._pursuit = Pursuit(node.vehicle.turning_radius)

    def configure(self) -> None:
        node = self._node
        self._pursuit.lookahead = (
            node.parameters.trajectory.lookahead or node.vehicle.turning_radius
        )
        self._mode.configure()

    def reset(self) -> None:
        self._pursuit.reset()
        self._mode.reset()

    def control(self, sensed: Sensed, reference: Array, period: float) -> Wrench | None:
        moving = np.abs(reference[1:, :3]).max() > 1e-6 * BRAKING
        steering = self._pursuit.steer(sensed.state, reference, period) if moving else None
        self._steering.deliver(steering, self._node.moment.stamp, self._node.moment.now)
        return self._mode.control(sensed, period)


def _authority(vehicle: Vehicle) -> tuple[float, float]:
    """Roughly the force that the actuators have in any level direction, and their yaw moment."""
    actuators = ActuatorSet(vehicle.actuators)
    reach = [(channel.upper - channel.lower) / 2 for channel in actuators.channels]
    surge, sway, *_, yaw = (reach @ np.abs(actuators.effects_at(vehicle.cruise_speed))).tolist()
    if actuators.azimuths:
        return surge, max(yaw, surge * vehicle.length / 4)
    return min(surge, sway), yaw

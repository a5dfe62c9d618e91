"""One plug-in of each kind for marine_task_control."""

import math
from collections.abc import Sequence

import numpy as np

from marine_task_control import (
    Allocation,
    Allocator,
    Autopilot,
    AvoidanceMethod,
    Component,
    Fix,
    GuidanceLaw,
    Measurement,
    NodeParameters,
    Parameters,
    Steering,
    Target,
    Task,
    VehicleState,
    Wrench,
    setting,
)
from marine_task_control.messages.navigation import TARGETS
from marine_task_control.models.robot import Kinematics


class Carrot(GuidanceLaw):
    """Heads for a point on the path ahead."""

    class Settings(Parameters):
        """Set as plugin.reach."""

        reach: float = setting(6.0, "m", "How far ahead the point lies.", gt=0)

    def reset(self) -> None:
        """It has no state."""

    def steer(self, fix: Fix, speed: float, period: float) -> Steering:
        """The bearing of the point, at the speed asked for."""
        aim = fix.path.at(fix.projection.arc_length + self.settings.reach)
        north, east, _ = fix.state.position
        bearing = math.atan2(aim.east - east, aim.north - north)
        return Steering(bearing, 0.0, speed, bearing)


class Proportional(Autopilot):
    """Stiffness and damping on the heading, and a gain on the speed."""

    class Settings(Parameters):
        """These suit the Otter."""

        speed_gain: float = setting(400.0, "N s/m", "Thrust for an error in speed.")
        stiffness: float = setting(100.0, "N m", "Moment for an error in heading.")
        damping: float = setting(60.0, "N m s", "Moment against the turn rate.")

    def reset(self) -> None:
        """It has no state."""

    def control(self, state: VehicleState, steering: Steering, *_: object) -> Wrench:
        """Surge and yaw."""
        error, gains = math.remainder(steering.heading - state.heading, math.tau), self.settings
        return Wrench(
            surge=gains.speed_gain * (steering.speed - state.velocity[0]),
            yaw=gains.stiffness * error - gains.damping * state.rates[2],
        )


class PseudoInverse(Allocator):
    """Least squares, clipped to each actuator's range."""

    def allocate(self, wrench: Wrench, previous: Sequence[float], period: float) -> Allocation:
        """The command, and what it makes."""
        effects, channels = np.array(self.actuators.effects).T, self.actuators.channels
        ranges = np.array([(channel.lower, channel.upper) for channel in channels]).T
        command = np.clip(np.linalg.pinv(effects) @ wrench, *ranges)
        return Allocation(tuple(command.tolist()), Wrench(*(effects @ command).tolist()))


class Wait(AvoidanceMethod):
    """Stops while any ship is within twice her safe distance."""

    def reset(self) -> None:
        """It has no state."""

    def steer(
        self, state: VehicleState, nominal: Steering, targets: Sequence[Target], period: float
    ) -> Steering:
        """The nominal steering, or the same at no speed."""
        near = (t for t in targets if math.dist(t.position, state.position) < 2 * t.safe_distance)
        self.avoiding = {target.name: "waiting" for target in near}
        return nominal._replace(speed=0.0) if self.avoiding else nominal


class ToolHeight(Task):
    """The height of a UR5's tool. Give it lower or upper to make it a limit."""

    def measure(self, state: Kinematics) -> Measurement:
        """The value and its Jacobian."""
        placement, jacobian = state.frame("tool0")
        return Measurement(placement[2:3, 3], jacobian[2:3])


class BeaconParameters(NodeParameters):
    """The parameters of the beacon node."""

    north: float = setting(60.0, "m", "Where the buoy lies.")


class Beacon(Component[BeaconParameters]):
    """A node without inputs, which reports a buoy at every step."""

    schema = BeaconParameters

    def __init__(self, parameters: BeaconParameters) -> None:
        super().__init__(parameters)
        self._targets = self.advertise(TARGETS)

    def step(self, period: float) -> None:
        """Publish the buoy."""
        self._targets.publish(Target("buoy", (self.parameters.north, 0.0, 0.0), (0.0, 0.0, 0.0)))

"""Tasks on a floating base (Gava and Lagomarsino 2020). They are stated in marine axes."""

import math
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.angles import wrap
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.task import Measurement, Task, TaskSettings
from marine_task_control.models.floating import PartialPose, base_pose
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.models.state import Pose
from marine_task_control.parameters import setting

Axis = Literal["north", "east", "depth", "roll", "pitch", "heading"]
_AXES: tuple[Axis, ...] = get_args(Axis)
_OVERHEAD = 0.2  # m from a point, within which its bearing fades out


class VehicleTask(Task):
    """A task that no joint can serve."""

    def motion(self, state: Kinematics) -> tuple[list[float], Array]:
        """North, east, depth, roll, pitch and heading, and their (6, size) Jacobian."""
        if not state.robot.floating:
            raise InputError("needs a robot with a floating base")
        position, (roll, pitch, heading) = base_pose(state.configuration)
        sr, sp, sh = math.sin(roll), math.sin(pitch), math.sin(heading)
        cr, cp, ch = math.cos(roll), max(math.cos(pitch), 1e-3), math.cos(heading)
        rates = np.zeros((6, state.robot.size))
        # Fossen's J(η), with the signs of a forward-left-up body.
        rates[:3, :3] = (
            (ch * cp, sh * cr - ch * sp * sr, -sh * sr - ch * cr * sp),
            (sh * cp, -ch * cr - sr * sp * sh, ch * sr - sp * sh * cr),
            (-sp, -cp * sr, -cp * cr),
        )
        rates[3:, 3:6] = (1, -sr * sp / cp, -cr * sp / cp), (0, -cr, sr), (0, -sr / cp, -cr / cp)
        return [*position, roll, pitch, heading], rates


def _driven(robot: Robot) -> list[int]:
    """The axes that a vehicle can steer. Surge and yaw together reach any place."""
    return [0, 1, *(k for k in range(2, 6) if robot.actuated[k])]


class _AxesSettings(TaskSettings):
    axes: tuple[Axis, ...] = setting((), "", "The rows. By default, all that the vehicle drives.")


class _VehiclePoseSettings(_AxesSettings, PartialPose):
    pass


class VehiclePose(VehicleTask):
    """σ = η − η_target: north, east and depth (m), then roll, pitch and heading (rad).

    A part of the target that the settings leave out has no error until `aim` or `hold` sets it.
    """

    Settings: Any = _VehiclePoseSettings
    unit = "m, rad"

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        given = self.settings if isinstance(self.settings, PartialPose) else PartialPose()
        self._given = self.target = given.values
        """The six numbers aimed at, or None. Change them through `aim`."""
        self._drift = np.zeros(6)
        self._rows = [_AXES.index(axis) for axis in self.settings.axes]

    def aim(self, pose: Pose, rates: ArrayLike = 0.0) -> None:
        """Set what the settings leave out, with the rates of the six numbers to feed forward."""
        pairs = zip(self._given, (*pose.position, *pose.attitude), strict=True)
        self.target = tuple(aimed if own is None else own for own, aimed in pairs)
        self._drift = -np.multiply(rates, [own is None for own in self._given], dtype=float)

    def hold(self, state: Kinematics) -> None:
        """Aim at where the vehicle is now."""
        self.aim(base_pose(state.configuration))

    def measure(self, state: Kinematics) -> Measurement:
        """The errors, with each angle the shorter way round."""
        values, rates = self.motion(state)
        errors = [0.0 if t is None else v - t for v, t in zip(values, self.target, strict=True)]
        errors[3:] = map(wrap, errors[3:])
        rows = self._rows or _driven(state.robot)
        return Measurement(np.array(errors)[rows], rates[rows], self._drift[rows])


class HoldVehicle(VehiclePose):
    """The vehicle stays where `hold` found it. Unlike a zero velocity, this undoes drift."""

    Settings = _AxesSettings


class LeastVehicleMotion(VehicleTask):
    """ν = 0. As the last task, it leaves to the vehicle only what the arm cannot do."""

    def measure(self, state: Kinematics) -> Measurement:
        """No error, and the base's own velocities as rows."""
        if not state.robot.floating:
            raise InputError("needs a robot with a floating base")
        return Measurement(np.zeros(6), np.eye(6, state.robot.size))


class _AngleSettings(TaskSettings):
    max_angle_deg: float | None = setting(
        None, "°", "How far off it may be. If unset, it is an equality.", gt=0, lt=180
    )


class LevelAttitude(VehicleTask):
    """σ = the angle between the vehicle's vertical axis and the world's, below ``max_angle_deg``.

    Without that bound the rows are roll and pitch, less any that the vehicle cannot drive.
    """

    Settings = _AngleSettings
    unit = "rad"

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """The cone, or else level."""
        most = self.settings.max_angle_deg
        return (-math.inf, math.radians(most)) if most else (0.0, 0.0)

    def measure(self, state: Kinematics) -> Measurement:
        """The tilt."""
        values, rates = self.motion(state)
        if not self.settings.max_angle_deg:
            rows = [k for k in (3, 4) if state.robot.actuated[k]]
            return Measurement(np.array(values)[rows], rates[rows])
        x, y, z = (-rates[2, :3]).tolist()  # The world's z axis in the body.
        across = math.hypot(x, y)
        gradient = np.zeros((1, state.robot.size))
        gradient[0, 3:5] = y / (across + 1e-9), -x / (across + 1e-9)
        return Measurement(np.array([math.atan2(across, z)]), gradient)


class _HeadingSettings(_AngleSettings):
    north: float | None = setting(None, "m", "Of the point. A mission gives its tool's goal.")
    east: float | None = setting(None, "m", "Of the point.")


class HeadingToward(VehicleTask):
    """σ = the heading less the bearing of a point (rad).

    Moving sideways changes the bearing too, so put it below a task that holds the position.
    """

    Settings = _HeadingSettings
    unit = "rad"

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        north, east = self.settings.north, self.settings.east
        if (north is None) != (east is None):
            raise InputError("give both north and east, or neither")
        self.point: tuple[float, float] | None = None if north is None else (north, east)
        """North and east. Without a point there is no error."""

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """The sector, or else dead ahead."""
        most = math.radians(self.settings.max_angle_deg or 0.0)
        return -most, most

    def measure(self, state: Kinematics) -> Measurement:
        """The misalignment. It fades out right above the point, which has no bearing."""
        values, rates = self.motion(state)
        north, east = np.subtract(self.point or values[:2], values[:2]).tolist()
        square = max(north**2 + east**2, _OVERHEAD**2)
        error = wrap(values[5] - math.atan2(east, north)) * (north**2 + east**2) / square
        gradient = rates[5] + (north * rates[1] - east * rates[0]) / square
        return Measurement(np.array([error]), gradient[None])

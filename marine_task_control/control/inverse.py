"""What the model-based autopilots share: the accelerations to cancel, and the wrench for them."""

from collections.abc import Sequence

from marine_task_control.models.state import Wrench
from marine_task_control.models.surface import SurfaceModel

_SLOW = 100.0  # s


def sway_per_yaw(effects: Sequence[Wrench]) -> float:
    """The sway force (N) that comes with one N m of yaw moment, as a rudder's does."""
    moments = sum(effect.yaw**2 for effect in effects)
    return sum(effect.sway * effect.yaw for effect in effects) / moments if moments else 0.0


class YawCancellation:
    """The unforced yaw acceleration F_r that a model-based autopilot should cancel.

    Through a rudder that lags, cancelling what steadies the hull makes it ring. So yaw damping
    is taken at the turn rate asked for, not the measured one. And where sway turns the bow into
    the flow, as on a course-stable hull, only its slow part is cancelled.
    """

    def __init__(self, model: SurfaceModel) -> None:
        self._model = model
        self._slow_sway: float | None = None

    def reset(self) -> None:
        """Forget the sway's history."""
        self._slow_sway = None

    def update(self, surge: float, sway: float, wanted_rate: float, period: float) -> float:
        """F_r (rad/s²) for this step."""
        slow = sway if self._slow_sway is None else self._slow_sway
        slow = self._slow_sway = slow + (sway - slow) * period / (_SLOW + period)
        whole = self._model.acceleration(surge, sway, wanted_rate)[2]
        steady = self._model.acceleration(surge, slow, wanted_rate)[2]
        return steady if (whole - steady) * (sway - slow) > 0.0 else whole


class SurgeYawInverse:
    """Solves M⁻¹ τ = (a_u, ·, a_r) for τ = (X, c N, N), where c is ``sway_per_yaw``.

    Moe (2016) moves the body origin until the rudder leaves the sway equation. Keeping c here
    gives the same yaw dynamics about any origin.
    """

    def __init__(self, model: SurfaceModel, sway_per_yaw: float = 0.0) -> None:
        surge, _, yaw = model.inverse_mass
        a, b = surge[0], surge[1] * sway_per_yaw + surge[2]
        c, d = yaw[0], yaw[1] * sway_per_yaw + yaw[2]
        determinant = a * d - b * c
        self._gains = d / determinant, -b / determinant, -c / determinant, a / determinant
        self._sway_per_yaw = sway_per_yaw

    def wrench(self, surge_acceleration: float, yaw_acceleration: float) -> Wrench:
        """The wrench that adds these accelerations (m/s², rad/s²)."""
        a, b, c, d = self._gains
        yaw = c * surge_acceleration + d * yaw_acceleration
        surge = a * surge_acceleration + b * yaw_acceleration
        return Wrench(surge, self._sway_per_yaw * yaw, 0.0, 0.0, 0.0, yaw)

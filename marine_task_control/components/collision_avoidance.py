"""The collision_avoidance node."""

import math
from collections.abc import Iterator

from marine_task_control.avoidance.method import Target
from marine_task_control.avoidance.set_based import SetBasedAvoidance, SetBasedGains
from marine_task_control.components.craft import CraftComponent, CraftParameters
from marine_task_control.messages import markers
from marine_task_control.messages.commands import NOMINAL_STEERING, STEERING
from marine_task_control.messages.navigation import TARGET_RADII, TARGETS
from marine_task_control.messages.status import Level
from marine_task_control.parameters import setting


class CollisionAvoidanceParameters(CraftParameters):
    """The parameters of collision_avoidance."""

    safe_distance: float = setting(
        500.0, "m", "Centre to centre, for ships that target_radii does not name.", gt=0
    )
    target_timeout: float = setting(
        60.0, "s", "How long a silent ship is taken to hold its course and speed.", gt=0
    )
    set_based: SetBasedGains = SetBasedGains()


class CollisionAvoidanceNode(CraftComponent[CollisionAvoidanceParameters]):
    """Passes the nominal steering on, changed where other ships demand it."""

    schema = CollisionAvoidanceParameters

    def __init__(self, parameters: CollisionAvoidanceParameters) -> None:
        super().__init__(parameters)
        self._method = SetBasedAvoidance(parameters.set_based)
        self._reports: dict[str, tuple[float, Target]] = {}
        self._targets: list[Target] = []
        self._radii = self.subscribe(TARGET_RADII)
        self.subscribe(TARGETS, self._take_target)
        self._odom = self.subscribe_odometry()
        self._nominal = self.trigger = self.subscribe(NOMINAL_STEERING)
        self._steering = self.advertise(STEERING)

    def configure(self) -> None:
        """Change the gains and keep the encounters."""
        self._method.gains = self.parameters.set_based

    def reset(self) -> None:
        """Judge every encounter afresh."""
        self._method.reset()

    def _take_target(self, target: Target, stamp: float) -> None:
        self._reports[target.name] = stamp, target

    def _predict(self) -> list[Target]:
        now, radii, targets = self.moment.stamp, self._radii.value or {}, []
        for name, (stamp, target) in list(self._reports.items()):
            if abs(now - stamp) > self.parameters.target_timeout:
                del self._reports[name]
            else:
                _, position, velocity, _ = target if stamp == now else target.after(now - stamp)
                radius = radii.get(name, self.parameters.safe_distance)
                targets.append(Target(name, position, velocity, radius))
        return targets

    def step(self, period: float) -> None:
        """Publish safe steering."""
        state, steering = self._odom.fresh(self.parameters.max_message_age), self._nominal.value
        self._targets = self._predict()
        self.fault("odom", None if state else "no odom", Level.ERROR)
        if state is None or steering is None:
            self._method.reset()
            self._steering.publish(None)
        else:
            self._steering.publish(self._method.steer(state, steering, self._targets, period))
            close = [
                target.name
                for target in self._targets
                if math.dist(state.position, target.position) < target.safe_distance
            ]
            text = f"inside the safe distance of {', '.join(close)}" if close else None
            self.fault("close", text, Level.ERROR)
        self.mode = "avoiding" if self._method.avoiding else "clear"

    def figures(self) -> dict[str, object]:
        """The ships known, and those being avoided."""
        avoiding = {f"avoiding {name}": kind for name, kind in self._method.avoiding.items()}
        return {"targets": len(self._targets), **avoiding}

    def markers(self) -> Iterator[markers.Marker]:
        """Each ship with its name and safety circle; red while it is being avoided."""
        lifetime = 2.5 * self.parameters.report_period
        for number, (name, position, velocity, radius) in enumerate(self._targets):
            colour = markers.RED if name in self._method.avoiding else markers.ORANGE
            attitude = 0.0, 0.0, math.atan2(velocity[1], velocity[0])
            for marker in (
                markers.hull("ships", position, attitude, radius / 4, colour),
                markers.ring("safety circles", position, radius, colour),
                markers.label("ship names", position, name, radius / 8),
            ):
                yield marker._replace(number=number, lifetime=lifetime)

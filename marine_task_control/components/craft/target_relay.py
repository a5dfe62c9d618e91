"""Vessels that share a ROS graph and an origin, and see each other as targets."""

from pydantic import model_validator

from marine_task_control.avoidance.method import Hull, Target
from marine_task_control.components.component import Component, NodeParameters
from marine_task_control.messages.commands import NOMINAL_STEERING
from marine_task_control.messages.navigation import ODOM, TARGET_HULLS, TARGETS
from marine_task_control.parameters import REQUIRED, setting


class TargetRelayParameters(NodeParameters):
    """The parameters of target_relay."""

    vessels: tuple[str, ...] = setting(
        REQUIRED, "", "Their namespaces, relative to this node's.", min_length=2, live=False
    )
    lengths: tuple[float, ...] = setting((), "m", "Of their hulls, if known.", live=False)
    beams: tuple[float, ...] = setting((), "m", "Of their hulls, if known.", live=False)

    @model_validator(mode="after")
    def _one_each(self) -> "TargetRelayParameters":
        for sizes in (self.lengths, self.beams):
            if sizes and (len(sizes) != len(self.vessels) or min(sizes) < 0):
                raise ValueError("lengths and beams need a size, 0 or more, for each vessel")
        return self


class TargetRelayNode(Component[TargetRelayParameters]):
    """Republishes each vessel's odom on the others' targets. It tells them nothing of intent."""

    schema = TargetRelayParameters

    def __init__(self, parameters: TargetRelayParameters) -> None:
        super().__init__(parameters)
        names = parameters.vessels
        self._odom = {name: self.subscribe(ODOM.named(f"{name}/odom")) for name in names}
        self._steering = [
            self.subscribe(NOMINAL_STEERING.named(f"{name}/nominal_steering")) for name in names
        ]
        self._targets = {
            name: self.advertise(TARGETS.named(f"{name}/targets"), len(names) - 1) for name in names
        }
        sized = names if parameters.lengths else ()
        self._hulls = [self.advertise(TARGET_HULLS.named(f"{n}/target_hulls"), 0) for n in sized]

    def start(self) -> None:
        """Tell each vessel of the hulls."""
        parameters = self.parameters
        hulls = map(Hull, parameters.lengths, parameters.beams or [0.0] * len(parameters.lengths))
        table = dict(zip(parameters.vessels, hulls, strict=False))
        for output in self._hulls:
            output.publish(table)

    def step(self, period: float) -> None:
        """Publish those that are heard. A simulation ends once all have arrived."""
        silent = []
        for name, odom in self._odom.items():
            if (state := odom.fresh(self.parameters.max_message_age)) is None:
                silent.append(name)
                continue
            target = Target(name, state.position, state.ground_velocity, heading=state.heading)
            target = target.after(self.moment.stamp - odom.stamp)
            for other, output in self._targets.items():
                if other != name:
                    output.publish(target)
        self.fault("odom", f"no odom from {', '.join(silent)}" if silent else None)
        self.finished = all(port.value is None and port.stamp >= 0 for port in self._steering)

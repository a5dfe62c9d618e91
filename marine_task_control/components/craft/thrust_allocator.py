"""The thrust_allocator node."""

from collections.abc import Mapping
from contextlib import suppress

from marine_task_control.allocation.allocator import Allocator
from marine_task_control.allocation.axes import Priority, controlled_axes, default_priority
from marine_task_control.allocation.layout import LayoutAllocator
from marine_task_control.allocation.surge_yaw import SurgeYawAllocator
from marine_task_control.components.craft._noticing import ActuatorWatch
from marine_task_control.components.craft.base import ControllerParameters, CraftComponent
from marine_task_control.errors import InputError, unknown_name
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.text import located
from marine_task_control.messages.commands import (
    ACHIEVED_WRENCH,
    ACTUATOR_COMMANDS,
    ENABLED,
    WRENCH,
    ActuatorLayout,
)
from marine_task_control.messages.motion import ACTUATOR_HEALTH, THRUSTER_POSES, Mounting
from marine_task_control.messages.status import Level
from marine_task_control.messages.topic import MessageError
from marine_task_control.models.actuators import ActuatorSet, force_at
from marine_task_control.models.state import Wrench
from marine_task_control.parameters import Parameters, setting, validate
from marine_task_control.plugins import ALLOCATORS, _Pluggable


class ThrustAllocatorParameters(ControllerParameters, _Pluggable):
    """The parameters of thrust_allocator."""

    _registry, _choice = ALLOCATORS, "method"

    method: str | None = setting(
        None,
        "",
        "layout; surge_yaw, for two fixed actuators; or a plug-in. If unset, surge_yaw where it "
        "fits. While an actuator is derated, layout serves.",
    )
    priority: tuple[str, ...] = setting(
        (),
        "",
        "Groups of axes, such as [heave pitch, yaw], that are served in turn, the rest last. If "
        "unset, steering comes first with rudders, fins or two propellers; else all scale as one.",
    )
    health: str = setting(
        "{}", "", "YAML, such as {left: 0.5}: the share left of an actuator's range; 0 disables it."
    )
    least_authority: float = setting(
        0.0, "", "Directions weaker than this share of the strongest fade out.", ge=0, le=1
    )

    def groups(self, actuators: ActuatorSet) -> Priority:
        """The priority, or the default for these actuators."""
        return [group.split() for group in self.priority] or default_priority(actuators)


class _Health(Parameters):
    health: dict[str, float]


class ThrustAllocatorNode(CraftComponent[ThrustAllocatorParameters]):
    """Shares the wrench out among the actuators, and tells how much of it they make.

    An actuator's health is the lesser of what the parameter and actuator_health say.
    """

    schema = ThrustAllocatorParameters

    def __init__(self, parameters: ThrustAllocatorParameters) -> None:
        super().__init__(parameters)
        self._actuators = actuators = ActuatorSet(self.vehicle.actuators)
        self._axes = controlled_axes(self.vehicle)
        if len(self._axes) < 2:
            cause = "the actuators cannot control surge and yaw separately"
            raise InputError(cause, file=parameters.vehicle, place="actuators")
        self._layout = ActuatorLayout(actuators.channels)
        self._previous: tuple[float, ...] = actuators.neutral
        self._watch = ActuatorWatch(self, actuators.channels)
        self._chosen: dict[str, Allocator] = {}
        self._reported: dict[str, float] = {}
        self._enabled = self.subscribe(ENABLED)
        self.subscribe(ACTUATOR_HEALTH, self._take_health)
        self._flow = (
            (self.subscribe(self.water_topic), self.subscribe(self.odom_topic))
            if actuators.foils
            else None
        )
        members = [actuators.members[channel.name] for channel in actuators.channels]
        self._moving = [i for i, member in enumerate(members) if getattr(member, "link", None)]
        self._poses = self.subscribe(THRUSTER_POSES, self._count_poses) if self._moving else None
        self._wrench = self.trigger = self.subscribe(WRENCH)
        self._achieved = self.advertise(ACHIEVED_WRENCH)
        self._commands = self.advertise(ACTUATOR_COMMANDS)
        self.configure()

    def configure(self) -> None:
        """Change the priority or the health, from the next step."""
        parameters, actuators = self.parameters, self._actuators
        priority = parameters.groups(actuators)
        with located(place="priority"):
            self._general = LayoutAllocator(
                actuators, self._axes, priority, parameters.least_authority
            )
        self._simple: Allocator | None = None
        varies = actuators.azimuths or actuators.foils or self._moving
        if parameters.method not in (None, "layout"):
            offered = {"actuators": actuators, "axes": self._axes, "vehicle": self.vehicle}
            self._simple = parameters._instance(self._chosen, str(parameters.method), **offered)
        elif self._axes == ("surge", "yaw") and not (
            varies or parameters.priority or parameters.method
        ):
            with suppress(InputError):
                self._simple = SurgeYawAllocator(actuators)
        self._health = validate(_Health, {"health": parse_yaml(parameters.health or "{}")}).health
        with located(place="health"):
            self._general.set_health(self._health)
        self._derate()

    def _take_health(self, health: Mapping[str, float], _: float) -> None:
        for name in health:
            if name not in self._actuators.members:
                raise MessageError(unknown_name("actuator", name, self._actuators.members))
        if not health.items() <= self._reported.items():
            self._reported.update(health)
            self._derate()

    def _derate(self) -> None:
        health = {
            name: share
            for name in self._actuators.members
            if (share := min(self._health.get(name, 1.0), self._reported.get(name, 1.0))) < 1.0
        }
        self._general.set_health(health)
        self._allocator = self._general if health else self._simple or self._general
        text = ", ".join(f"{name} at {share:.0%}" for name, share in health.items())
        if self.parameters.method not in (None, "layout"):
            text += f", so layout allocates in place of {self.parameters.method}"
        self.fault("health", f"derated: {text}" if health else None)
        lost = [] if self._moving else [a for a in self._axes if a not in self._general.controlled]
        self.fault("axes", f"no control of {', '.join(lost)}" if lost else None, Level.ERROR)

    def _count_poses(self, mountings: tuple[Mounting, ...], _: float) -> None:
        if len(mountings) != len(self._moving):
            raise MessageError(f"it has {len(mountings)} poses for {len(self._moving)} thrusters")

    def step(self, period: float) -> None:
        """Publish the commands. While the gate is shut, they start from neutral."""
        if self._enabled.value is False:
            self._previous = self._actuators.neutral
        wrench, age = self._wrench.value or Wrench(), self.parameters.max_message_age
        if self._flow is not None:
            water, state = self._flow[0].fresh(age), self._flow[1].fresh(age)
            velocity = water or (state.velocity if state else (self.vehicle.cruise_speed,))
            self._general.set_speed(velocity[0])
            if hasattr(self._simple, "set_speed"):
                self._simple.set_speed(velocity[0])  # type: ignore[union-attr]
        if self._poses is not None and not self._move(self._poses.fresh(age)):
            wrench = Wrench()
        self._previous, achieved = self._allocator.allocate(wrench, self._previous, period)
        self._achieved.publish(achieved)
        self._commands.publish(self._layout.joints(self._previous))
        shut = self._enabled.value is False
        self._watch.update(self._actuators.neutral if shut else self._previous, period)

    def figures(self) -> dict[str, object]:
        """How hard the actuators are worked."""
        return self._watch.figures()

    def _move(self, mountings: tuple[Mounting, ...] | None) -> bool:
        self.fault("poses", None if mountings else "no thruster_poses, so no thrust", Level.ERROR)
        if mountings:
            effects = list(self._actuators.effects)
            for index, mounting in zip(self._moving, mountings, strict=True):
                effects[index] = force_at(*mounting)
            self._general.set_effects(effects)
        return bool(mountings)

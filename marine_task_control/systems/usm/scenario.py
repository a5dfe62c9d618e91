"""The scenario file of an underwater swimming manipulator."""

from typing import Literal

from pydantic import model_validator

from marine_task_control.errors import InputError
from marine_task_control.formats.obstacle_spec import ObstacleSpec
from marine_task_control.formats.route_spec import RouteSpec
from marine_task_control.formats.usm_spec import DockSpec
from marine_task_control.messages.ros2_control import Interface
from marine_task_control.parameters import setting
from marine_task_control.simulation.craft import CurrentSpec
from marine_task_control.simulation.sea import SeaSpec
from marine_task_control.simulation.sensors import SensorSpec
from marine_task_control.simulation.usm import UsmStart
from marine_task_control.systems.scenario import Scenario


class UsmScenario(Scenario):
    """A run ends on arrival, where there is no way, or when its time is up."""

    vehicle: str = setting("usm", "", "A bundled vehicle or a file, with multibody dynamics.")
    route: RouteSpec | None = setting(
        None, "", "For the base; a closed one is swum once. If unset, the path topic's."
    )
    dock: DockSpec | None = setting(None, "", "In place of a route: a dock to spiral into.")
    obstacles: tuple[ObstacleSpec, ...] = setting((), "", "Known beside the obstacles topic's.")
    speed: float | None = setting(
        None, "m/s", "For legs without a speed; the vehicle's cruise speed if unset.", gt=0
    )
    start: UsmStart = setting(UsmStart(), "", "What it leaves unset is the route's beginning.")
    current: CurrentSpec = CurrentSpec()
    sea: SeaSpec = SeaSpec()
    sensors: SensorSpec = SensorSpec()
    bridge: Literal["none", "gazebo", "signals"] = setting(
        "none",
        "",
        "Without the built-in simulator: none leaves actuators and joint_commands to the robot. "
        "The others add ros2_control for the joints, and Gazebo's thrust topics or RPM or PWM.",
    )
    interface: Interface = setting("position", "", "What that ros2_control controller takes.")
    settled_distance: float = setting(
        10.0, "m", "The last part of the route, which counts as settled.", gt=0
    )

    @model_validator(mode="after")
    def _one_aim(self) -> "UsmScenario":
        if self.dock is not None and self.route is not None:
            raise InputError("goes without a route", place="dock")
        return self

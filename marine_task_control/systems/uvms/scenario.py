"""The keys of a vehicle-manipulator scenario."""

from typing import Any, Literal

from marine_task_control.ik.coordination import VehicleSolverSettings
from marine_task_control.messages.ros2_control import Interface
from marine_task_control.parameters import REQUIRED, setting
from marine_task_control.simulation.craft import CurrentSpec
from marine_task_control.simulation.disturbances import DisturbanceSpec, FaultSpec
from marine_task_control.simulation.sea import SeaSpec
from marine_task_control.simulation.sensors import SensorSpec
from marine_task_control.simulation.uvms import SwellSpec, UnevenSeabed, UvmsStart
from marine_task_control.systems.scenario import Scenario


class UvmsScenario(Scenario):
    """A simulated run ends with its mission, or else at the duration."""

    vehicle: str = setting(REQUIRED, "", "A bundled vehicle's name, or a vehicle file.")
    robot: str = setting(REQUIRED, "", "The vehicle with its arms: a bundled robot or a file.")
    robot_settings: dict[str, Any] = setting({}, "", "Changes to the robot file's keys.")
    mission: dict[str, Any] | str = setting(REQUIRED, "", "A mission file, or its keys.")
    solver: VehicleSolverSettings = VehicleSolverSettings()
    coordination: bool = setting(True, "", "Whether the arm cancels the vehicle's motion.")
    period: float | None = setting(
        None, "s", "The control step, if not the vehicle's.", ge=1e-3, le=0.2
    )
    start: UvmsStart = setting(UvmsStart(), "", "The simulated robot's first state.")
    current: CurrentSpec = CurrentSpec()
    sea: SeaSpec = SeaSpec()
    swell: SwellSpec = SwellSpec()
    disturbance: DisturbanceSpec = DisturbanceSpec()
    seabed: UnevenSeabed = UnevenSeabed()
    faults: tuple[FaultSpec, ...] = setting((), "", "Thrusters that fail.")
    sensors: SensorSpec = SensorSpec()
    bridge: Literal["none", "gazebo", "signals"] = setting(
        "none", "", "Without the built-in simulator: who gets the thrusts. signals is RPM or PWM."
    )
    odometry: Literal["odom", "enu", "ned"] = setting(
        "odom", "", "Without the built-in simulator: odom itself, or a driver's Odometry."
    )
    interface: Interface | None = setting(
        None,
        "",
        "Without the built-in simulator: what an arm bridge sends to ros2_control, if any.",
    )

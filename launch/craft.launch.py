"""A boat or an underwater vehicle: ros2 launch marine_task_control craft.launch.py scenario:=..."""

from pathlib import Path
from typing import Any

from marine_task_control.nodes.launching.scenario import scenario_launch


def generate_launch_description() -> Any:
    """The vehicle's own nodes, or with simulation:=true a simulator as well."""
    rviz_config = Path(__file__).resolve().parent.parent / "config" / "craft.rviz"
    return scenario_launch(rviz_config, scenario="usv_three_ships")

"""A swimming manipulator: ros2 launch marine_task_control usm.launch.py scenario:=..."""

from pathlib import Path
from typing import Any

from marine_task_control.nodes.launching.scenario import scenario_launch


def generate_launch_description() -> Any:
    """The robot's own nodes, or with simulation:=true a simulator as well."""
    rviz_config = Path(__file__).resolve().parent.parent / "config" / "usm.rviz"
    return scenario_launch(rviz_config, scenario="usm_cluttered")

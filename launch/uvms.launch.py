"""A vehicle with arms on its built-in plant: ros2 launch marine_task_control uvms.launch.py."""

from pathlib import Path
from typing import Any

from marine_task_control.nodes.launching.scenario import scenario_launch


def generate_launch_description() -> Any:
    """The mission starts at once. uvms_bridged.launch.py is for an outside robot."""
    rviz_config = Path(__file__).resolve().parent.parent / "config" / "uvms.rviz"
    return scenario_launch(rviz_config, scenario="uvms_land_and_reach", simulation="true")

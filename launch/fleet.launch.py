"""A fleet, each vehicle in its own namespace: ros2 launch marine_task_control fleet.launch.py."""

from pathlib import Path
from typing import Any

from marine_task_control.nodes.launching.scenario import scenario_launch


def generate_launch_description() -> Any:
    """The planner and all vehicles' nodes, or with set:="run_only=[vehicle2]" one host's share."""
    rviz_config = Path(__file__).resolve().parent.parent / "config" / "fleet.rviz"
    return scenario_launch(rviz_config, scenario="fleet_formation")

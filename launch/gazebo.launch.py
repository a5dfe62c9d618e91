"""A craft in Gazebo: ros2 launch marine_task_control gazebo.launch.py scenario:=..."""

from pathlib import Path
from typing import Any

from marine_task_control.nodes.launching.gazebo import gazebo_launch


def generate_launch_description() -> Any:
    """Gazebo with the scenario's vehicle and current, its ROS bridge, and the vehicle's nodes."""
    rviz_config = Path(__file__).resolve().parent.parent / "config" / "craft.rviz"
    return gazebo_launch(rviz_config, scenario="rov_station")

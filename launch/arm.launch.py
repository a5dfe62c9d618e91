"""An arm on its built-in plant: ros2 launch marine_task_control arm.launch.py rviz:=true."""

from pathlib import Path
from typing import Any

from marine_task_control.nodes.launching.scenario import scenario_launch


def generate_launch_description() -> Any:
    """With simulation:=false, the bridge drives any ros2_control arm that is already running."""
    rviz_config = Path(__file__).resolve().parent.parent / "config" / "arm.rviz"
    return scenario_launch(rviz_config, scenario="ur5_fov_high", simulation="true")

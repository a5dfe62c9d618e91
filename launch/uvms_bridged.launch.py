"""An outside vehicle with arms: ros2 launch marine_task_control uvms_bridged.launch.py."""

from pathlib import Path
from typing import Any

from marine_task_control.nodes.launching.scenario import scenario_launch


def generate_launch_description() -> Any:
    """The scenario's vehicle bridge and arm bridge behind one gate, which starts shut."""
    rviz_config = Path(__file__).resolve().parent.parent / "config" / "uvms.rviz"
    return scenario_launch(rviz_config, scenario="uvms_land_and_reach")

"""A real UR5: ros2 launch marine_task_control ur5.launch.py robot_ip:=ADDRESS."""

from pathlib import Path
from typing import Any

from marine_task_control.nodes.launching.ur import ur_launch


def generate_launch_description() -> Any:
    """The maker's driver, unless driver:=false, and our nodes with the gate shut."""
    rviz_config = Path(__file__).resolve().parent.parent / "config" / "arm.rviz"
    return ur_launch(rviz_config, "ur_robot_driver", "ur_control.launch.py", ("robot_ip",))

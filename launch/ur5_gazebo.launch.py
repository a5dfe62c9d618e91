"""The UR5 in Gazebo: ros2 launch marine_task_control ur5_gazebo.launch.py."""

from pathlib import Path
from typing import Any

from marine_task_control.nodes.launching.ur import ur_launch


def generate_launch_description() -> Any:
    """The maker's simulation, unless driver:=false, and our nodes on its clock."""
    rviz_config = Path(__file__).resolve().parent.parent / "config" / "arm.rviz"
    return ur_launch(
        rviz_config, "ur_simulation_gz", "ur_sim_control.launch.py", use_sim_time="true"
    )

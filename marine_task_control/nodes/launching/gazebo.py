"""Gazebo and its ROS bridge as actions for ros2 launch, beside a craft's nodes."""

import shlex
import tempfile
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription
from marine_task_control.errors import InputError
from marine_task_control.formats.gazebo.world import BRIDGE, WORLD
from marine_task_control.nodes.launching.scenario import launched_system, scenario_launch
from marine_task_control.systems.craft.gazebo import export_to_gazebo


def gazebo_launch(rviz_config: Path, **defaults: str) -> LaunchDescription:
    """As `scenario_launch`, with Gazebo as the plant."""
    *declarations, nodes = scenario_launch(rviz_config, use_sim_time="true", **defaults).entities
    flags = DeclareLaunchArgument("gz_flags", default_value="-r", description="For gz sim.")
    return LaunchDescription([*declarations, flags, OpaqueFunction(function=_actions), nodes])


def _actions(context: Any) -> list[Any]:
    given = context.launch_configurations
    if given["simulation"].lower() != "false":
        raise InputError("Gazebo is the simulator here", place="simulation")
    given["set"] = f"bridge=gazebo;sensors.water_velocity=false;{given['set']}"
    system = launched_system(given)
    folder = tempfile.TemporaryDirectory(prefix="marine_task_control_")
    context.extend_globals({folder.name: folder})
    warnings = export_to_gazebo(system, files := Path(folder.name))
    gz_sim = PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"])
    gz_args = f"{given['gz_flags']} {shlex.quote(str(files / WORLD))}"
    return [
        *(LogInfo(msg=f"warning: {warning}") for warning in warnings),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(gz_sim),
            launch_arguments=[("gz_args", gz_args), ("on_exit_shutdown", "true")],
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=given["namespace"],
            parameters=[{"config_file": str(files / BRIDGE)}],
            output="screen",
        ),
    ]

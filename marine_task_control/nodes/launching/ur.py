"""An arm's scenario beside one of Universal Robots' own launch files."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription
from marine_task_control.nodes.launching.scenario import scenario_launch

_ARGUMENTS = {
    "driver": ("true", "Start the maker's launch file too. Its own arguments pass through."),
    "ur_type": ("ur5", "The maker's name for the model."),
    "initial_joint_controller": ("forward_position_controller", "The controller to activate."),
    "launch_rviz": ("false", "Start the maker's own rviz."),
}


def ur_launch(
    rviz_config: Path, package: str, file: str, passed: tuple[str, ...] = (), **defaults: str
) -> LaunchDescription:
    """The maker's launch ``file`` with the bridge's controller active, and `scenario_launch`.

    ``passed`` names the arguments that the maker's file requires of the user.
    """
    declarations = [
        DeclareLaunchArgument(name, default_value=value, description=meaning)
        for name, (value, meaning) in _ARGUMENTS.items()
    ]
    path = PathJoinSubstitution([FindPackageShare(package), "launch", file])
    driver = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(path),
        launch_arguments=[(name, LaunchConfiguration(name)) for name in ("ur_type", *passed)],
        condition=IfCondition(LaunchConfiguration("driver")),
    )
    ours = scenario_launch(rviz_config, scenario="ur5_goals", **defaults)
    return LaunchDescription([*declarations, *ours.entities, driver])

"""A bag through the controllers: ros2 launch marine_task_control replay.launch.py bag:=..."""

from typing import Any

from marine_task_control.nodes.launching.replay import replay_launch


def generate_launch_description() -> Any:
    """The nodes of the bag's run under /replay, and ros2 bag play --clock with their inputs."""
    return replay_launch()

"""What Universal Robots' launch files must be told, and what some of their releases lack."""

import re
from pathlib import Path

from marine_task_control.components.graph import Graph
from marine_task_control.errors import InputError
from marine_task_control.messages.ros2_control import command_topic

_JOINTS = "shoulder_pan|shoulder_lift|elbow|wrist_[123]"


def controller_of(graph: Graph) -> str:
    """The name of the controller that the arm's bridge commands."""
    for node in graph.nodes:
        if node.name == "arm_bridge":
            given = node.parameters.model_dump()
            return command_topic(given["interface"], given["controller"]).name.rpartition("/")[0]
    raise InputError("should be an arm's", place="scenario")


def bridges_clock(launch_file: Path) -> bool:
    """Whether the simulation's launch file does. A second bridge would make time jump back."""
    return "/clock@" in launch_file.read_text()


def prefixed_controllers(launch_file: Path, prefix: str) -> str:
    """The simulation's controller file, whose joints have no prefix as it comes."""
    if '"tf_prefix"' not in launch_file.read_text():
        cause = "this release of ur_simulation_gz has none; start it yourself, with driver:=false"
        raise InputError(cause, place="tf_prefix")
    text = (launch_file.parent.parent / "config" / "ur_controllers.yaml").read_text()
    text = text.replace("$(var tf_prefix)", "")
    return re.sub(rf"\b({_JOINTS})_joint\b", lambda name: prefix + name[0], text)

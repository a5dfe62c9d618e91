"""Guidance, collision avoidance, thrust allocation and task-priority control for marine robots.

The names that programs need are all here. Each is loaded when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from marine_task_control import _renamed

__version__ = "0.1.0"
_renamed.install()

if TYPE_CHECKING:
    from marine_task_control.allocation.allocator import Allocation, Allocator
    from marine_task_control.allocation.layout import LayoutAllocator
    from marine_task_control.allocation.surge_yaw import SurgeYawAllocator
    from marine_task_control.avoidance.method import AvoidanceMethod, Target
    from marine_task_control.components.component import Component, NodeParameters
    from marine_task_control.control.autopilot import Autopilot
    from marine_task_control.control.pid import Pid
    from marine_task_control.errors import InputError
    from marine_task_control.formats.multibody import load_multibody
    from marine_task_control.formats.robots import read_robot
    from marine_task_control.formats.routes import localise, read_route
    from marine_task_control.formats.vehicles import load_vehicle
    from marine_task_control.geometry.shapes import Box, Sphere
    from marine_task_control.guidance.follower import PathFollower
    from marine_task_control.guidance.law import Fix, GuidanceGains, GuidanceLaw
    from marine_task_control.guidance.line_of_sight import LineOfSight
    from marine_task_control.guidance.passage import Passage
    from marine_task_control.guidance.steering import Steering
    from marine_task_control.ik.strict import StrictSolver
    from marine_task_control.ik.task import Measurement, Task, TaskSettings
    from marine_task_control.ik.tasks.clearance import Clearance
    from marine_task_control.ik.tasks.joints import JointLimits
    from marine_task_control.ik.tasks.pose import Pose, Position
    from marine_task_control.messages.goals import GoalStatus
    from marine_task_control.models.actuators import ActuatorSet
    from marine_task_control.models.state import VehicleState, Wrench
    from marine_task_control.models.surface import SurfaceModel
    from marine_task_control.nodes.client import Client
    from marine_task_control.parameters import Parameters, setting
    from marine_task_control.planning.formation import FormationRequest, plan_formation
    from marine_task_control.replay import assert_replays, replay_bag

_HOMES = {
    "InputError": "errors",
    "Parameters": "parameters",
    "setting": "parameters",
    "load_vehicle": "formats.vehicles",
    "read_robot": "formats.robots",
    "load_multibody": "formats.multibody",
    "read_route": "formats.routes",
    "localise": "formats.routes",
    "VehicleState": "models.state",
    "Wrench": "models.state",
    "SurfaceModel": "models.surface",
    "ActuatorSet": "models.actuators",
    "Sphere": "geometry.shapes",
    "Box": "geometry.shapes",
    "Passage": "guidance.passage",
    "PathFollower": "guidance.follower",
    "Steering": "guidance.steering",
    "Fix": "guidance.law",
    "GuidanceGains": "guidance.law",
    "GuidanceLaw": "guidance.law",
    "LineOfSight": "guidance.line_of_sight",
    "Autopilot": "control.autopilot",
    "Pid": "control.pid",
    "Allocation": "allocation.allocator",
    "Allocator": "allocation.allocator",
    "LayoutAllocator": "allocation.layout",
    "SurgeYawAllocator": "allocation.surge_yaw",
    "AvoidanceMethod": "avoidance.method",
    "Target": "avoidance.method",
    "StrictSolver": "ik.strict",
    "Task": "ik.task",
    "TaskSettings": "ik.task",
    "Measurement": "ik.task",
    "Pose": "ik.tasks.pose",
    "Position": "ik.tasks.pose",
    "Clearance": "ik.tasks.clearance",
    "JointLimits": "ik.tasks.joints",
    "FormationRequest": "planning.formation",
    "plan_formation": "planning.formation",
    "Component": "components.component",
    "NodeParameters": "components.component",
    "Client": "nodes.client",
    "GoalStatus": "messages.goals",
    "assert_replays": "replay",
    "replay_bag": "replay",
}
__all__ = [
    "ActuatorSet",
    "Allocation",
    "Allocator",
    "Autopilot",
    "AvoidanceMethod",
    "Box",
    "Clearance",
    "Client",
    "Component",
    "Fix",
    "FormationRequest",
    "GoalStatus",
    "GuidanceGains",
    "GuidanceLaw",
    "InputError",
    "JointLimits",
    "LayoutAllocator",
    "LineOfSight",
    "Measurement",
    "NodeParameters",
    "Parameters",
    "Passage",
    "PathFollower",
    "Pid",
    "Pose",
    "Position",
    "Sphere",
    "Steering",
    "StrictSolver",
    "SurfaceModel",
    "SurgeYawAllocator",
    "Target",
    "Task",
    "TaskSettings",
    "VehicleState",
    "Wrench",
    "assert_replays",
    "load_multibody",
    "load_vehicle",
    "localise",
    "plan_formation",
    "read_robot",
    "read_route",
    "replay_bag",
    "setting",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

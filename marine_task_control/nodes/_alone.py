"""What a scenario would tell a node, for one that is started without any."""

from collections.abc import Mapping
from typing import Any

from rclpy.node import Node

from marine_task_control.components.component import AnyComponent
from marine_task_control.formats.bundled import locate
from marine_task_control.formats.text import located
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.nodes.executables import EXECUTABLES
from marine_task_control.nodes.ros_parameters import RosParameters
from marine_task_control.nodes.wiring import _Alone
from marine_task_control.parameters import flatten, validate

_ROLES = "safety_gate", "guidance", "task_priority_ik", "simulator"
"""A scenario gives these names to the executables that end in them."""


def vehicle_defaults(
    node: Node, component: type[AnyComponent], given: Mapping[str, Any]
) -> dict[str, Any]:
    """The vehicle file's control period and its entry in ``nodes``, under dotted names."""
    if "vehicle" not in component.schema.model_fields:
        return {}
    wanted = RosParameters(node, _Alone).value.vehicle_tuning
    if not (wanted and isinstance(name := given.get("vehicle"), str) and name):
        return {}
    with located(place="vehicle"):
        vehicle = load_vehicle(file := locate("vehicle", name))
    targets = [f"{kind.__module__}:{kind.__name__}" for kind in component.__mro__]
    names = [name for target in targets for name, each in EXECUTABLES.items() if each == target]
    names = [next((role for role in _ROLES if n.endswith(role)), n) for n in names[:1]]
    key = next((n for n in (*names, node.get_name()) if n in vehicle.nodes), "")
    values = {"period": vehicle.control_period, **vehicle.nodes.get(key, {})}
    required = {k: v for k, v in given.items() if k in _required(component)}
    if required.keys() == _required(component):
        validate(component.schema, values | required, file=file, prefix=f"nodes.{key}")
    return flatten(values)


def _required(component: type[AnyComponent]) -> set[str]:
    return {name for name, field in component.schema.model_fields.items() if field.is_required()}

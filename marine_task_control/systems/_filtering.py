"""Puts a craft's controllers behind its navigation filter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from marine_task_control.components.craft.base import ControllerParameters
from marine_task_control.components.graph import NodeSpec

FILTER = "navigation_filter"


def filtered(nodes: Sequence[NodeSpec]) -> list[NodeSpec]:
    """One craft's nodes, with its controllers reading the filter's topics, or with no filter.

    An autopilot that takes velocities, such as ArduPilot, has its own, and hides the actuators.
    """
    told: dict[str, Any] = {node.name: node.parameters for node in nodes}
    if not told[FILTER].enabled or told["autopilot"].output == "velocity":
        return [node for node in nodes if node.name != FILTER]
    has_log = "simulator" in told and told["simulator"].sensors.water_velocity

    def wired(node: NodeSpec) -> NodeSpec:
        values: dict[str, Any] = {"has_log": has_log} if node.name == FILTER else {}
        if isinstance(node.parameters, ControllerParameters):
            values = {"filtered": True}
        given = node.parameters.model_fields_set
        values = {key: value for key, value in values.items() if key not in given}
        return replace(node, parameters=node.parameters.model_copy(update=values))

    return [wired(node) for node in nodes]


def unfiltered(nodes: Sequence[NodeSpec]) -> list[NodeSpec]:
    """The nodes without their filters, unless a setting has asked for those by name."""
    if any("enabled" in node.parameters.model_fields_set for node in nodes if node.name == FILTER):
        return list(nodes)
    return [
        replace(node, parameters=node.parameters.model_copy(update={"filtered": False}))
        if isinstance(node.parameters, ControllerParameters)
        else node
        for node in nodes
        if node.name != FILTER
    ]

"""A `Parameters` class as the parameters of a node."""

from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node

from marine_task_control.components.component import _in_periods
from marine_task_control.errors import InputError, unknown_name
from marine_task_control.parameters import Parameters, describe, nest, validate

_P = TypeVar("_P", bound=Parameters)


class RosParameters(Generic[_P]):
    """Declares a schema's settings under ``prefix``; ``value`` is what the node was given."""

    def __init__(self, node: Node, schema: type[_P], prefix: str = "", live: bool = True) -> None:
        self._node, self._schema, self._prefix = node, schema, prefix
        self._values: dict[str, Any] = {}
        self._names = set()
        following, overrides = _in_periods(schema), getattr(node, "_parameter_overrides", {})
        for entry in describe(schema):
            descriptor = ParameterDescriptor(
                description=entry.meaning + (f" [{entry.unit}]" if entry.unit else ""),
                additional_constraints=entry.allowed,
                read_only=not (live and entry.live),
                dynamic_typing=True,
            )
            default = _as_ros(entry.default)
            given = node.declare_parameter(prefix + entry.name, default, descriptor).value
            self._names.add(prefix + entry.name)
            chosen = entry.name in following and prefix + entry.name in overrides
            if given is not None and (
                chosen or given != default or type(given) is not type(default)
            ):
                self._values[entry.name] = _as_plain(given)
        self.value = validate(schema, nest(self._values), prefix=prefix.rstrip("."))

    def misspelt(self) -> Iterator[str]:
        """A message for each parameter that the node was started with and does not have."""
        for name in getattr(self._node, "_parameter_overrides", {}):
            if not self._node.has_parameter(name):
                yield unknown_name("parameter", name, self._names)

    def on_change(self, apply: Callable[[_P], None]) -> None:
        """Check changes at run time and hand them on. An `InputError` refuses them."""

        def change(parameters: list[Any]) -> Any:
            changes = {
                parameter.name.removeprefix(self._prefix): _as_plain(parameter.value)
                for parameter in parameters
                if parameter.name in self._names
            }
            values = {key: v for key, v in (self._values | changes).items() if v is not None}
            try:
                value = validate(self._schema, nest(values))
                apply(value)
            except InputError as error:
                return SetParametersResult(successful=False, reason=str(error))
            self._values, self.value = values, value
            return SetParametersResult(successful=True)

        self._node.add_on_set_parameters_callback(change)


def _as_ros(default: object) -> object:
    if isinstance(default, tuple | list):
        return list(default) or None
    return default if isinstance(default, bool | int | float | str) else None


def _as_plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value

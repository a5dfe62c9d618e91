"""A `Parameters` class as the parameters of a node."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Generic, TypeVar, get_args

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node

from marine_task_control.components.component import _in_periods
from marine_task_control.errors import InputError, unknown_name
from marine_task_control.parameters import (
    Description,
    Parameters,
    describe,
    flatten,
    nest,
    validate,
)
from marine_task_control.plugins import _Pluggable

_P = TypeVar("_P", bound=Parameters)
_UNSET = "null", "None", "~"  # What ros2 param makes of a parameter without a value.
_FIXED = "read-only once the node runs"
_PLUGIN = "plugin."
_KEPT = "A setting of a class from outside, which is not chosen now."


class RosParameters(Generic[_P]):
    """Declares a schema's settings under ``prefix``; ``value`` is what the node was given.

    ``defaults`` gives further values from those given, which win. Each parameter shows the value
    in force. One that is read-only may be set to that value, so that a dump can be loaded.
    """

    def __init__(
        self,
        node: Node,
        schema: type[_P],
        prefix: str = "",
        live: bool = True,
        defaults: Callable[[Mapping[str, Any]], dict[str, Any]] = lambda _: {},
    ) -> None:
        self._node, self._schema, self._prefix, self._live = node, schema, prefix, live
        self._entries = {prefix + entry.name: entry for entry in describe(schema)}
        self._apply: Callable[[_P], None] = lambda _: None
        overrides = getattr(node, "_parameter_overrides", {})
        self._entries.pop("plugin", None)
        self._plugin: object = None  # The outside class whose settings are declared.
        self._values = defaults(self._given(overrides))
        if issubclass(schema, _Pluggable):
            self._add_plugin(schema, overrides)
        for name, value in self._given(overrides).items():
            default = _as_ros(self._entries[prefix + name].default)
            usual = value == default and type(value) is type(default)
            if name in self._values or name in _in_periods(schema) or not usual:
                self._values[name] = value
        self.value = self._validated(self._values)
        self._declare(self._entries)
        node.add_on_set_parameters_callback(self._change)

    def _given(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        return {
            entry.name: _as_plain(overrides[name].value, entry)
            for name, entry in self._entries.items()
            if name in overrides
        }

    def _add_plugin(self, schema: type[_Pluggable], overrides: Mapping[str, Any]) -> None:
        """With a class of ours, any plugin.NAME is kept for the outside one that comes next."""
        key = schema._choice
        choice = overrides[key].value if key in overrides else self._values.get(key)
        if (entries := schema._own_entries(choice)) is None:
            names = (name for name in (*overrides, *self._values) if name.startswith(_PLUGIN))
            entries = {name: Description(name, Any, None, "", "", _KEPT, True) for name in names}
        else:
            self._plugin = choice
        self._entries |= entries

    def _declare(self, entries: Mapping[str, Description]) -> None:
        in_force = flatten(self.value.model_dump(mode="json"))
        if isinstance(self.value, _Pluggable) and (own := self.value._settings()):
            in_force |= flatten({"plugin": own.model_dump(mode="json")})
        for name, entry in entries.items():
            limits = entry.allowed, _FIXED * (not (self._live and entry.live))
            descriptor = ParameterDescriptor(
                description=entry.meaning + (f" [{entry.unit}]" if entry.unit else ""),
                additional_constraints="; ".join(filter(None, limits)),
                dynamic_typing=True,
            )
            value = _as_ros(in_force.get(entry.name))
            self._node.declare_parameter(name, value, descriptor, ignore_override=True)

    def _validated(self, values: Mapping[str, Any]) -> _P:
        known = {key: value for key, value in values.items() if value is not None}
        return validate(self._schema, nest(known), prefix=self._prefix.rstrip("."))

    def misspelt(self) -> Iterator[str]:
        """A message for each parameter that the node was started with and does not have."""
        for name in getattr(self._node, "_parameter_overrides", {}):
            if not self._node.has_parameter(name):
                yield unknown_name("parameter", name, self._entries)

    def on_change(self, apply: Callable[[_P], None]) -> None:
        """Hand on changes at run time. An `InputError` refuses them."""
        self._apply = apply

    def _change(self, parameters: list[Any]) -> Any:
        values, live = dict(self._values), False
        try:
            for parameter in parameters:
                if (entry := self._entries.get(parameter.name)) is None:
                    continue
                value = _as_plain(parameter.value, entry)
                old = _as_plain(self._node.get_parameter_or(parameter.name).value, entry)
                live |= self._live and entry.live
                if value != old or isinstance(value, bool) != isinstance(old, bool):
                    if not (self._live and entry.live):
                        raise InputError(f"is {_FIXED}", place=parameter.name)
                    values[entry.name] = value
            if live:
                self._take(values)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _take(self, values: dict[str, Any]) -> None:
        """Another outside class brings its own parameters, and those of the last one go."""
        choice, entries = None, None
        if issubclass(self._schema, _Pluggable):
            choice = values.get(self._schema._choice)
            entries = None if choice == self._plugin else self._schema._own_entries(choice)
        if entries is not None and self._plugin is not None:
            values = {name: v for name, v in values.items() if not name.startswith(_PLUGIN)}
        self._apply(checked := self._validated(values))
        self._values, self.value = values, checked
        if entries is not None:
            for name in [name for name in self._entries if name.startswith(_PLUGIN)]:
                self._node.undeclare_parameter(name)
                del self._entries[name]
            self._declare(entries)  # This calls _change, which passes over what is not an entry.
            self._plugin, self._entries = choice, self._entries | entries


def _as_ros(value: object) -> object:
    if isinstance(value, tuple | list):
        kinds = set(map(type, value))
        if kinds == {int, float}:
            return list(map(float, value))
        return list(value) if len(kinds) == 1 and kinds <= {bool, int, float, str} else None
    return value if isinstance(value, bool | int | float | str) else None


def _as_plain(value: Any, entry: Description) -> Any:
    """A value as the schema takes it. ros2 param reads all as YAML, text that holds YAML too."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if entry.annotation is str:
        return json.dumps(value) if isinstance(value, list) else value
    if value == [] and entry.default in ((), None):
        return None
    if not isinstance(value, str):
        return value
    if value in _UNSET and _as_ros(entry.default) is None:
        return None
    if float in (entry.annotation, *get_args(entry.annotation)):
        with suppress(ValueError):
            return float(value)  # YAML takes 1e-05 for text.
    return value

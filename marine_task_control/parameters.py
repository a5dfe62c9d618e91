"""Settings declared once: type, unit, default, range and meaning.

File schemas, gains and node parameters all derive from `Parameters`. ROS declarations,
validation and the reference page are generated from these declarations.
"""

from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo

from marine_task_control.errors import InputError, unknown_name

REQUIRED: Any = ...
"""The default of a setting that has none."""


class Parameters(BaseModel):
    """An immutable group of settings that refuses unknown keys and non-finite numbers."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_slips(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key, value in data.items():
                if key not in cls.model_fields:
                    raise InputError(unknown_name("key", key, cls.model_fields), place=str(key))
                if isinstance(value, bool) and cls.model_fields[key].annotation in _NUMBERS:
                    raise InputError(f"should be a number, not {value}", place=key)
            fields = cls.model_fields
            data = {k: v for k, v in data.items() if v is not None or not _may_be_empty(fields[k])}
            if isinstance(version := data.get("version"), str) and version.strip().isdecimal():
                data["version"] = int(version[:20])
            if type(data.get("description")) in (int, float):
                data["description"] = str(data["description"])
        return data


def _may_be_empty(field: FieldInfo) -> bool:
    """Whether a key with nothing after it is as good as left out: a text, a list or a group."""
    optional = type(None) in get_args(field.annotation)
    return not optional and (field.default in ("", (), {}) or isinstance(field.default, Parameters))


_NUMBERS = (int, float, int | None, float | None)
_P = TypeVar("_P", bound=Parameters)


def setting(
    default: Any, unit: str, meaning: str, *, live: bool = True, periods: float = 0.0, **limits: Any
) -> Any:
    """Declare a field of a `Parameters` class.

    ``limits`` are pydantic's: ``gt``, ``ge``, ``lt``, ``le``, ``min_length`` and so on.
    A node parameter with ``live=False`` is read-only once the node runs. One that is not given
    is at least that many ``periods`` of the node.
    """
    extra: dict[str, Any] = {"unit": unit, "live": live}
    if periods:
        extra["periods"] = periods
        meaning += f" Unless it is set, at least {periods:g} periods."
    return Field(default, description=meaning, json_schema_extra=extra, **limits)


def validate(schema: type[_P], data: object, *, file: object = None, prefix: str = "") -> _P:
    """Build ``schema`` from plain data, or raise an `InputError` that names the dotted key."""
    try:
        return schema.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
        keys = [prefix, *_keys_in(data, error["loc"], missing=error["type"] == "missing")]
        origin = error.get("ctx", {}).get("error")
        if isinstance(origin, InputError) and not origin.file:
            keys.append(origin.place or "")
            cause = origin.cause
        elif isinstance(origin, Exception):
            cause = str(origin)
        elif error["type"] == "missing":
            cause = "is required"
        else:
            message = error["msg"].removeprefix("Input ")
            if error["type"] in ("model_type", "model_attributes_type"):
                message = "should be a mapping of keys to values"
            cause = f"{message[0].lower()}{message[1:]} (got {_brief(error['input'])})"
        raise InputError(cause, file=file, place=".".join(filter(None, keys))) from None


def _keys_in(data: Any, location: tuple[int | str, ...], *, missing: bool) -> Iterator[str]:
    """The steps of pydantic's error location that are keys of the data, not names of types."""
    for depth, key in enumerate(location, 1):
        if (isinstance(data, Mapping) and key in data) or (
            isinstance(data, list | tuple) and isinstance(key, int) and key < len(data)
        ):
            data = data[key]  # type: ignore[index]
            yield str(key)
        elif missing and depth == len(location):
            yield str(key)


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


class Description(NamedTuple):
    """A setting as a reader sees it. ``default`` is `REQUIRED` if it has none."""

    name: str
    annotation: Any
    default: Any
    unit: str
    allowed: str
    meaning: str
    live: bool


def describe(schema: type[Parameters]) -> Iterator[Description]:
    """Every setting of ``schema`` under its dotted name, with nested groups spelt out."""
    for name, field in schema.model_fields.items():
        extra: Any = field.json_schema_extra or {}
        kind, live = field.annotation, extra.get("live", True)
        default = REQUIRED if field.is_required() else field.get_default(call_default_factory=True)
        if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Parameters):
            for inner in describe(kind):
                group = default if isinstance(default, Parameters) else None
                yield inner._replace(
                    name=f"{name}.{inner.name}",
                    default=attrgetter(inner.name)(group) if group else inner.default,
                    live=live and inner.live,
                )
        else:
            meaning = field.description or ""
            yield Description(
                name, kind, default, extra.get("unit", ""), _allowed(field), meaning, live
            )


def _allowed(field: FieldInfo) -> str:
    if get_origin(field.annotation) is Literal:
        return ", ".join(map(str, get_args(field.annotation)))
    return ", ".join(
        f"{sign} {getattr(rule, bound):g}"
        for rule in field.metadata
        for bound, sign in (("gt", ">"), ("ge", "≥"), ("lt", "<"), ("le", "≤"))
        if hasattr(rule, bound)
    )


def flatten(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """``{"a": {"b": 1}}`` as ``{"a.b": 1}``."""
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def merge(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Nested mappings laid over each other; a later one wins, and none is changed."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            below = merged.get(key)
            if isinstance(value, Mapping):
                merged[key] = merge(below if isinstance(below, Mapping) else {}, value)
            else:
                merged[key] = value
    return merged


def nest(flat: Mapping[str, Any]) -> dict[str, Any]:
    """``{"a.b": 1}`` as ``{"a": {"b": 1}}``."""
    layers = []
    for name, value in flat.items():
        layer = value
        for key in reversed(name.split(".")):
            layer = {key: layer}
        layers.append(layer)
    return merge(*layers)

"""A prefix before the names of a robot's links and joints, as Universal Robots' tf_prefix."""

from collections.abc import Collection, Mapping
from typing import Any
from xml.etree.ElementTree import ParseError, fromstring, tostring

_NAMED = {"link": "name", "joint": "name", "parent": "link", "child": "link", "mimic": "joint"}
_NO_NAMES = ("type", "name", "shape", "base", "urdf", "srdf", "prefix", "xacro_arguments")


def prefixed_urdf(urdf: str, prefix: str, rename: bool = True) -> tuple[str, set[str]]:
    """The URDF, and the names in it. One whose moving joints have the prefix is left as it is.

    The link ``world`` is shared by all robots, and keeps its name.
    """
    try:
        root = fromstring("" if "<!ENTITY" in urdf else urdf.strip())
    except ParseError:
        return urdf, set()  # The robot says what is wrong with it.
    moving = [j.get("name", "") for j in root.findall("joint") if j.get("type") != "fixed"]
    if rename and not all(name.startswith(prefix) for name in moving):
        for element in root.iter():
            key = _NAMED.get(element.tag, "")
            if element.get(key, "world") != "world":
                element.set(key, prefix + element.attrib[key])
        urdf = tostring(root, encoding="unicode")
    return urdf, {part.get("name", "") for part in root if part.tag in ("link", "joint")}


def with_prefix(data: Any, prefix: str, names: Collection[str]) -> Any:
    """Plain data, with the prefix before each key and value that it makes one of the ``names``."""
    if isinstance(data, Mapping):
        return {
            key if key in _NO_NAMES else with_prefix(key, prefix, names): (
                value if key in _NO_NAMES else with_prefix(value, prefix, names)
            )
            for key, value in data.items()
        }
    if isinstance(data, list | tuple):
        return [with_prefix(each, prefix, names) for each in data]
    return prefix + data if isinstance(data, str) and prefix + data in names else data

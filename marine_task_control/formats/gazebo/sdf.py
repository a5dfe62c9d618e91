"""Building SDFormat."""

from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np


def add(parent: Element, tag: str, name: str | None = None, /, **children: Any) -> Element:
    """A new child. Each keyword is a child of that: a mapping nests, and anything else is text."""
    element = SubElement(parent, tag, {"name": name} if name else {})
    for key, value in children.items():
        if isinstance(value, dict):
            add(element, key, None, **value)
        else:
            SubElement(element, key).text = _text(value)
    return element


def add_system(parent: Element, system: str, /, **children: Any) -> Element:
    """One of Gazebo's own plugins, by its class name."""
    plugin = add(parent, "plugin", f"gz::sim::systems::{system}", **children)
    words = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in system)
    plugin.set("filename", f"gz-sim{words}-system")
    return plugin


def document(top: Element) -> str:
    """The text of a file that holds a model or a world."""
    # Harmonic upgrades 1.9 as it reads, and older parsers can still check it.
    root = Element("sdf", version="1.9")
    root.append(top)
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'


def _text(value: Any) -> str:
    if isinstance(value, str | bool):
        return value if isinstance(value, str) else str(value).lower()
    numbers: Iterable[float] = np.ravel(value).tolist()
    return " ".join(f"{number + 0.0:.9g}" for number in numbers)

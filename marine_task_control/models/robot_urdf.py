"""What a URDF says beyond what Pinocchio keeps: mimic joints, endless joints and link shapes."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, Protocol
from xml.etree.ElementTree import Element, ParseError, SubElement, fromstring, tostring

import numpy as np

from marine_task_control.errors import InputError, unknown_name
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.meshes import Convex, Mesh
from marine_task_control.geometry.rotations import placement, rotation_from_rpy
from marine_task_control.geometry.shapes import Box, Capsule, Cylinder, Shape, Sphere

MeshReader = Callable[[str], Array]
"""Gives the vertices (N, 3) of a mesh from its file name in the URDF."""

_MeshShape = Callable[[str, Array], Shape]


class MeshSource(Protocol):
    """Where a robot's meshes come from."""

    def triangles(self, name: str) -> Array:
        """Those (N, 3, 3) of a mesh, from its file name in the URDF."""

    def parts(self, triangles: Array) -> tuple[Convex, ...]:
        """Convex parts that together hold the triangles."""


class UrdfJoint(NamedTuple):
    """A moving joint. With a ``leader``, its position is ``multiplier`` × leader + ``offset``."""

    turns: bool
    lower: float
    upper: float
    max_speed: float
    leader: str | None
    multiplier: float
    offset: float


class Urdf:
    """A checked URDF. Pinocchio's own parser reports faults on stderr and without their cause."""

    def __init__(self, text: str) -> None:
        if "<!ENTITY" in text:
            raise InputError("declares XML entities, which a URDF does not need")
        try:
            self._root = fromstring(text.strip())
        except ParseError as error:
            raise InputError(f"is not valid XML: {error}") from None
        if self._root.tag != "robot":
            raise InputError(f"is not a URDF: it starts with <{self._root.tag}>, not <robot>")
        self.name = self._root.attrib.setdefault("name", "robot")
        self.links = self._named("link")
        joints = self._named("joint")
        self.root_link = self._check_tree(joints)
        self.joints = {
            name: _read_joint(joint, f"joint {name}")
            for name, joint in joints.items()
            if joint.get("type") != "fixed"
        }

    def _named(self, tag: str) -> dict[str, Element]:
        elements = self._root.findall(tag)
        for name, count in Counter(element.get("name") for element in elements).items():
            if not name or count > 1:
                raise InputError(
                    f"{tag} {name!r} is given twice" if name else f"a {tag} has no name"
                )
        return {element.attrib["name"]: element for element in elements}

    def _check_tree(self, joints: dict[str, Element]) -> str:
        parents: dict[str, str] = {}
        for name, joint in joints.items():
            parent, child = (_child(joint, end).get("link", "") for end in ("parent", "child"))
            for link in (parent, child):
                if link not in self.links:
                    raise InputError(unknown_name("link", link, self.links), place=f"joint {name}")
            ancestor = parent
            while ancestor in parents and ancestor != child:
                ancestor = parents[ancestor]
            if child in parents or ancestor == child:
                raise InputError("closes a loop; a URDF is a tree", place=f"joint {name}")
            parents[child] = parent
        roots = [link for link in self.links if link not in parents]
        if len(roots) != 1:
            raise InputError(f"should have one root link, not {len(roots)}: {', '.join(roots)}")
        return roots[0]

    def plain_text(self) -> str:
        """The URDF with one coordinate to a joint: nothing continuous and nothing mimicked."""
        root = Element("robot", name=self.name)
        for name, link in self.links.items():
            SubElement(root, "link", name=name).extend(link.findall("inertial"))
        for joint in self._root.findall("joint"):
            name = joint.attrib["name"]
            _origin(joint, f"joint {name}")
            plain = SubElement(root, "joint", name=name, type="fixed")
            kept = ("parent", "child", "origin", "axis", "dynamics")
            plain.extend(part for part in joint if part.tag in kept)
            if facts := self.joints.get(name):
                plain.set("type", "revolute" if facts.turns else "prismatic")
                numbers = {"lower": facts.lower, "upper": facts.upper, "velocity": facts.max_speed}
                finite = {key: repr(max(-1e9, min(x, 1e9))) for key, x in numbers.items()}
                effort = _child(joint, "limit").get("effort", "0")
                SubElement(plain, "limit", finite, effort=effort)
        return tostring(root, encoding="unicode")

    def shapes(self, link: str, read_mesh: MeshReader | None) -> tuple[Shape, ...]:
        """A link's collision shapes in its own frame. A mesh becomes the capsule around it."""
        if read_mesh is None:
            return self._collisions(link, None)
        return self._collisions(link, lambda name, scale: Capsule.around(read_mesh(name) * scale))

    def geometry(
        self, link: str, meshes: MeshSource | None, read_mesh: MeshReader | None
    ) -> tuple[Shape, ...]:
        """A link's collision shapes as they are. A mesh of vertices alone is their hull."""
        if meshes is not None:
            return self._collisions(
                link,
                lambda name, scale: Mesh(ZERO, (meshes.triangles(name) * scale).reshape(-1, 3)),
            )
        if read_mesh is None:
            return self._collisions(link, None)
        return self._collisions(link, lambda name, scale: Convex(ZERO, read_mesh(name) * scale))

    def _collisions(self, link: str, of_mesh: _MeshShape | None) -> tuple[Shape, ...]:
        place = f"link {link}"
        return tuple(
            _read_shape(geometry, of_mesh, place).transformed(_origin(collision, place))
            for collision in self.links[link].findall("collision")
            for geometry in _child(collision, "geometry")
        )


def _child(element: Element, tag: str) -> Element:
    found = element.find(tag)
    return Element(tag) if found is None else found


def _numbers(element: Element, key: str, default: str, place: str, count: int = 1) -> list[float]:
    text = element.get(key, default)
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    if len(values) != count or (key in element.attrib and not math.isfinite(sum(values))):
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise InputError(f"{element.tag} {key} should be {wanted}, not {text!r}", place=place)
    return values


def _origin(element: Element, place: str) -> Array:
    origin = _child(element, "origin")
    rotation = rotation_from_rpy(*_numbers(origin, "rpy", "0 0 0", place, 3))
    return placement(_numbers(origin, "xyz", "0 0 0", place, 3), rotation)


def _read_joint(joint: Element, place: str) -> UrdfJoint:
    kind, limit, mimic = joint.get("type"), _child(joint, "limit"), _child(joint, "mimic")
    if kind not in ("revolute", "continuous", "prismatic"):
        cause = f"type {kind!r} is not supported; for a vehicle, set the robot's base to floating"
        raise InputError(cause, place=place)
    if not any(_numbers(_child(joint, "axis"), "xyz", "1 0 0", place, 3)):
        raise InputError("its axis is zero", place=place)
    [lower], [upper] = _numbers(limit, "lower", "0", place), _numbers(limit, "upper", "0", place)
    if kind == "continuous":
        lower, upper = -math.inf, math.inf
    elif not limit.attrib or lower > upper:
        raise InputError("needs a <limit> with lower at most upper", place=place)
    [speed] = _numbers(limit, "velocity", "0", place)
    [multiplier] = _numbers(mimic, "multiplier", "1", place)
    [offset] = _numbers(mimic, "offset", "0", place)
    speed = speed if speed > 0 else math.inf
    return UrdfJoint(
        kind != "prismatic", lower, upper, speed, mimic.get("joint"), multiplier, offset
    )


def _read_shape(geometry: Element, of_mesh: _MeshShape | None, place: str) -> Shape:
    if geometry.tag == "box":
        x, y, z = _numbers(geometry, "size", "", place, 3)
        return Box(ZERO, (x, y, z))
    if geometry.tag == "sphere":
        return Sphere(ZERO, _numbers(geometry, "radius", "", place)[0])
    if geometry.tag in ("cylinder", "capsule"):
        [radius], [length] = (_numbers(geometry, key, "", place) for key in ("radius", "length"))
        return (Cylinder if geometry.tag == "cylinder" else Capsule)(ZERO, radius, length)
    if geometry.tag != "mesh" or of_mesh is None:
        raise InputError(f"its collision <{geometry.tag}> cannot be read here", place=place)
    scale = np.array(_numbers(geometry, "scale", "1 1 1", place, 3))
    return of_mesh(geometry.get("filename", ""), scale)

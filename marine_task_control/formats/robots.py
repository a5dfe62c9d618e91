"""Robots from bundled names, robot files, URDF and xacro."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal
from xml.etree.ElementTree import ParseError, fromstring

from marine_task_control.errors import InputError
from marine_task_control.formats._meshes import MeshFiles, resolve
from marine_task_control.formats._prefix import prefixed_urdf, with_prefix
from marine_task_control.formats.bundled import locate
from marine_task_control.formats.documents import read_yaml
from marine_task_control.formats.text import located, read_text
from marine_task_control.models.robot_settings import RobotSettings
from marine_task_control.parameters import REQUIRED, merge, setting, validate

if TYPE_CHECKING:
    from marine_task_control.models.robot import Robot


class RobotFile(RobotSettings):
    """A robot file: a URDF and how it is used."""

    version: Literal[1] = setting(1, "", "The version of this format.")
    urdf: str = setting(REQUIRED, "", "A URDF or xacro file, relative to this one, or package://.")
    srdf: str = setting("", "", "An SRDF file, found likewise, with the links that may touch.")
    xacro_arguments: dict[str, str | bool | int | float] = setting({}, "", "Given to xacro.")
    prefix: str = setting(
        "",
        "",
        "Goes before the name of each link and joint, as a driver's tf_prefix does. Files, and an "
        "arm scenario's tasks, may leave it out.",
    )


def find_robot(source: str | Path, folder: Path = Path()) -> Path:
    """The file of a bundled robot's name, of a URL, or of a path from ``folder``."""
    return resolve(str(source), folder) if "://" in str(source) else locate("robot", source, folder)


def read_robot(
    source: str | Path, settings: Mapping[str, Any] | None = None, *, urdf: str | None = None
) -> "Robot":
    """A robot from a bundled name, a robot file (YAML), or a URDF or xacro file.

    ``settings`` are laid over the file's. ``urdf`` is a text to use in place of the file's own
    URDF, such as a driver's ``robot_description``; ``source`` may then be empty.
    """
    from marine_task_control.models.robot import Robot

    path = find_robot(source) if source or urdf is None else Path("robot_description")
    data = read_yaml(path) if path.suffix.lower() in (".yaml", ".yml") else {"urdf": path.name}
    description = validate(RobotFile, merge(data, settings or {}), file=path)
    with located(file=path):
        model = path if urdf is not None else resolve(description.urdf, path.parent)
    text = read_urdf(model, description.xacro_arguments) if urdf is None else urdf
    with located(file=path):
        srdf = resolve(description.srdf, path.parent) if description.srdf else None
    disabled = _read_srdf(srdf, description.xacro_arguments) if srdf else {}
    if prefix := description.prefix:
        text, names = prefixed_urdf(text, prefix, rename=urdf is None)
        given = with_prefix(description.model_dump(exclude_unset=True), prefix, names)
        description = validate(RobotFile, given, file=path)
        disabled = {frozenset(with_prefix([*p], prefix, names)): why for p, why in disabled.items()}
    meshes = MeshFiles(model.parent)
    try:
        robot = Robot(text, description, meshes.vertices, meshes=meshes, disabled_pairs=disabled)
    except InputError as error:
        in_settings = (error.place or "").split(".")[0] in RobotSettings.model_fields
        raise InputError(
            error.cause, file=path if in_settings else model, place=error.place
        ) from None
    if disabled and not any(pair <= set(robot.link_names) for pair in disabled):
        raise InputError(f"names no two links of robot {robot.name!r}", file=srdf)
    return robot


def read_urdf(path: str | Path, arguments: Mapping[str, object] | None = None) -> str:
    """The text of a URDF file, with any xacro expanded."""
    text = read_text(path).strip()
    if "xmlns:xacro" not in text or "<!ENTITY" in text:  # A robot refuses entities.
        return text
    import xacro

    try:
        xacro.init_stacks(os.path.expanduser(path))
        document = xacro.parse(text)
        xacro.process_doc(document, mappings={k: str(v) for k, v in (arguments or {}).items()})
    except Exception as error:  # Xacro passes on whatever an expression raises.
        raise InputError(f"xacro fails: {error}", file=path) from None
    return document.documentElement.toxml()


def _read_srdf(path: Path, arguments: Mapping[str, object]) -> dict[frozenset[str], str]:
    """The pairs of links that it disables, with its reasons."""
    text = read_urdf(path, arguments)
    try:
        if "<!ENTITY" in text:
            raise ParseError("it declares entities")
        root = fromstring(text)
    except ParseError as error:
        raise InputError(f"is not valid XML: {error}", file=path) from None
    if root.tag != "robot" or root.find("link") is not None:
        raise InputError("is not an SRDF", file=path)
    found: dict[str, dict[frozenset[str], str]] = {"disable": {}, "enable": {}}
    for verb, pairs in found.items():
        for entry in root.findall(f"{verb}_collisions"):
            if not (entry.get("link1") and entry.get("link2")):
                raise InputError("needs link1 and link2", file=path, place=entry.tag)
            pairs[frozenset((entry.attrib["link1"], entry.attrib["link2"]))] = entry.get(
                "reason", ""
            )
    return {pair: why for pair, why in found["disable"].items() if pair not in found["enable"]}

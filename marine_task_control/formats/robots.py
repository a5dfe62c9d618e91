"""Robots from bundled names, robot files, URDF and xacro."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import unquote

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.formats.bundled import locate
from marine_task_control.formats.documents import read_yaml
from marine_task_control.formats.text import located, read_text
from marine_task_control.geometry.arrays import Array
from marine_task_control.models.robot_settings import RobotSettings
from marine_task_control.parameters import REQUIRED, merge, setting, validate

if TYPE_CHECKING:
    from marine_task_control.models.robot import Robot


class RobotFile(RobotSettings):
    """A robot file: a URDF and how it is used."""

    version: Literal[1] = setting(1, "", "The version of this format.")
    urdf: str = setting(REQUIRED, "", "A URDF or xacro file, relative to this one, or package://.")
    xacro_arguments: dict[str, str | bool | int | float] = setting({}, "", "Given to xacro.")


def find_robot(source: str | Path, folder: Path = Path()) -> Path:
    """The file of a bundled robot's name, of a URL, or of a path from ``folder``."""
    return (
        _resolve(str(source), folder) if "://" in str(source) else locate("robot", source, folder)
    )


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
        model = path if urdf is not None else _resolve(description.urdf, path.parent)
    text = read_urdf(model, description.xacro_arguments) if urdf is None else urdf
    try:
        return Robot(text, description, partial(_read_mesh, folder=model.parent))
    except InputError as error:
        in_settings = (error.place or "").split(".")[0] in RobotSettings.model_fields
        raise InputError(
            error.cause, file=path if in_settings else model, place=error.place
        ) from None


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


def _resolve(name: str, folder: Path) -> Path:
    """The file of a path or URL. A package is sought in the workspaces, then above ``folder``."""
    if not name.startswith("package://"):
        plain = unquote(name.removeprefix("file://")) if name.startswith("file://") else name
        return folder / os.path.expanduser(plain)
    inside = name.removeprefix("package://")
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    above = [folder.resolve(), *folder.resolve().parents]
    candidates = [Path(prefix, "share", inside) for prefix in prefixes]
    candidates += [parent / inside for parent in above]
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    raise InputError(f"cannot find {name}; source the workspace that holds its package")


def _read_mesh(name: str, folder: Path) -> Array:
    try:
        import coal
    except ImportError:  # Its name before version 3.
        import hppfcl as coal

    path = _resolve(name, folder)
    try:
        return np.array(coal.MeshLoader().load(str(path)).vertices())
    except (ValueError, RuntimeError):
        raise InputError("cannot be read as a mesh", file=path) from None

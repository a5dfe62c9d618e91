"""Mesh files, and the convex parts of their meshes, kept on disk."""

import hashlib
import json
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.meshes import Convex

_VERSION = 1  # Of the kept parts. Raise it when the way of working them out changes.


def resolve(name: str, folder: Path) -> Path:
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


class MeshFiles:
    """Reads meshes by their names in a URDF or a marker. Relative names start at ``folder``."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._read: dict[tuple[Path, int], Array] = {}

    def triangles(self, name: str) -> Array:
        """Those (N, 3, 3) of a mesh."""
        if "://" in name and not name.startswith(("file://", "package://")):
            raise InputError(f"cannot read {name}; give a path, file:// or package://")
        path = resolve(name, self._folder)
        if not os.path.isfile(path):
            raise InputError("cannot be read as a mesh: there is no such file", file=path)
        key = path, path.stat().st_mtime_ns
        if key not in self._read:
            self._read[key] = _load(path)
        return self._read[key]

    def vertices(self, name: str) -> Array:
        """Those (N, 3) of a mesh, each once."""
        return np.unique(self.triangles(name).reshape(-1, 3), axis=0)

    def parts(self, triangles: Array) -> tuple[Convex, ...]:
        """Convex parts that hold the triangles. They take seconds to work out, and so are kept."""
        name = hashlib.sha256(np.ascontiguousarray(triangles).tobytes()).hexdigest()[:32]
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        file = Path(home, "marine_task_control", "parts", f"{name}_{_VERSION}.json")
        with suppress(OSError, ValueError, KeyError, TypeError, InputError):
            kept = json.loads(file.read_bytes())
            if kept["version"] == _VERSION and kept["checksum"] == _checksum(kept["parts"]):
                return tuple(Convex(ZERO, np.array(points), size) for points, size in kept["parts"])
        from marine_task_control.geometry._enclosure import enclose

        parts = enclose(triangles)
        plain = [[part.vertices.tolist(), float(part.radius)] for part in parts]
        with suppress(OSError):  # Then they are worked out again next time.
            file.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=file.parent, delete=False) as draft:
                json.dump(
                    {"version": _VERSION, "checksum": _checksum(plain), "parts": plain}, draft
                )
            os.replace(draft.name, file)
        return parts


def _checksum(parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _load(path: Path) -> Array:
    try:
        import coal
    except ImportError:  # Its name before version 3.
        import hppfcl as coal

    try:
        mesh = coal.MeshLoader().load(str(path))
    except (ValueError, RuntimeError):
        raise InputError("cannot be read as a mesh", file=path) from None
    corners = [(t[0], t[1], t[2]) for t in map(mesh.tri_indices, range(mesh.num_tris))]
    triangles = np.array(mesh.vertices())[corners] if corners else np.zeros(0)
    if not triangles.size or not np.abs(triangles).max() < 1e9:
        raise InputError("holds no triangles, or some that are not finite", file=path)
    return triangles

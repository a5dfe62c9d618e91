"""The scenarios, vehicles and other files that come with the package."""

from pathlib import Path

from marine_task_control.errors import InputError, unknown_name

_DATA = Path(__file__).resolve().parent.parent / "data"


def bundled(kind: str) -> dict[str, Path]:
    """The bundled YAML files of a kind, such as "scenario" or "vehicle", by name."""
    return {path.stem: path for path in sorted((_DATA / f"{kind}s").glob("*.yaml"))}


def locate(kind: str, name: str | Path, folder: Path = Path()) -> Path:
    """The file meant by a bundled name, or by a path relative to ``folder``."""
    known, path = bundled(kind), folder / Path(name).expanduser()
    if str(name) in known:
        return known[str(name)]
    if path.suffix or len(Path(name).parts) > 1 or path.exists():
        return path
    raise InputError(unknown_name(kind, str(name), known))


def templates() -> dict[str, Path]:
    """The folders of commented files to start from, by the kind of robot."""
    return {path.name: path for path in sorted((_DATA / "templates").iterdir())}


def udp_profile() -> Path:
    """The Fast DDS profile with which a node listens on UDP only."""
    return _DATA / "dds" / "udp.xml"

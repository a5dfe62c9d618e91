"""Writes docs/reference/ from the declarations in the source: make docs."""

import inspect
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, get_args, get_origin

import marine_task_control
from marine_task_control.components.component import NodeParameters
from marine_task_control.formats.bundled import bundled
from marine_task_control.formats.missions import MissionFile
from marine_task_control.messages.status import CLOCK
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.nodes.executables import EXECUTABLES
from marine_task_control.nodes.launching.arguments import ARGUMENTS
from marine_task_control.nodes.recorder import RecorderParameters
from marine_task_control.nodes.wiring import _Alone
from marine_task_control.parameters import REQUIRED, Description, Parameters, describe
from marine_task_control.systems import _verdict
from marine_task_control.systems.loading import kinds, load_system, system_class
from marine_task_control.systems.scenario import Scenario

FOLDER = Path(__file__).resolve().parent / "reference"
NOTICE = "<!-- Written by `make docs` from the declarations in the source. -->"


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [columns, ["---"] * len(columns), *rows]
    cells = ([" ".join(str(c).replace("|", "\\|").split()) for c in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def groups_in(annotation: Any) -> Iterator[type[Parameters]]:
    """The groups of settings that a type mentions."""
    if get_origin(annotation) is None:
        if isinstance(annotation, type) and issubclass(annotation, Parameters):
            yield annotation
    else:
        for argument in get_args(annotation):
            yield from groups_in(argument)


def settings_table(schema: type[Parameters], without: type[Parameters] | None = None) -> str:
    """The settings of a schema, less those of a base that is listed elsewhere."""
    shared = {entry[:1] + entry[2:] for entry in map(_plain, describe(without))} if without else ()
    rows = []
    for entry in map(_plain, describe(schema)):
        if entry[:1] + entry[2:] not in shared:
            links = [f"[{g.__name__}](files.md#{g.__name__.lower()})" for g in groups_in(entry[1])]
            meaning = entry.meaning + ("" if entry.live else " *Set at start.*")
            allowed = " or ".join(links) or entry.allowed
            rows.append((f"`{entry.name}`", entry.default, entry.unit, allowed, meaning))
    return table(("name", "default", "unit", "allowed", "meaning"), rows) if rows else ""


def _plain(entry: Description) -> Description:
    if entry.default is REQUIRED:
        return entry._replace(default="required")
    text = json.dumps(entry.default, default=lambda group: group.model_dump(exclude_defaults=True))
    return entry._replace(default="unset" if entry.default is None else f"`{text}`")


def first_paragraph(thing: object) -> str:
    """The start of a docstring."""
    return (inspect.getdoc(thing) or "").split("\n\n")[0].replace("``", "`")


def components() -> dict[type, list[Any]]:
    """Every component, with its instances in the bundled scenarios."""
    found: dict[type, list[Any]] = {resolve_name(target): [] for target in EXECUTABLES.values()}
    for scenario in bundled("scenario"):
        for node in load_system(scenario).graph(simulated=True).nodes:
            found.setdefault(node.component, []).append(node.host())
    return found


def nodes_page(found: dict[type, list[Any]]) -> Iterator[str]:
    """Each node's ports and parameters."""
    yield "# Nodes and parameters"
    yield (
        "Start one with `ros2 run marine_task_control NAME`. In a scenario or vehicle file its "
        "parameters go under `nodes:`. They can be changed while it runs, unless marked. "
        "[topics.md](topics.md) explains the topics. Every node takes:"
    )
    yield settings_table(NodeParameters)
    yield "One with a `vehicle` also takes this. A scenario sets it false, and gives those values."
    yield settings_table(_Alone)
    names = {resolve_name(target): name for name, target in EXECUTABLES.items()}
    for component, hosts in found.items():
        yield f"## {names[component]}"
        yield first_paragraph(component)
        for title, ports in (("Subscribes to", "inputs"), ("Publishes", "outputs")):
            topics = {_short(p.topic.name) for h in hosts for p in getattr(h.component, ports)}
            if topics:
                yield f"{title} {', '.join(f'`{name}`' for name in sorted(topics))}."
        services = {s.name: s for host in hosts for s in host.component.services}
        if services:
            kind = "std_srvs/Trigger", "std_srvs/SetBool"
            rows = [(f"`{name}`", kind[s.takes_flag], s.meaning) for name, s in services.items()]
            yield table(("service", "type", "meaning"), rows)
        yield settings_table(component.schema, NodeParameters)  # type: ignore[attr-defined]
    yield "## recorder\n\nWrites a bag. It takes only these, which a scenario sets."
    yield settings_table(RecorderParameters)
    yield "## Launch arguments\n\nEvery launch file takes these, some with other defaults."
    rows = [(f"`{name}`", value, meaning) for name, (value, meaning) in ARGUMENTS.items()]
    yield table(("name", "default", "meaning"), rows)


def _short(name: str) -> str:
    """A topic's name without a vehicle's namespace."""
    head, _, rest = name.partition("/")
    return f"NAMESPACE/{rest}" if rest and head[-1:].isdigit() else name


def topics_page(found: dict[type, list[Any]]) -> Iterator[str]:
    """Every topic of the bundled scenarios."""
    yield "# Topics"
    yield (
        "Names are relative to the vehicle's namespace. Axes are ENU, with a forward-left-up body. "
        "A *stream* or *sensor* message is dropped when it is older than `max_message_age`. "
        "*Sensor* and *report* topics are also taken from best-effort publishers, and *latched* "
        "ones from publishers that do not latch."
    )
    hosts = [host.component for instances in found.values() for host in instances]
    topics = [CLOCK, *(port.topic for c in hosts for port in (*c.inputs, *c.outputs))]
    rows = {
        (f"`{_short(t.name)}`", t.ros_type.replace("/msg", ""), t.delivery, t.meaning)
        for t in topics
        if not _short(t.name).startswith("NAMESPACE/")
    }
    yield table(("name", "type", "delivery", "meaning"), sorted(rows))


def files_page() -> Iterator[str]:
    """The keys of scenario and vehicle files, and the metrics."""
    yield "# Scenario and vehicle files"
    yield "Both are YAML, at format version 1. `--set` takes any dotted key. Every scenario has:"
    yield settings_table(Scenario)
    yield "Its checks may name these, which must otherwise be zero, and the metrics of its kind:"
    yield table(
        ("metric", "unit", "meaning"), [(f"`{n}`", *v) for n, v in _verdict.METRICS.items()]
    )
    schemas: list[type[Parameters]] = [Scenario, Vehicle, MissionFile]
    for kind in kinds():
        system = system_class(kind)
        schemas.append(system.schema)
        yield f"## Scenarios of kind {kind}\n\n{first_paragraph(system.schema)}"
        yield settings_table(system.schema, Scenario)
        rows = [(f"`{name}`", *rest) for name, rest in system.metrics.items()]
        yield table(("metric", "unit", "meaning"), rows)
    yield f"## Vehicles\n\n{settings_table(Vehicle)}"
    yield f"## Missions\n\n{settings_table(MissionFile)}\n\n## Groups of keys"
    for schema in schemas:  # It grows as groups are found.
        for group in (g for entry in describe(schema) for g in groups_in(entry.annotation)):
            if group not in schemas:
                schemas.append(group)
                yield f"### {group.__name__}\n\n{first_paragraph(group)}\n\n{settings_table(group)}"


def python_page() -> Iterator[str]:
    """What the package exports."""
    yield "# Python"
    yield "Import each from `marine_task_control`. It is loaded when it is first used."
    for name in marine_task_control.__all__:
        thing = getattr(marine_task_control, name)
        yield f"## {name}\n\n`{name}{_signature(thing)}`\n\n{first_paragraph(thing)}"
        own = vars(thing).items() if isinstance(thing, type) else ()
        rows = [
            (f"`{key}{_signature(member)}`", first_paragraph(member))
            for key, member in own
            if inspect.isfunction(member) and not key.startswith("_")
        ]
        yield table(("method", "does"), rows) if rows else ""


def _signature(thing: Any) -> str:
    """The arguments' names, which read the same on every version of Python."""
    if isinstance(thing, type) and issubclass(thing, Parameters):
        return f"({', '.join(thing.model_fields)})"
    marks = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    arguments = inspect.signature(thing).parameters.values()
    names = (
        marks.get(p.kind, "") + p.name + "=…" * (p.default is not p.empty)
        for p in arguments
        if p.name != "self"
    )
    return f"({', '.join(names)})"


def pages() -> dict[str, str]:
    """The text of each page by its file name."""
    found = components()
    parts = {"nodes": nodes_page(found), "topics": topics_page(found), "files": files_page()}
    parts["python"] = python_page()
    return {f"{n}.md": "\n\n".join(filter(None, (NOTICE, *p))) + "\n" for n, p in parts.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")

"""The plots and the 3D view of a mission."""

from collections.abc import Iterator, Sequence

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.shapes import Box, Shape, Sphere
from marine_task_control.ik.tasks.altitude import MinimumAltitude
from marine_task_control.messages.mission import TASK_STATUS
from marine_task_control.models.robot import Kinematics
from marine_task_control.simulation.figures import (
    Linkage,
    Outline,
    Plot,
    Scene,
    Series,
    Solid,
    Track,
)
from marine_task_control.systems.system import Score
from marine_task_control.systems.uvms.flight import Flight

_TO_NED = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_EDGES = 0, 1, 3, 2, 0, 4, 5, 1, 5, 7, 3, 7, 6, 2, 6, 4  # One line through all edges of a box.


def score(flight: Flight) -> Score:
    """No figures, only pictures."""
    time, names = flight.time, flight.robot.velocity_names
    twists, rates = flight.commands()

    def plot(title: str, unit: str, labels: Sequence[str], rows: Array) -> Plot:
        return Plot(
            title, unit, tuple(Series(n, time, c) for n, c in zip(labels, rows.T, strict=True))
        )

    plots = [*_tasks(flight), *_altitude(flight)]
    if np.isfinite(errors := flight.tool_errors()).any():
        plots.append(plot("Tool's distance from its target", "m", ["tool"], errors[:, None]))
    plots += [
        plot("Attitude", "°", ("roll", "pitch"), np.degrees(flight.poses[:, 3:5])),
        plot("Vehicle velocity commands", "m/s, rad/s", names[:6], twists),
        plot("Joint velocity commands", "rad/s", names[6:], rates),
        plot("Joint positions", "rad", names[6:], flight.joints),
    ]
    return Score(scene=_scene(flight), plots=tuple(plots))


def _tasks(flight: Flight) -> Iterator[Plot]:
    stamps, readings = flight.recording.read(TASK_STATUS)
    names = dict.fromkeys(name for reading in readings for name in reading)
    table = np.array([[reading.get(n, (np.nan, 0.0)) for n in names] for reading in readings])
    for column, title, unit in (
        ((1, "Activations", ""), (0, "Task errors", "m, rad")) if names else ()
    ):
        curves = zip(names, table[:, :, column].T, strict=True)
        yield Plot(title, unit, tuple(Series(n, stamps - flight.origin, c) for n, c in curves))


def _altitude(flight: Flight) -> Iterator[Plot]:
    if flight.altitude is not None:
        floor, series = (
            np.full(len(flight.time), np.nan),
            [Series("altitude", flight.time, flight.altitude)],
        )
        for leg in flight.legs:
            for task in leg.having(MinimumAltitude):
                floor[leg.span] = task.settings.lower
        series += [Series("minimum", flight.time, floor, dashed=True)] * bool(
            np.isfinite(floor).any()
        )
        yield Plot("Altitude", "m", tuple(series))


def _scene(flight: Flight) -> Scene:
    robot, every = flight.robot, max(1, len(flight.time) // 800)
    time, state = flight.time[::every], Kinematics(robot)
    links = {robot.carrier(link): link for link in reversed(robot.link_names)}
    tips = {robot.carrier(link): link for link in robot.link_names}
    ends = [joint for joint in links if joint > 1 and joint not in list(robot.model.parents)]
    arms = [[*(links[j] for j in list(robot.model.supports[end])[2:]), tips[end]] for end in ends]
    hull = _hull(robot.shapes(robot.root_link))
    lines: list[list[Array]] = [[] for _ in range(len(arms) + 1)]
    for configuration in flight.configurations[::every]:
        base = state.update(configuration).frame(robot.root_link)[0]
        lines[0].append(hull @ base[:3, :3].T + base[:3, 3])
        for line, arm in zip(lines[1:], arms, strict=True):
            line.append(np.array([state.position(link) for link in arm]))
    names = ["hull", *(f"arm of {arm[-1]}" for arm in arms)]
    linkages = (
        Linkage(n, time, np.array(line) @ _TO_NED) for n, line in zip(names, lines, strict=True)
    )
    tracks = (
        Track("vehicle", flight.time, flight.poses[:, :3]),
        Track(flight.mission.tool, flight.time, flight.tools[:, :3, 3] @ _TO_NED),
    )
    goals = [g.values[:3] for step in flight.mission.steps for g in (step.vehicle, step.tool) if g]
    points = np.array([goal for goal in goals if None not in goal])
    outlines = [Outline("goals", points, "points")] * bool(len(points))
    solids = tuple(_solid(obstacle.build()) for obstacle in flight.mission.obstacles)
    return Scene("water", tracks, (*_seabed(flight), *outlines), solids, tuple(linkages))


def _hull(shapes: Sequence[Shape]) -> Array:
    """The box around the hull's shapes."""
    halves = [(np.array(s.centre), np.abs(s.rotation) @ s.extent / 2) for s in shapes]
    ends = np.array(
        [centre + side * half for centre, half in halves for side in (-1, 1)] or [np.zeros(3)]
    )
    corners = np.stack(np.meshgrid(*zip(ends.min(0), ends.max(0), strict=True)), -1).reshape(8, 3)
    return corners[list(_EDGES)]


def _solid(shape: Shape) -> Solid:
    north, east, depth = (_TO_NED @ shape.centre).tolist()
    name, rest = (
        shape.name or "obstacle",
        ((north, east, depth), shape.extent, _TO_NED @ shape.rotation),
    )
    if isinstance(shape, Sphere | Box):
        return Solid(name, "box" if isinstance(shape, Box) else "sphere", *rest)
    return Solid(name, "cylinder", *rest)


def _seabed(flight: Flight) -> Iterator[Outline]:
    seabed = flight.scenario.seabed
    if flight.simulated and seabed.depth is not None:
        low, high = flight.poses[:, :2].min(0) - 3, flight.poses[:, :2].max(0) + 3
        for across in np.linspace(low, high, 9):
            for axis in (0, 1):
                places = np.linspace(low, high, 60)
                places[:, axis] = across[axis]
                yield Outline(
                    "seabed", np.array([(n, e, seabed.depth_at(n, e)) for n, e in places])
                )

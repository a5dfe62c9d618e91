"""A robot and its tasks as markers, so that rviz needs neither TF nor meshes."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.geometry.meshes import Vertices
from marine_task_control.geometry.shapes import Box, Shape, Sphere
from marine_task_control.ik.task import Task
from marine_task_control.ik.tasks.clearance import Clearance
from marine_task_control.ik.tasks.pose import Pose, Workspace
from marine_task_control.messages.markers import GREEN, Marker
from marine_task_control.messages.obstacles import shape_marker
from marine_task_control.models.robot import Kinematics, Robot

_LINK, _OBSTACLE, _WORKSPACE = (0.7, 0.75, 0.8, 0.8), (1.0, 0.6, 0.1, 0.5), (0.2, 0.5, 1.0, 0.15)


def link_shapes(robot: Robot) -> list[tuple[str, Shape]]:
    """Each link's shapes, less those of a link whose mesh cannot be read."""
    found = []
    for link in robot.link_names:
        with suppress(InputError):
            found += [(link, shape) for shape in robot.shapes(link)]
    return found


def workspace_box(task: Task, state: Kinematics) -> Box | None:
    """The box of a workspace task that is closed on all sides and fixed in the world."""
    if not isinstance(task, Workspace) or task.settings.relative_to:
        return None
    lower, upper = task.bounds(state, 3)
    if not np.isfinite(upper - lower).all():
        return None
    return Box(tuple((lower + upper) / 2), tuple(upper - lower), name=task.name)


def robot_markers(
    state: Kinematics, links: list[tuple[str, Shape]], tasks: Iterable[Task], lifetime: float
) -> Iterator[Marker]:
    """The `link_shapes`, then the tasks' obstacles, boxes and targets."""
    for number, (link, shape) in enumerate(links):
        yield shape_marker("robot", number, shape.transformed(state.frame(link)[0]), _LINK)
    for number, (link, shape) in enumerate(state.robot.held):
        drawn = shape.capsules()[0] if isinstance(shape, Vertices) else shape
        yield shape_marker("held", number, drawn.transformed(state.frame(link)[0]), GREEN, lifetime)
    for task in tasks:
        if isinstance(task, Clearance):
            for number, shape in enumerate(task.obstacles[:200]):
                if not isinstance(shape, Vertices):  # Too long to repeat: rviz draws their topic.
                    yield shape_marker(task.name, number, shape, _OBSTACLE, lifetime)
        elif box := workspace_box(task, state):
            yield shape_marker(task.name, 0, box, _WORKSPACE, lifetime)
        elif isinstance(task, Pose) and not task.settings.relative_to:
            ball = Sphere(tuple(task.target[:3, 3]), 0.015)
            yield shape_marker(task.name, 0, ball, GREEN, lifetime)

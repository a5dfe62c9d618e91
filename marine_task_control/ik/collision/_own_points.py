"""Takes a robot's own points out of a point cloud or a set of voxels."""

from dataclasses import replace
from functools import cache

import numpy as np

from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.meshes import Points
from marine_task_control.ik.collision._free import mark_near
from marine_task_control.ik.collision._scene import Body, Links, Pair, build_scene
from marine_task_control.ik.collision._search import OTHER, SOLIDS
from marine_task_control.ik.collision._tree import Form, own_solids
from marine_task_control.models.robot import Robot

_BEYOND = 0.005  # m
_LEAST_ROBOT = """<robot><link name="a"/><joint name="j" type="continuous"><parent link="a"/>
<child link="b"/></joint><link name="b"><collision><geometry><sphere radius="1"/></geometry>
</collision></link></robot>"""


def without_robot(robot: Robot, configuration: Array, cloud: Points) -> Points | None:
    """The points that are farther from the robot, and from what it holds, than its padding.

    They get a margin beyond that padding. Else the robot could come near enough to a wall to take
    it for itself, and go on through it.
    """
    links, padding = Links.of(robot), robot.settings.sensor_padding
    bodies = [links.link(robot, link) for link in robot.link_names if robot.parts(link)]
    bodies += [body for _, body in links.held(robot)]
    near = np.zeros(len(cloud.vertices))
    if bodies:
        cores = Form(*own_solids(replace(cloud, radius=0.0)), np.zeros((1, 7)))
        seen = Body("", cores, shape=cloud)
        scene = build_scene(robot, [Pair(body, seen, padding) for body in bodies])
        first = int(scene.bodies[int(scene.pairs[0, OTHER]), SOLIDS])
        mark_near(scene, configuration, scene.solids[first : first + len(near)], near)
    kept = cloud.vertices[near == 0]
    return replace(cloud, vertices=kept, margin=padding + _BEYOND) if len(kept) else None


@cache
def prepare() -> None:
    """Compile and load all that sensed shapes need, so that the first one stalls no step."""
    import scipy.spatial  # noqa: F401

    without_robot(Robot(_LEAST_ROBOT), np.zeros(1), Points(ZERO, np.zeros((1, 3))))

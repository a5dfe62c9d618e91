"""What each system does about obstacles that it cannot understand, or sees through noise."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.craft import Bench, sent
from support.robots import ur5

from marine_task_control.components.arm.obstacle_input import MAX_OBSTACLES
from marine_task_control.components.usm.guidance import UsmGuidanceNode
from marine_task_control.components.uvms.mission import MissionNode
from marine_task_control.components.uvms.pose_planner import PosePlannerNode
from marine_task_control.estimation._obstacle_motion import ObstacleMotion
from marine_task_control.geometry.meshes import Mesh, Points
from marine_task_control.geometry.rotations import rotation_from_vector
from marine_task_control.geometry.shapes import Box, Sphere
from marine_task_control.messages.arm import ToolPose
from marine_task_control.messages.clouds import OBSTACLE_POINTS
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.obstacles import DELETE, DELETE_ALL, OBSTACLES, ObstacleUpdate
from marine_task_control.models.state import VehicleState

BALL = Sphere((50, 0, 0), 0.1)
GOOD = ObstacleUpdate("a", 0, (BALL,))
LOST = GOOD._replace(frame="nowhere")


def spoilt(change):
    message = sent(OBSTACLES, [GOOD])
    change(message.markers[0])
    return OBSTACLES.decode(message)


REFUSED = {
    "frame": lambda: [LOST],
    "type": lambda: spoilt(lambda marker: setattr(marker, "type", 4)),
    "nan": lambda: spoilt(lambda marker: setattr(marker.pose.position, "x", math.nan)),
    "action": lambda: spoilt(lambda marker: setattr(marker, "action", 7)),
    "count": lambda: [GOOD._replace(shapes=(BALL,) * (MAX_OBSTACLES + 1))],
}


@pytest.mark.ros
@pytest.mark.parametrize("cause", REFUSED)
def test_an_arm_holds_until_a_refused_obstacle_is_understood(cause):
    pytest.importorskip("mujoco")
    from support.arm_chain import POSITIONS, Rig

    rig = Rig()
    rig.drive()
    rig.send("obstacles", REFUSED[cause]())
    rig.assert_holds(0.4)
    rig.send("obstacles", [GOOD._replace(number=1)])
    rig.assert_holds(0.0)
    assert "holding, as obstacle a/0 is refused" in rig.says("task_priority_ik")
    rig.send("obstacles", [GOOD])
    assert np.ptp(rig.run(0.5), axis=0).max() > 0.03
    assert np.abs(np.diff(rig.heard[POSITIONS], 2, axis=0)).max() / 0.008**2 < 3


def speed(bench, names, steps=25):
    for _ in range(steps):
        bench.wait(0.1)
        bench.give("joint_states", Joints(names, (0.1,) * len(names)))
        bench.give("odom", VehicleState(position=(0.0, 0.0, 20.0)))
    return math.hypot(*bench.last("cmd_vel_stamped").velocity)


@pytest.mark.parametrize("kind", ["uvms", "usm"])
@pytest.mark.parametrize("end", [DELETE, DELETE_ALL, "lifetime"])
def test_a_vehicle_holds_until_a_refused_obstacle_is_gone(kind, end):
    if kind == "usm":
        route = "{waypoints: [{north: 0, depth: 20}, {north: 10, depth: 20}]}"
        bench = Bench(UsmGuidanceNode, "usm", route=route)
        names = bench.node._joints.names
    else:
        steps = (
            "{actions: {go: [{type: vehicle_pose}]}, steps: [{action: go, vehicle: {north: 9}}]}"
        )
        bench = Bench(MissionNode, "girona500", robot="girona500", mission=steps, autostart=True)
        names = bench.node.robot.joint_names
    bench.give("enabled", True)
    assert speed(bench, names) > 0.1
    bench.give("obstacles", [LOST._replace(lifetime=5.5 * (end == "lifetime"))])
    assert speed(bench, names, 50) < 1e-3
    assert "holding, as obstacle a/0 is refused: " in bench.faults
    if end != "lifetime":
        bench.give("obstacles", [ObstacleUpdate("a", 0, action=end)])
    assert speed(bench, names) > 0.1
    assert "holding" not in bench.faults


def test_no_pose_is_planned_beside_a_refused_obstacle():
    bench = Bench(PosePlannerNode, "girona500", robot="girona500")
    bench.give("obstacles", [LOST])
    bench.give("goal_pose", ToolPose((0.0, 0.0, -10.0)))
    bench.node.step(0.1)
    assert not bench.sent["planned_pose"]
    bench.give("obstacles", [GOOD])
    bench.node.step(0.1)
    assert bench.sent["planned_pose"]


def tracked(path, rate, noise, seconds=6):
    rng, box, motion, found = np.random.default_rng(0), Box((0, 0, 0), (0.2,) * 3), None, []
    for time in np.arange(0, seconds, 1 / rate):
        turn = rotation_from_vector(rng.normal(0, 5 * noise, 3))
        seen = replace(box, centre=tuple(path(time) + rng.normal(0, noise, 3)), rotation=turn)
        motion = motion or ObstacleMotion(seen, time)
        motion.update(seen, time)
        found.append((*motion.shape.centre, *motion.shape.velocity, *motion.shape.angular_velocity))
    return np.array(found)


@pytest.mark.parametrize("rate", [5, 30, 100])
def test_noise_alone_gives_an_obstacle_no_velocity(rate):
    found = tracked(lambda _: np.zeros(3), rate, 0.003)
    assert np.abs(found[:, 3:]).max() < 0.01
    assert len(np.unique(found[rate:, 0])) <= 3


@pytest.mark.parametrize(("noise", "delay", "error"), [(0, 0.1, 1e-6), (0.003, 0.8, 0.03)])
def test_an_obstacle_that_sets_off_is_followed(noise, delay, error):
    found = tracked(lambda time: np.array([0.2 * max(time - 2, 0), 0, 0]), 30, noise)
    assert found[round(30 * (2 + delay)) :, 3] == pytest.approx(0.2, abs=error)
    assert found[:, 0] == pytest.approx(0.2 * np.maximum(np.arange(180) / 30 - 2, 0), abs=6 * 0.003)


def test_an_arm_beside_a_noisy_obstacle_stays_still():
    pytest.importorskip("mujoco")
    from support.arm_chain import POSITIONS, Rig

    rig, rng = Rig(), np.random.default_rng(1)
    rig.call("safety_gate", "enable", True)
    for _ in range(60):
        ball = Sphere(tuple(rig.home[:3, 3] + (0, 0, -0.08) + rng.normal(0, 0.003, 3)), 0.05)
        rig.send("obstacles", [ObstacleUpdate("a", 0, (ball,), stamp=rig.time)])
        rig.run(0.064)
    assert rig.nodes["task_priority_ik"].figures().get("obstacles margin", 0) < 0.005
    assert np.abs(np.diff(rig.heard[POSITIONS][-250:], axis=0)).max() / 0.008 < 0.02


def cloud_message(points, frame="", kind="<f4", pad=0, height=1):
    """As drivers send it: in rows with padding, and with other fields first."""
    size = np.dtype(kind).itemsize
    rows = np.c_[np.zeros(len(points)), points].astype(kind).view(np.uint8).reshape(height, -1)
    message = sent(OBSTACLE_POINTS, ObstacleUpdate("", 0))
    for number, field in enumerate(message.fields):
        field.offset, field.datatype = size * (number + 1), 7 if size == 4 else 8
    message.header.frame_id, message.is_bigendian = frame, kind[0] == ">"
    message.height, message.width = height, len(points) // height
    message.point_step, message.row_step = 4 * size, rows.shape[1] + pad
    message.data = np.pad(rows, ((0, 0), (0, pad))).tobytes()
    return message


@pytest.mark.ros
@pytest.mark.parametrize("layout", [{}, {"kind": ">f8"}, {"pad": 5, "height": 2}])
def test_a_cloud_is_read_in_any_layout(layout):
    points = np.array([(1, 2, 3), (math.nan,) * 3, (4, 5, math.inf), (0.5, 0, -1)])
    message = cloud_message(points, "/camera", **layout)
    update = OBSTACLE_POINTS.decode(message)
    assert (update.frame, update.shapes[0].vertices.tolist()) == ("camera", points[::3].tolist())
    message.width += 1
    assert "shorter" in OBSTACLE_POINTS.decode(message).refusal
    message.fields[2].name = "range"
    message.width -= 1
    assert "x, y and z" in OBSTACLE_POINTS.decode(message).refusal


@pytest.mark.ros
@pytest.mark.parametrize("kind", ["cloud", "voxels", "triangles", "file", "held"])
def test_an_arm_stops_at_a_floor_that_it_is_told_of(kind, tmp_path):
    pytest.importorskip("mujoco")
    from support.arm_chain import Rig

    rig, rng = Rig("planner.enabled=false"), np.random.default_rng(0)
    floor = rig.home[:3, 3] - (0, 0, 0.12)
    u, v = np.mgrid[-0.25:0.25:0.01, -0.25:0.25:0.01].reshape(2, -1)
    points, sheet = (
        floor + np.c_[u, v, 0 * u],
        floor + 0.1 * np.array([(-2, -1, 0), (2, -1, 0), (0, 2, 0)]),
    )
    (tmp_path / "a.obj").write_text(
        "".join(f"v {x} {y} {z}\n" for x, y, z in sheet / 2) + "f 1 2 3\n"
    )
    file = GOOD._replace(shapes=(Box((0, 0, 0), (2, 2, 2)),), resource=f"file://{tmp_path}/a.obj")
    held = ObstacleUpdate("b", 0, (Sphere((0, 0, 0.02), 0.02),), frame="tool0", locked=True)
    markers = {
        "voxels": [GOOD._replace(shapes=(Points.of(points - (0, 0, 0.005), size=(0.01,) * 3),))],
        "triangles": [GOOD._replace(shapes=(Mesh.of(sheet),))],
        "file": [file],
        "held": [file, held],
    }
    rig.send("obstacles", OBSTACLES.decode(sent(OBSTACLES, markers.get(kind, []))))
    rig.call("safety_gate", "enable", True)
    rig.goal((0, 0, -0.2))
    for _ in range(30):
        stamp, state = rig.time, ur5().at(rig.joints)
        rig.run(0.1)
        if kind == "cloud":  # Late, noisy, in the tool's frame, and with the arm in it.
            arm = state.frame("forearm_link")[0] @ (-0.2, 0.0385, 0.016, 1)
            seen = np.vstack([points, arm[:3], state.position("tool0")])
            seen = seen + rng.normal(0, 0.001, seen.shape) - state.position("tool0")
            update = OBSTACLE_POINTS.decode(cloud_message(seen @ state.rotation("tool0"), "tool0"))
            rig.send("obstacle_points", update._replace(stamp=stamp))
    lowest = rig.tool[2, 3] - floor[2] - 0.04 * (kind == "held")
    assert 0.028 < lowest < 0.042
    assert "holding" not in rig.says("task_priority_ik")


@pytest.mark.ros
def test_a_cloud_or_mesh_that_cannot_be_used_is_refused():
    bench = Bench(PosePlannerNode, "girona500", robot="girona500")
    for name in ("package://none/a.stl", "https://example.invalid/a.stl", __file__):
        bench.give("obstacles", [GOOD._replace(resource=name)])
        assert "holding, as obstacle a/0 is refused" in bench.faults
    for frame, refused in (("sonar", True), ("odom", False)):
        bench.give("obstacle_points", OBSTACLE_POINTS.decode(cloud_message([(9, 9, 9)], frame)))
        bench.node.step(0.1)
        bench.give("obstacles", [ObstacleUpdate("", 0, action=DELETE_ALL)])
        assert ("holding, as obstacle obstacle_points" in bench.faults) == refused

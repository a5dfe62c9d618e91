"""What each system does about obstacles that it cannot understand, or sees through noise."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.craft import Bench, sent

from marine_task_control.components.arm.obstacle_input import MAX_OBSTACLES
from marine_task_control.components.usm.guidance import UsmGuidanceNode
from marine_task_control.components.uvms.mission import MissionNode
from marine_task_control.components.uvms.pose_planner import PosePlannerNode
from marine_task_control.estimation._obstacle_motion import ObstacleMotion
from marine_task_control.geometry.rotations import rotation_from_vector
from marine_task_control.geometry.shapes import Box, Sphere
from marine_task_control.messages.arm import ToolPose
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

import numpy as np
import pytest
from support.framed import Node, frame, header, pose, xyz
from support.robots import ur5

from marine_task_control.components.arm.task_priority_ik import TaskPriorityIkNode

HOME = np.array([0, -1.2, 1.6, -1.97, -1.57, 0])
CAMERA = frame((0, -0.05, 0.03), (20, 0, 0))
TASKS = "main: [{type: clearance, lower: 0.03}, {type: pose, frame: tool0}]"


class Arm(Node):
    def __init__(self, **parameters):
        given = {"robot": "ur5", "tasks": TASKS, "fixed_frame": "base", "wait_for_gate": False}
        super().__init__(TaskPriorityIkNode, **given | parameters)
        self.measure(HOME)

    def measure(self, joints, steps=6):
        for _ in range(steps):
            self.wait(0.008)
            names = {"name": ur5().joint_names, "position": joints}
            self.give("joint_states", header("", self.time) | names)
            self.step()

    @property
    def target(self):
        return np.array(self.sent["tool_target"][-1].position)

    def obstacle(self, name, place):
        ball = {"type": 2, "scale": xyz([0.1] * 3), "pose": pose(frame(place))}
        self.give("obstacles", {"markers": [header(name, 0.0) | ball]})

    @property
    def centres(self):
        return [shape.centre for shape in self.component._obstacles.shapes()]


def tool(joints):
    return ur5().at(joints).frame("tool0")[0]


@pytest.mark.parametrize("source", ["mount", "tf"])
def test_a_wrist_cameras_goal_is_placed_from_where_the_arm_was(source):
    mount = "{camera: {parent: tool0, xyz: [0, -0.05, 0.03], rpy_deg: [20, 0, 0]}}"
    arm = Arm(mounts=mount, tf=False) if source == "mount" else Arm()
    seen = arm.time
    for step in range(1, 11):
        arm.measure(HOME + 0.004 * step, 1)
    arm.give("goal_pose", header("camera", seen) | {"pose": pose(frame((0, 0, 0.1)))})
    arm.tf("tool0", "camera", CAMERA, static=True)
    arm.measure(HOME + 0.04)
    assert arm.target == pytest.approx((tool(HOME) @ CAMERA @ (0, 0, 0.1, 1))[:3])


def test_a_goal_stays_put_when_its_camera_pans_and_moves_with_map():
    arm, goal = Arm(), tool(HOME) @ frame((0.05, 0, 0))
    arm.tf("world_of_cell", "base", frame(), static=True)
    arm.tf("world_of_cell", "camera", CAMERA)
    arm.give("goal_pose", header("camera", arm.time) | {"pose": pose(np.linalg.inv(CAMERA) @ goal)})
    arm.measure(HOME)
    arm.tf("world_of_cell", "camera", frame((1, 0, 0)))
    arm.tf("map", "world_of_cell", frame())
    arm.measure(HOME)
    assert arm.target == pytest.approx(goal[:3, 3])
    arm.give("goal_pose", header("map", 0.0) | {"pose": pose(goal)})
    arm.tf("map", "world_of_cell", frame((0.03, 0, 0)))
    arm.measure(HOME)
    assert arm.target == pytest.approx(goal[:3, 3] - (0.03, 0, 0))


def test_an_obstacle_holds_the_arm_until_its_frame_is_known_and_then_follows_it():
    arm = Arm()
    arm.obstacle("map", (2, 0, 1))
    arm.measure(HOME)
    assert arm.component.mode == "holding"
    assert "'map'" in arm.faults
    for east in (1.0, 0.5):
        arm.tf("map", "base", frame((east, 0, 0)))
        arm.measure(HOME, 20)
        assert arm.component.mode == "running main"
        assert arm.centres == [pytest.approx((2 - east, 0, 1))]


def test_alone_it_says_that_it_waits_for_a_gate_and_obeys_one_that_comes():
    waiting, free = Arm(wait_for_gate=True), Arm()
    assert "waiting for enabled" in waiting.faults
    assert waiting.component.mode == "holding"
    assert not free.faults
    assert free.component.mode == "running main"
    for arm in (waiting, free):
        arm.give("enabled", {"data": False})
        arm.measure(HOME)
        assert not arm.faults
        assert arm.component.mode == "holding"

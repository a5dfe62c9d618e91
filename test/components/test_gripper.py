import numpy as np
from support.arm_cell import HOME, POSE, Cell, tool
from support.craft import Bench

from marine_task_control.components.uvms.mission import MissionNode
from marine_task_control.messages.joints import Joints
from marine_task_control.models.state import VehicleState

TOPIC = "gripper_controller/commands"
MISSION = """{actions: {hold: [{type: vehicle_pose}]}, steps: [
    {action: hold, gripper: 0.04, until: {vehicle_pose: 9}}, {action: hold, dwell: 0.5},
    {action: hold, gripper: [0, 0.01], dwell: 5}]}"""


def test_a_mission_commands_the_gripper_step_by_step_and_only_while_it_may_move():
    bench = Bench(MissionNode, "girona500", robot="girona500", mission=MISSION, autostart=True)
    sent = []
    next(o for o in bench.node.outputs if o.topic.name == TOPIC).sinks.append(
        lambda value, *_: sent.append(value)
    )

    def run(enabled, steps):
        bench.give("enabled", enabled)
        for _ in range(steps):
            bench.wait(0.1)
            bench.give("joint_states", Joints(bench.node.robot.joint_names, (0.2,) * 4))
            bench.give("odom", VehicleState())

    run(False, 3)
    assert not sent
    run(True, 10)
    assert sent == [(0.04,), (0.0, 0.01)]
    run(False, 15)
    assert len(sent) == 2
    run(True, 2)
    assert sent[2:] == [(0.0, 0.01)]


def test_a_route_grips_at_a_waypoint_and_waits_there():
    pick, place = (tool(HOME)[:3, 3] + step for step in ((0, 0, -0.1), (0, 0.1, 0.1)))
    waypoints = [
        {"position": pick.tolist(), "gripper": 0.0, "dwell": 0.8},
        {"position": place.tolist(), "gripper": 0.04},
    ]
    cell = Cell(POSE, route={"waypoints": waypoints, "acceptance": 0.002})
    while not cell.heard[TOPIC] and cell.time < 5:
        cell.run(cell.period)
    assert max(np.linalg.norm(tool(joints)[:3, 3] - pick) for joints in cell.run(0.8)) < 0.002
    assert cell.heard[TOPIC] == [(0.0,)]
    cell.run(2.5)
    assert cell.heard[TOPIC][-1] == (0.04,)
    assert np.linalg.norm(cell.tool[:3, 3] - place) < 0.002

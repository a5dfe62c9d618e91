"""Obstacles that reach a mission's node before its first measurements."""

import pytest
from support.craft import Bench

from marine_task_control.components.uvms.mission import MissionNode
from marine_task_control.geometry.shapes import Sphere
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.obstacles import DELETE, ObstacleUpdate
from marine_task_control.models.state import VehicleState

MISSION = "{actions: {go: [{type: vehicle_pose}]}, steps: [{action: go, vehicle: {north: 9}}]}"


@pytest.mark.parametrize(("deleted", "remains"), [(0, False), (1, True)])
def test_one_that_has_waited_does_not_overtake_its_deletion(deleted, remains):
    bench = Bench(MissionNode, "girona500", robot="girona500", mission=MISSION, autostart=True)
    bench.give("enabled", True)
    bench.give("obstacles", [ObstacleUpdate("sonar", 0, (Sphere((0, 5, -20), 1.0),))])
    bench.give("odom", VehicleState())
    bench.give("joint_states", Joints(bench.node.robot.joint_names, (0.2,) * 4))
    bench.give("obstacles", [ObstacleUpdate("sonar", deleted, action=DELETE)])
    bench.wait(0.1)
    bench.give("odom", VehicleState())
    assert ("no clearance task for the obstacles" in bench.faults) == remains

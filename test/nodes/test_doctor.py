import subprocess
import time

import pytest
from support.runs import MARINECTL

from marine_task_control.messages.commands import STEERING
from marine_task_control.messages.navigation import ODOM, WATER_VELOCITY
from marine_task_control.models.state import VehicleState

pytestmark = pytest.mark.ros


def doctor(probe):
    command = [*MARINECTL, "doctor", "--seconds", "2.5"]
    with subprocess.Popen(command, env=probe.environment, stdout=subprocess.PIPE, text=True) as run:
        probe.until(lambda: run.poll() is not None)
        return run.returncode, [line for line in run.stdout if line.startswith("PROBLEM")]


def node(probe, name):
    arguments = ["--ros-args", "-p", "vehicle:=otter"]
    return probe.process([*MARINECTL[:2], "marine_task_control.nodes", name, *arguments])


def test_it_names_each_kind_of_fault(probe):
    def send():
        message = probe.message(WATER_VELOCITY, (0.0, 0.0, 0.0))
        message.header.frame_id = "dvl_link"
        probe.publisher(WATER_VELOCITY).publish(message)
        probe.publish(STEERING, None)

    probe.publisher(STEERING, best_effort=True)
    probe.publisher(ODOM.named("gps/odom"))
    probe.every(0.6, send)
    with node(probe, "autopilot"), node(probe, "current_observer"):
        probe.until(lambda: len(probe.statuses()) == 2)
        status, problems = doctor(probe)
    assert status == 1
    for expected in (
        "nobody publishes /odom, which /current_observer needs; of the same type: /gps/odom",
        "QoS mismatch: /steering from /probe cannot reach /autopilot",
        "wrong frame: /water_velocity is in 'dvl_link', not 'base_link'",
        "low rate: /steering",
    ):
        assert any(expected in line for line in problems), problems


def test_a_healthy_graph_has_no_problem(probe):
    probe.every(0.1, lambda: probe.publish(ODOM, VehicleState(), time.time()))
    with node(probe, "guidance"):
        probe.until(lambda: probe.says("/guidance", "no route"))
        assert doctor(probe) == (0, [])

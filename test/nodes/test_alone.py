"""Nodes started one by one from the files in config/: by ros2 run, where there is one."""

import math
import re
import shutil
import subprocess
import time

import numpy as np
import pytest
import yaml
from support.framed import frame, header, odometry, path, pose, twist
from support.robots import ur5
from support.runs import MARINECTL, ROOT

from marine_task_control.formats.bundled import locate
from marine_task_control.guidance.steering import Steering
from marine_task_control.messages.arm import JOINT_REQUESTS, JOINT_STATES, TOOL_GOAL, TOOL_TARGET
from marine_task_control.messages.commands import (
    ACTUATOR_COMMANDS,
    NOMINAL_STEERING,
    STEERING,
    WRENCH,
)
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.navigation import CURRENT, ODOM, PATH, TARGETS, WATER_VELOCITY
from marine_task_control.models.state import Wrench

pytestmark = pytest.mark.ros
CRAFT, ARM = (("--params-file", ROOT / "config" / f"{kind}.yaml") for kind in ("craft", "arm"))
HOME = (0.0, -1.2, 1.6, -1.97, -1.57, 0.0)


@pytest.fixture
def probe():
    from support.own_system import own_system

    yield from own_system()


def sail_east(probe, topic=ODOM):
    """4 m to the north of the route, at 1 m/s, with a DVL that looks astern."""
    began = time.time()

    def sense():
        now = time.time()
        probe.send(topic, odometry("odom", now, frame((now - began, 4, 0)), (1, 0, 0)))
        probe.send(WATER_VELOCITY, header("dvl_link", now) | twist((-1, 0, 0)))

    probe.every(0.1, sense)
    probe.send(PATH, path("odom", began, [(-10, 0), (900, 0)]))


def test_guidance_takes_its_vehicles_tuning_and_its_parameters_round_trip(probe, tmp_path):
    text = locate("vehicle", "otter").read_text()
    (file := tmp_path / "vehicle.yaml").write_text(
        re.sub(r"(control_period:) \S+", r"\1 0.25", text)
    )
    steering, remap = probe.listen(NOMINAL_STEERING), ("-r", "odom:=ekf/odom")
    with probe.node_alone("guidance", *CRAFT, "-p", f"vehicle:={file}", *remap):
        probe.until(lambda: probe.says("/guidance", "waiting for odom"))
        assert "input /ekf/odom" in probe.statuses()["/guidance"].values  # For the doctor.
        dump = probe.parameters("/guidance")
        assert (dump["vehicle"], dump["period"]) == (str(file), 0.25)
        sail_east(probe, ODOM.named("ekf/odom"))
        probe.until(lambda: steering and steering[-1][1])
        approach = math.atan2(4, dump["gains.lookahead"])
        assert approach > 0.5
        assert steering[-1][1].course == pytest.approx(math.pi / 2 + approach, abs=0.05)
        for name, value in dump.items():
            result = probe.set_parameter("/guidance", name, "None" if value is None else value)
            assert result.successful or name == "start_type_description_service", result.reason
        assert not probe.set_parameter("/guidance", "period", 0.3).successful


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
def test_ros2_param_dump_is_loaded_and_starts_the_same_node(probe, tmp_path):
    def ros2(*arguments):
        command = ["ros2", "param", *map(str, arguments), "--no-daemon", "--spin-time", "3"]
        return subprocess.check_output(
            command, env=probe.environment, text=True, stderr=subprocess.STDOUT
        )

    file = tmp_path / "dump.yaml"
    with probe.node_alone("safety_gate", *CRAFT, "-p", "geofence.corners:=[-9,-9,9,-9,9,9]"):
        probe.until(probe.statuses)
        file.write_text(ros2("dump", "/safety_gate"))
        assert probe.set_parameter("/safety_gate", "ramp_time", 7.0).successful
        failures = [
            line for line in ros2("load", "/safety_gate", file).splitlines() if "fail" in line
        ]
        assert [line for line in failures if "start_type_description_service" not in line] == []
        assert probe.parameters("/safety_gate")["ramp_time"] == 2.0
    with probe.node_alone("safety_gate", "--params-file", file):
        probe.heard.clear()
        assert probe.parameters("/safety_gate")["vehicle"] == "otter"
        assert yaml.safe_load(ros2("dump", "/safety_gate")) == yaml.safe_load(file.read_text())


def test_the_observer_alone_reads_a_dvl_from_its_mount(probe):
    currents, mount = probe.listen(CURRENT), "mounts:='{dvl_link: {yaw_deg: 180}}'"
    gains = "-p", "gains.position_gain:=4.0", "-p", "gains.current_gain:=4.0"
    with probe.node_alone("current_observer", *CRAFT, "-p", mount, *gains):
        sail_east(probe)
        probe.until(lambda: len(currents) > 20)
    assert math.hypot(*currents[-1][1]) < 0.05  # Read as it comes, it would make 2 m/s.


def test_avoidance_alone_passes_steering_on(probe):
    safe, east = probe.listen(STEERING), Steering(math.pi / 2, 0.0, 1.0, math.pi / 2)
    with probe.node_alone("collision_avoidance", *CRAFT):
        probe.until(lambda: probe.says("/collision_avoidance", "waiting for nominal_steering"))
        sail_east(probe)
        probe.every(0.1, lambda: probe.publish(NOMINAL_STEERING, east))
        probe.until(lambda: safe and safe[-1][1])
    assert safe[-1][1].heading == pytest.approx(math.pi / 2)


def test_the_allocator_alone_shares_out_a_wrench(probe):
    commands = probe.listen(ACTUATOR_COMMANDS)
    with probe.node_alone("thrust_allocator", *CRAFT):
        probe.until(lambda: probe.says("/thrust_allocator", "waiting for wrench"))
        probe.every(0.1, lambda: probe.publish(WRENCH, Wrench(surge=40.0)))
        probe.until(lambda: commands and commands[-1][1].effort == pytest.approx((20.0, 20.0)))


def test_the_solver_alone_takes_the_tool_to_a_goal_from_a_camera(probe):
    """The camera is on /tf_static where there is tf2, and else a mount."""
    requests, targets = probe.listen(JOINT_REQUESTS, eager=True), probe.listen(TOOL_TARGET)
    camera, given = frame((0, -0.05, 0.03), (20, 0, 0)), ["-p", "period:=0.02"]
    if probe.broadcast_static("tool0", "camera", camera) is None:
        given += "-p", "mounts:='{camera: {parent: tool0, xyz: [0,-0.05,0.03], rpy_deg: [20,0,0]}}'"
    goal = frame((0.05, 0, 0.1), (-20, 0, 0))
    wanted = ur5().at(np.array(HOME)).frame("tool0")[0] @ camera @ goal

    def joints():
        return requests[-1][1].position if requests else HOME

    with probe.node_alone("task_priority_ik", *ARM, *given):
        probe.every(0.02, lambda: probe.publish(JOINT_STATES, Joints(ur5().joint_names, joints())))
        probe.until(lambda: targets and probe.publisher(TOOL_GOAL).get_subscription_count(), 400)
        probe.send(TOOL_GOAL, header("camera", 0.0) | {"pose": pose(goal)})
        probe.until(
            lambda: np.allclose(ur5().at(np.array(joints())).frame("tool0")[0], wanted, atol=2e-3)
        )


def importable(probe, folder):
    probe.environment["PYTHONPATH"] = f"{folder}:{probe.environment.get('PYTHONPATH', '')}"


def test_a_node_without_inputs_steps_on_the_wall_clock(probe):
    importable(probe, ROOT / "docs" / "example_plugins")
    targets = probe.listen(TARGETS)
    with probe.process([*MARINECTL[:2], "marine_task_control.nodes", "example_plugins:Beacon"]):
        probe.until(lambda: len(targets) > 2)
    assert targets[-1][1].position == pytest.approx((60.0, 0.0, 0.0))


LAWS = """
from marine_task_control import GuidanceLaw, Parameters, Steering, setting

class Fixed(GuidanceLaw):
    class Settings(Parameters):
        heading: float = setting(0.25, "rad", "Where to steer.", gt=0)
    def reset(self): pass
    def steer(self, fix, speed, period):
        (heading,) = self.settings.model_dump().values()
        return Steering(heading, 0.0, speed, heading)

class Other(Fixed):
    class Settings(Parameters):
        bearing: float = setting(2.75, "rad", "Where to steer.")
"""


def test_a_plug_ins_settings_are_parameters_whenever_it_is_chosen(probe, tmp_path):
    (tmp_path / "laws.py").write_text(LAWS)
    importable(probe, tmp_path)
    steering = probe.listen(NOMINAL_STEERING, eager=True)

    def steers(name, value, heading):
        result = probe.set_parameter("/guidance", name, value)
        assert result.successful, result.reason
        probe.until(lambda: steering and (s := steering[-1][1]) and abs(s.heading - heading) < 0.1)
        return {k: v for k, v in probe.parameters("/guidance").items() if k.startswith("plugin")}

    with probe.node_alone("guidance", *CRAFT, "-p", "plugin.heading:=0.5"):
        sail_east(probe)
        assert steers("law", "laws:Fixed", 0.5) == {"plugin.heading": 0.5}
        assert not probe.says("/guidance", "plugin")
        assert not probe.set_parameter("/guidance", "plugin.heading", -1.0).successful
        steers("plugin.heading", 1.0, 1.0)
        steers("law", "los", 3 * math.pi / 4)
        steers("law", "laws:Fixed", 1.0)
        assert not probe.set_parameter("/guidance", "law", "laws:Missing").successful
        assert steers("law", "laws:Other", 2.75) == {"plugin.bearing": 2.75}
        steers("plugin.bearing", 0.0, 0.0)

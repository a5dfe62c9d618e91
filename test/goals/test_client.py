"""A user's script, and Nav2's clients, against a real guidance process. The test is the boat."""

import math
import sys

import pytest

from marine_task_control.messages.commands import NOMINAL_STEERING
from marine_task_control.messages.craft_drivers import FIX
from marine_task_control.messages.goals import GOAL_STATUS, GoalStatus
from marine_task_control.messages.motion import VEHICLE_GOAL
from marine_task_control.messages.navigation import ODOM, PATH
from marine_task_control.models.state import VehicleState

pytestmark = pytest.mark.ros

GPX = """<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><rte>
<rtept lat="63.0" lon="10.0"/><rtept lat="63.0001" lon="10.0"/></rte></gpx>"""
SCRIPT = """
import sys
from marine_task_control import Client

with Client(timeout=60) as boat:
    boat.sail(sys.argv[1], speed=3.0, origin=(63.0, 10.0))
    boat.pause()
    assert boat.wait(timeout=1.5).state == "paused"
    boat.resume()
    seen = []
    assert boat.wait(seen.append).reached
    assert any(0 < status.progress < 1 for status in seen), seen
    for _ in range(2):
        boat.sail([(0, 11), (5, 11)], speed=3.0)
        assert boat.wait().reached
    boat.go_to(1e9, 0)
    assert boat.wait().state == "refused"
    boat.go_to(500, 0)
    boat.cancel()
    assert boat.wait().cause == "asked to cancel"
"""


class Point:
    """Goes where guidance steers."""

    def __init__(self, probe):
        self.probe, self.place = probe, (0.0, 0.0, 0.0)
        self.steering = probe.listen(NOMINAL_STEERING, eager=True)
        probe.every(0.1, self.step)

    def step(self):
        heading, speed = 0.0, 0.0
        if self.steering and (steering := self.steering[-1][1]):
            heading, speed = steering.heading, steering.speed
        north, east, _ = self.place
        self.place = (
            north + speed * math.cos(heading) / 10,
            east + speed * math.sin(heading) / 10,
            0,
        )
        self.probe.publish(ODOM, VehicleState(self.place, (0.0, 0.0, heading), (speed, 0.0, 0.0)))


@pytest.fixture
def boat(probe):
    command = [sys.executable, "-m", "marine_task_control.nodes", "guidance", "--ros-args"]
    with probe.process([*command, "-p", "vehicle:=otter", "-p", "speed:=3.0"]):
        boat = Point(probe)
        probe.until(lambda: boat.steering)
        yield boat


def test_a_script_sails_a_file_pauses_and_gets_each_result(boat, probe, tmp_path):
    (tmp_path / "route.gpx").write_text(GPX)
    with probe.process([sys.executable, "-c", SCRIPT, tmp_path / "route.gpx"]) as script:
        probe.until(lambda: script.poll() is not None)
        assert script.returncode == 0, script.stderr.read()
    assert math.dist(boat.place, (11, 5, 0)) < 5


ON_A_VEHICLE = """
import sys
import time
import pytest
from marine_task_control import Client
from marine_task_control.errors import RunError

with Client("rov", timeout=60) as rov, pytest.raises(RunError, match="a mission is under way"):
    rov.go_to(1, 2)
with Client(timeout=60) as boat:
    boat.sail(sys.argv[1])
    time.sleep(100)  # Its path is latched only while it lives.
"""


def test_a_script_takes_the_adapters_origin_and_leaves_a_mission_alone(boat, probe, tmp_path):
    (file := tmp_path / "route.gpx").write_text(GPX)
    adapter = [sys.executable, "-m", "marine_task_control.nodes", "gnss_adapter", "--ros-args"]
    adapter += "-p", "vehicle:=otter", "-r", "odom:=unused"
    paths, mission = probe.listen(PATH), GoalStatus("mission", "moving", number=1)
    probe.publish(GOAL_STATUS.named("rov/goal_status"), (mission.to_status(),))
    probe.every(0.2, lambda: probe.publish(FIX, (63.0, 10.001)))
    with probe.process(adapter):
        probe.until(lambda: probe.node.count_publishers("origin"))
        with probe.process([sys.executable, "-c", ON_A_VEHICLE, file]) as script:
            probe.until(lambda: script.poll() is not None or (paths and paths[-1][1]))
            assert script.poll() is None, script.stderr.read()
    assert paths[-1][1][-1] == pytest.approx((11.15, -50.67, 0.0), abs=0.05)


def test_nav2_s_actions_succeed_are_preempted_and_are_cancelled(probe, request):
    actions = pytest.importorskip("nav2_msgs.action")
    from action_msgs.msg import GoalStatus as Action
    from rclpy.action import ActionClient

    from marine_task_control.models.state import Pose

    boat, feedback = request.getfixturevalue("boat"), []
    navigate = ActionClient(probe.node, actions.NavigateToPose, "navigate_to_pose")
    follow = ActionClient(probe.node, actions.FollowPath, "follow_path")
    probe.until(lambda: navigate.server_is_ready() and follow.server_is_ready())

    def answer(future):
        probe.until(future.done)
        return future.result()

    def go_to(*place):
        goal = actions.NavigateToPose.Goal(pose=probe.message(VEHICLE_GOAL, Pose(place)))
        return answer(navigate.send_goal_async(goal, lambda each: feedback.append(each.feedback)))

    far = go_to(500.0, 0.0, 0.0)
    probe.until(lambda: feedback and feedback[-1].distance_remaining > 400)
    assert feedback[-1].estimated_time_remaining.sec == pytest.approx(165, abs=15)
    path = probe.message(PATH, ((0.0, 0.0, 0.0), (15.0, 0.0, 0.0)))
    near = answer(follow.send_goal_async(actions.FollowPath.Goal(path=path)))
    assert answer(far.get_result_async()).status == Action.STATUS_ABORTED
    assert answer(near.get_result_async()).status == Action.STATUS_SUCCEEDED
    assert math.dist(boat.place, (15, 0, 0)) < 3

    feedback.clear()
    again = go_to(0.0, 500.0, 0.0)
    probe.until(lambda: feedback)
    answer(again.cancel_goal_async())
    assert answer(again.get_result_async()).status == Action.STATUS_CANCELED
    probe.until(lambda: boat.steering[-1][1] is None)
    assert not answer(follow.send_goal_async(actions.FollowPath.Goal())).accepted
    navigate.destroy()
    follow.destroy()

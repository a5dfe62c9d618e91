"""Status, pause, resume and cancel, judged by where the plant goes. Nodes run as on a vehicle."""

import math

import pytest
from support.voyage import Voyage

from marine_task_control.messages.goals import GoalStatus
from marine_task_control.models.state import Pose


class Trip(Voyage):
    fence, overshoot = 0.0, 22.0

    def __init__(self, scenario, *settings, fence=0.0, owner="/guidance"):
        self.scenario, self.settings, self.fence = scenario, ("bridge=gazebo", *settings), fence
        self.owner, self.told = owner, []
        super().__init__(0, simulated=False)
        self.graph.listeners["/goal_status"].append(
            lambda array: self.told.extend(map(GoalStatus.from_status, array))
        )
        self.watches[0].check = lambda: None
        self.run(2.5)

    @property
    def status(self):
        return self.told[-1]

    @property
    def position(self):
        return self.plants[0].state.position

    @property
    def faults(self):
        return {key for node in self.graph.nodes.values() for key in node.component.faults}

    def call(self, name):
        return self.graph.nodes[self.owner].call(name)

    def send(self, topic, value, latched_by=None):
        self.graph.publish(topic, value, stamp := self.graph.clock, latched_by)
        self.run(2 * self.period)
        return stamp

    def until(self, condition, limit):
        began = self.graph.steady
        while not condition():
            assert self.graph.steady < began + limit, self.status
            self.run(self.period)
        return self.graph.steady - began

    def restart(self):
        self.graph.kill(self.owner)
        self.run(1.0)
        self.graph.start(self.owner, discovery=0.5)
        self.run(3.0)
        self.enable()


def boat(*settings, **options):
    route = "route={waypoints: [{north: 0, speed: 1.5}, {north: 20, speed: 0.75}, {north: 40}]}"
    return Trip("otter_survey", route, "current={east: 0}", "sensors={}", *settings, **options)


def test_a_route_tells_its_progress_and_the_time_that_it_then_takes():
    trip = boat()
    assert (trip.status.state, trip.status.cause) == ("waiting", "the safety gate is not enabled")
    trip.enable()
    trip.until(lambda: trip.status.progress > 0.25, 30)
    told = trip.status
    assert told.state == "moving"
    assert told.distance_to_go == pytest.approx(40 - trip.position[0], abs=0.5)
    assert trip.until(lambda: trip.status.done, 60) == pytest.approx(told.time_to_go, rel=0.2)
    assert trip.status.reached
    assert trip.position[0] > 37.5
    assert not trip.call("goal/pause")[0]


def test_a_pause_holds_in_a_current_without_faults_and_outlasts_a_restart():
    trip = boat("current={east: 0.2}", "nodes.guidance.progress_timeout=40")
    trip.enable()
    trip.until(lambda: trip.position[0] > 8, 30)
    assert not trip.call("goal/resume")[0]
    assert trip.call("goal/pause")[0]
    place = trip.position
    for _ in range(100):
        trip.run(1.0)
        assert math.dist(trip.position, place) < 8
        assert not trip.faults & {"off_track", "oscillating", "progress", "waiting", "current"}
    trip.restart()
    trip.run(10)
    assert trip.status.state == "paused"
    assert math.dist(trip.position, place) < 10
    assert trip.call("goal/resume")[0]
    trip.until(lambda: trip.status.done, 90)
    assert trip.status.reached
    assert not trip.faults & {"missed", "skipped"}


def test_goal_pose_sends_a_boat_there_and_a_cancelled_one_is_never_resumed():
    trip = boat()
    trip.enable()
    stamp = trip.send("/goal_pose", Pose((10.0, 12.0, 0.0)))
    assert [s.cause for s in trip.told if s.state == "cancelled"] == ["another goal came"]
    trip.until(lambda: trip.status.done, 60)
    assert (trip.status.state, trip.status.stamp) == ("reached", pytest.approx(stamp, abs=1e-3))
    assert math.dist(trip.position, (10, 12, 0)) < 2.5

    trip.send("/goal_pose", Pose((90.0, 12.0, 0.0)))
    trip.call("goal/pause")
    assert trip.call("goal/cancel")[0]
    assert (trip.status.state, trip.status.cause) == ("cancelled", "asked to cancel")
    assert not trip.call("goal/resume")[0]
    trip.restart()
    trip.run(5)
    assert not trip.call("goal/resume")[0]
    assert not trip.plants[0].thrusting
    trip.send("/goal_pose", Pose((1e9, 0.0, 0.0)))
    assert trip.status.state == "refused"
    assert "km away" in trip.status.cause


@pytest.mark.parametrize("paused", [False, True])
def test_the_geofence_outranks_pause_resume_and_cancel(paused):
    trip = boat("nodes.safety_gate.geofence.action=return", fence=12.0)
    trip.enable()
    if paused:  # Its way carries it over the line.
        trip.until(lambda: trip.position[0] > 11.6, 30)
        assert trip.call("goal/pause")[0]
    trip.until(lambda: trip.status.name == "geofence", 30)
    assert [s.cause for s in trip.told if s.state == "failed"] == ["the geofence took over"]
    assert not any(trip.call(f"goal/{word}")[0] for word in ("pause", "resume", "cancel"))
    trip.until(lambda: trip.position[0] < 4, 40)


def test_a_route_fails_when_the_boat_gets_no_nearer():
    trip = boat("current={north: -4}", "nodes.guidance.progress_timeout=15")
    trip.enable()
    trip.until(lambda: trip.status.done, 40)
    assert trip.status.state == "failed"
    assert trip.status.cause.startswith("no progress for 15 s; swept off course")


def test_rviz_s_goal_keeps_a_diver_at_its_depth_and_a_pause_makes_it_circle():
    trip = Trip("auv_line", "route={waypoints: [{depth: 20}, {north: 500, depth: 20}]}", "start={}")
    trip.enable()
    trip.send("/goal_pose", Pose((400.0, 30.0, 0.0)))
    trip.run(20)
    place = trip.position
    trip.call("goal/pause")
    trip.run(60)
    assert trip.position[2] == pytest.approx(20, abs=2)
    radius = trip.graph.nodes["/guidance"].component.vehicle.turning_radius
    assert math.dist(trip.position, place) < 2.5 * radius


def test_a_pose_is_paused_resumed_reached_and_cancelled():
    settings = "current={}", "goal={north: 4, depth: 5}", "start={north: 0, depth: 5}"
    trip = Trip("rov_station", *settings, owner="/autopilot")
    trip.enable()
    trip.until(lambda: trip.position[0] > 1, 20)
    assert trip.call("goal/pause")[0]
    trip.run(5)
    trip.restart()
    trip.run(5)
    assert trip.status.state == "paused"
    assert trip.position[0] < 2.5
    trip.call("goal/resume")
    trip.until(lambda: trip.status.done, 40)
    assert trip.status.reached
    assert math.dist(trip.position, (4, 0, 5)) < 0.12
    trip.send("/goal_pose", Pose((20.0, 0.0, 5.0)), latched_by="station")
    trip.run(3)
    assert trip.call("goal/cancel")[0]
    place = trip.position
    trip.run(3)
    trip.restart()
    trip.run(6)
    assert math.dist(trip.position, place) < 1.5


def test_a_swimming_manipulator_pauses_and_goes_on():
    route = "route={waypoints: [{depth: 20}, {north: 2.5, depth: 20}]}"
    trip = Trip("usm_waypoints", route, "start={}")
    trip.enable()
    trip.until(lambda: trip.status.progress > 0.2, 20)
    assert trip.call("goal/pause")[0]
    place = trip.position
    trip.run(8)
    assert math.dist(trip.position, place) < 0.4
    trip.call("goal/resume")
    trip.until(lambda: trip.status.done, 40)
    assert trip.status.reached


def test_a_mission_is_a_goal_too():
    trip = Trip("uvms_navigate", "interface=position", owner="/task_priority_ik")
    trip.enable()
    trip.call("mission/start")
    trip.run(0.5)
    assert (trip.status.name, trip.status.state, trip.status.progress) == ("mission", "moving", 0)
    for word, state in (("pause", "paused"), ("resume", "moving"), ("cancel", "cancelled")):
        assert trip.call(f"goal/{word}")[0]
        assert trip.status.state == state
    assert not trip.call("goal/cancel")[0]
    trip.call("mission/start")
    assert (trip.status.state, trip.status.number) == ("moving", 2)

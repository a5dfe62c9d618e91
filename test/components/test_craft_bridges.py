"""The bridges and adapters, stepped by hand. Signs on the wire are checked on real messages."""

import math

import numpy as np
import pytest
from support.craft import Bench, sent

from marine_task_control.components.bridges.actuators import ActuatorBridgeNode
from marine_task_control.components.bridges.mavros import MavrosBridgeNode, VelocityGateNode
from marine_task_control.components.bridges.odometry import (
    GnssAdapterNode,
    OdometryAdapterNode,
)
from marine_task_control.errors import InputError
from marine_task_control.estimation.navigation import Inertial
from marine_task_control.formats.bundled import locate
from marine_task_control.geometry.frames import body_to_world
from marine_task_control.geometry.geodesy import LocalFrame
from marine_task_control.messages.craft_drivers import ENU_ODOMETRY, FIX, IMU, NED_ODOMETRY
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.topic import Frames, MessageError
from marine_task_control.models.state import Twist, VehicleState
from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options

SETPOINT = "mavros/setpoint_velocity/cmd_vel"
SOUTH = VehicleState(attitude=(0, 0, math.pi))


def chain(scenario, *settings, **options):
    graph = load_system(scenario, settings, Options(**options)).graph(simulated=False)
    return {node.name: node.host().component for node in graph.nodes}


def topics(ports):
    return {port.topic.name for port in ports} - {"/diagnostics", "markers"}


def test_vrx_s_topics():
    nodes = chain("wamv_docking", "bridge=vrx")
    sensors = {"sensors/gps/gps/fix", "sensors/imu/imu/data"}
    assert topics(nodes["gnss_adapter"].inputs) == {*sensors, "kept_origin"}
    assert topics(nodes["actuator_bridge"].outputs) == {
        f"thrusters/{side}/{what}" for side in ("left", "right") for what in ("thrust", "pos")
    }


def test_mavros_takes_the_place_of_the_allocator_and_no_bridge_runs_with_the_simulator():
    nodes = chain("rov_station", "bridge=mavros")
    assert list(nodes) == ["odometry_adapter", "autopilot", "safety_gate", "mavros_bridge"]
    assert topics(nodes["autopilot"].outputs) == {
        "velocity_setpoint",
        "goal_kept",
        "return_kept",
        "goal_status",
    }
    simulated = load_system("rov_station", ["bridge=mavros"]).graph(simulated=True)
    assert simulated == load_system("rov_station").graph(simulated=True)


@pytest.mark.parametrize(
    ("scenario", "setting", "cause"),
    [
        ("auv_line", "bridge=mavros", "heave or pitch"),
        ("wamv_docking", "bridge=mavros", "fully actuated"),
        ("wamv_docking", "bridge=signals", "left has no curve"),
        ("rov_station", "odometry=gnss", "under water"),
    ],
)
def test_what_cannot_work_is_refused(scenario, setting, cause):
    with pytest.raises(InputError, match=cause):
        chain(scenario, setting)


def test_a_route_file_gives_the_adapter_its_origin(tmp_path):
    (route := tmp_path / "route.csv").write_text("latitude,longitude\n60.1,5.2\n60.11,5.2\n")
    origin = chain("otter_survey", "bridge=mavros", route=route)["gnss_adapter"].parameters.origin
    assert (origin.latitude_deg, origin.longitude_deg) == (60.1, 5.2)
    assert (
        "source_origin" in load_system("otter_survey", ["odometry=ned"], Options(route)).warnings[0]
    )


def test_silence_becomes_neutral_and_neutral_is_the_middle_of_the_dead_band():
    bench = Bench(ActuatorBridgeNode, "bluerov2_heavy", use_curves=True)
    names = tuple(f"thruster{n}" for n in range(8, 0, -1))
    bench.give("actuators", Joints(names, effort=(900.0, -40.2, 0.01, 0, 0, 0, 0, 18.0)))
    pulses = [bench.last(f"thrusters/{name}/pwm") for name in names]
    assert pulses == pytest.approx([1900, 1100, 1530, 1500, 1500, 1500, 1500, 1700], abs=0.2)
    assert not bench.give("actuators", Joints(names[1:], effort=(0.0,) * 7))
    bench.wait(0.7)
    assert {bench.last(f"thrusters/{name}/pwm") for name in names} == {1500}
    assert "actuators stopped" in bench.faults


def test_an_endless_azimuth_is_not_sent_the_long_way_round(tmp_path):
    text = locate("vehicle", "wamv").read_text().replace("    angle_range_deg: [-180, 180]\n", "")
    (tmp_path / "pods.yaml").write_text(text)
    bench = Bench(ActuatorBridgeNode, tmp_path / "pods.yaml")
    for angle in 2.0, 3.1, -3.1:
        bench.wait(0.1)
        bench.give("actuators", Joints(("left", "right"), (angle, 0.0), (), (5.0, 5.0)))
    assert bench.last("thrusters/left/pos") == pytest.approx(math.tau - 3.1)


@pytest.mark.ros
@pytest.mark.parametrize(
    ("vehicle", "frame", "surge", "expected"),
    [
        ("bluerov2_heavy", "LOCAL_NED", 0.5, (-0.2, -0.5, -0.1, -0.3)),
        ("bluerov2_heavy", "BODY_NED", 0.5, (0.5, -0.2, -0.1, -0.3)),
        # Were it sent south, ArduRover would go astern.
        ("otter", "LOCAL_NED", 0.5, (0.5, 0, 0, -0.3)),
        ("otter", "LOCAL_NED", -0.5, (0, 0, 0, -0.3)),
        ("otter", "BODY_NED", -0.5, (-0.5, 0, 0, -0.3)),
    ],
)
def test_mavros_set_points_of_a_vehicle_that_heads_south(vehicle, frame, surge, expected):
    bench = Bench(MavrosBridgeNode, vehicle, mav_frame=frame)
    if bench.node.vehicle.submerged:
        bench.give("odom", SOUTH)
    bench.give("safe_velocity", Twist((surge, 0.2, 0.1), (0, 0, 0.3)))
    twist = sent(bench.node.outputs[0].topic, bench.last(SETPOINT)).twist
    assert (twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z) == pytest.approx(
        expected
    )
    bench.wait(0.7)
    assert bench.last(SETPOINT) == Twist()


def test_the_velocity_gate_is_shut_at_first_fades_in_and_trips():
    bench = Bench(VelocityGateNode, "otter")

    def tick(odom=True):
        bench.wait(0.2)
        if odom:
            bench.give("odom", SOUTH)
        bench.give("velocity_setpoint", Twist((50.0, 0, 0)))
        return bench.last("safe_velocity").velocity[0]

    assert tick() == 0
    bench.node.services[0].handler(True)
    speeds = [tick() for _ in range(12)]
    assert (speeds[0], speeds[-1]) == pytest.approx((0.308, 3.08))
    assert [tick(odom=False) for _ in range(3)][-1] == tick() == 0
    assert "odom stopped" in bench.faults


@pytest.mark.ros
@pytest.mark.parametrize(
    ("convention", "velocity_frame", "position", "yaw", "linear", "rate"),
    [
        ("enu", "body", (2, 1, -3), 0, (1, -0.5, 0), -0.1),
        ("enu", "world", (2, 1, -3), 0, (1, -0.5, 0), -0.1),
        ("ned", "body", (1, 2, 3), 90, (1, 0.5, 0), 0.1),
        ("ned", "world", (1, 2, 3), 90, (-0.5, 1, 0), 0.1),
    ],
)
def test_odometry_of_any_convention_reads_alike(
    convention, velocity_frame, position, yaw, linear, rate
):
    message = sent(ENU_ODOMETRY, VehicleState())
    message.header.frame_id, pose, twist = "map", message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y, pose.position.z = map(float, position)
    pose.orientation.z, pose.orientation.w = (
        f(math.radians(yaw) / 2) for f in (math.sin, math.cos)
    )
    twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z = map(float, (*linear, rate))
    bench = Bench(OdometryAdapterNode, "lauv", convention=convention, velocity_frame=velocity_frame)
    bench.give("odometry", bench.node.trigger.topic.from_message(message, Frames())[1])
    expected = VehicleState((1, 2, 3), (0, 0, math.pi / 2), (1, 0.5, 0), (0, 0, 0.1))
    np.testing.assert_allclose(bench.last("odom"), expected, atol=1e-12)
    np.testing.assert_allclose(
        NED_ODOMETRY.decode(sent(NED_ODOMETRY, expected)), expected, atol=1e-12
    )


def test_odometry_from_another_origin_is_moved_into_the_fixed_frame():
    ours, theirs = LocalFrame(60.0, 5.0), LocalFrame(60.01, 5.03)
    origins = {
        key: {"latitude_deg": frame.latitude, "longitude_deg": frame.longitude}
        for key, frame in (("origin", ours), ("source_origin", theirs))
    }
    bench = Bench(OdometryAdapterNode, "otter", **origins)
    bench.give("odometry", VehicleState((900.0, -400.0, 0.0)))
    expected = ours.to_local(*theirs.to_geodetic(900.0, -400.0))
    assert bench.last("odom").position[:2] == pytest.approx(expected, abs=0.01)


@pytest.mark.ros
def test_no_fix_and_no_orientation_are_dropped():
    fix, imu = sent(FIX, (60.0, 5.0)), sent(IMU, Inertial((0, 0, 0), (0, 0, 0.1), (0, 0, -9.81)))
    assert (imu.orientation.z, imu.angular_velocity.z, imu.linear_acceleration.z) == pytest.approx(
        (0.5**0.5, -0.1, 9.81)
    )
    assert FIX.decode(fix) == (60, 5)
    fix.status.status, imu.orientation_covariance[0] = -1, -1.0
    for topic, message in (FIX, fix), (IMU, imu):
        with pytest.raises(MessageError):
            topic.decode(message)


@pytest.mark.parametrize(("fix_every", "accelerometers"), [(5, True), (50, True), (5, False)])
def test_gnss_and_imu_give_the_state_in_a_turn(fix_every, accelerometers):
    frame, antenna, rng = LocalFrame(-33.7, 150.7), (-0.85, 0.3, -1.3), np.random.default_rng(1)
    origin = {"latitude_deg": frame.latitude, "longitude_deg": frame.longitude}
    bench = Bench(GnssAdapterNode, "wamv", origin=origin, antenna=antenna, period=0.1)

    def sample(step, fixes=True):
        heading = 0.1 * step / 50
        position = np.array([20 * math.sin(heading), 20 - 20 * math.cos(heading), 0])
        force = (0.08, 0.2 - 0.05, -9.81) if accelerometers else None  # with a bias
        bench.wait(0.02)
        bench.give("imu", Inertial((0, 0, heading), (0, 0, 0.1), force))
        if fixes and step % fix_every == 0:
            place = position + body_to_world((0, 0, heading), antenna) + rng.normal(0, 0.02, 3)
            bench.give("fix", frame.to_geodetic(*place[:2]))
        return position

    errors = []
    for step in range(1500):
        count, position = len(bench.sent["odom"]), sample(step)
        if len(bench.sent["odom"]) > count and step > 1000:
            state = bench.last("odom")
            errors.append(
                [math.dist(state.position, position), math.dist(state.velocity, (2, 0, 0))]
            )
    assert len(errors) == pytest.approx(100, abs=1)
    assert np.max(errors) < 0.12
    for step in range(1500, 1760):
        sample(step, fixes=False)
    count = len(bench.sent["odom"])
    for step in range(1760, 1780):
        sample(step, fixes=False)
    assert len(bench.sent["odom"]) == count
    assert "no fix" in bench.faults

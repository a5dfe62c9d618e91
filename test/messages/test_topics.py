"""Signs and axes on the wire, checked on real rclpy messages against REP-103."""

import math

import numpy as np
import pytest

from marine_task_control.avoidance.method import Hull, ShipStatus, Target
from marine_task_control.guidance.steering import Steering
from marine_task_control.messages.commands import ACTUATORS, STEERING, WRENCH
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.navigation import CURRENT, ODOM, TARGET_HULLS, TARGETS
from marine_task_control.messages.topic import Context, Frames, MessageError
from marine_task_control.models.state import VehicleState, Wrench

pytestmark = pytest.mark.ros


def sent(topic, value):
    from rclpy.serialization import deserialize_message, serialize_message

    from marine_task_control.nodes.wire import to_message

    message = to_message(topic.ros_type, topic.to_fields(value, Context(12.5, Frames())))
    return deserialize_message(serialize_message(message), type(message))


def test_odometry_is_enu_and_whole_numbers_arrive_as_themselves():
    message = sent(ODOM, VehicleState((1, np.float32(2), 3), (0, 0, 0), (4, 5, 0), (0, 0, 0.1)))
    pose, twist = message.pose.pose, message.twist.twist
    assert (pose.position.x, pose.position.y, pose.position.z) == (2, 1, -3)
    assert (pose.orientation.z, pose.orientation.w) == pytest.approx((0.5**0.5, 0.5**0.5))
    assert (twist.linear.x, twist.linear.y, twist.angular.z) == (4, -5, -0.1)
    assert (message.header.frame_id, message.child_frame_id) == ("odom", "base_link")
    assert ODOM.from_message(message, Frames())[0] == 12.5


def test_a_turn_to_starboard_is_a_negative_torque_and_a_north_current_is_y():
    assert sent(WRENCH, Wrench(yaw=7)).wrench.torque.z == -7
    assert sent(CURRENT, (0.5, 0, 0)).vector.y == 0.5


def test_a_target_s_twist_is_in_its_own_body_frame():
    message = sent(TARGETS, Target("ferry", (0, 0, 0), (3, -4, 0)))
    assert message.twist.twist.linear.x == pytest.approx(5)
    assert TARGETS.decode(message).velocity == pytest.approx((3, -4, 0))
    assert TARGETS.decode(message).heading is None


def test_a_target_s_heading_doubt_and_hull_travel():
    moored = Target("ferry", (0, 0, 0), (0, 0, 0), heading=math.pi / 2, uncertainty=8.0)
    message = sent(TARGETS, moored)
    assert (message.pose.pose.orientation.w, message.pose.covariance[0]) == pytest.approx((1, 16))
    name, _, _, _ = back = TARGETS.decode(message).after(1.0)._replace(safe_distance=9.0)
    assert (name, back.heading, back.uncertainty) == ("ferry", pytest.approx(math.pi / 2), 8)
    hulls = {"ferry": Hull(120, 20, ShipStatus.MOORED), "yacht": Hull()}
    assert TARGET_HULLS.decode(sent(TARGET_HULLS, hulls)) == hulls
    with pytest.raises(MessageError, match="length or beam"):
        TARGET_HULLS.decode(sent(TARGET_HULLS, {"ferry": Hull(-1)}))


def test_steering_comes_back_as_it_went():
    steering = Steering(-3.0, 0.02, 5.0, 3.0, True)
    assert STEERING.decode(sent(STEERING, steering))[:5] == pytest.approx(steering[:5])
    assert STEERING.decode(sent(STEERING, None)) is None


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m: setattr(m.pose.pose.position, "x", math.nan), "not finite"),
        (lambda m: setattr(m.twist.twist.angular, "z", 1e300), "absurdly large"),
        (
            lambda m: setattr(m.pose.pose, "orientation", type(m.pose.pose.orientation)(w=0.0)),
            "zero",
        ),
        (lambda m: setattr(m.header, "frame_id", "map"), "'map'"),
    ],
)
def test_doubtful_odometry_is_refused(spoil, cause):
    message = sent(ODOM, VehicleState())
    spoil(message)
    with pytest.raises(MessageError, match=cause):
        ODOM.from_message(message, Frames())


def test_columns_of_the_wrong_length_are_refused():
    with pytest.raises(MessageError, match="2 names"):
        ACTUATORS.decode(sent(ACTUATORS, Joints(("a", "b"), effort=(1.0,))))

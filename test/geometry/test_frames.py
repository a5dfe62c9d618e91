import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from marine_task_control.geometry import frames

ANGLE = st.floats(-math.pi, math.pi)
PITCH = st.one_of(st.floats(-1.57, 1.57), st.sampled_from([-math.pi / 2, math.pi / 2]))
ATTITUDE = st.tuples(ANGLE, PITCH, ANGLE)
VECTOR = (1.0, -2.0, 0.5)


@given(ATTITUDE)
def test_rotations_agree_with_scipy(attitude):
    turned = Rotation.from_euler("xyz", attitude).apply(VECTOR)
    quaternion = frames.quaternion_from_attitude(attitude)
    assert frames.body_to_world(attitude, VECTOR) == pytest.approx(turned)
    assert frames.world_to_body(attitude, tuple(turned)) == pytest.approx(VECTOR)
    assert Rotation.from_quat(quaternion).apply(VECTOR) == pytest.approx(turned)
    again = frames.attitude_from_quaternion(tuple(-3 * np.array(quaternion)))
    assert frames.body_to_world(again, VECTOR) == pytest.approx(turned, abs=1e-7)


@given(ATTITUDE)
def test_a_body_vector_points_the_same_way_in_both_conventions(attitude):
    in_ros = frames.body_to_world(frames.swap_attitude(attitude), frames.swap_body(VECTOR))
    assert frames.swap_world(in_ros) == pytest.approx(frames.body_to_world(attitude, VECTOR))

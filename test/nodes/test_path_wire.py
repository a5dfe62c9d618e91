import math

import pytest

from marine_task_control.messages.navigation import PATH
from marine_task_control.messages.topic import Context, Frames, MessageError

serialization = pytest.importorskip("rclpy.serialization")

from marine_task_control.nodes.path_wire import pack_path, unpack_path  # noqa: E402
from marine_task_control.nodes.wire import to_message  # noqa: E402

POINTS = ((1.0, 2.0, 3.0), (4.0, 5.5, 0.0), (-7.0, 8.0, 9.0), (0.0, 0.0, 1.0))


@pytest.mark.parametrize("count", [0, 1, 2, 4])
@pytest.mark.parametrize("frame", ["", "map", "odom", "boat/odom", "harbour/odom"])
def test_it_agrees_with_rclpy(frame, count):
    points, context = POINTS[:count], Context(12.25, Frames(frame))
    message = to_message(PATH.ros_type, PATH.to_fields(points, context))
    assert serialization.deserialize_message(pack_path(points, context), type(message)) == message
    for pose in [None, *reversed(message.poses)]:
        if pose is not None:
            pose.header.frame_id = "another"
        data = serialization.serialize_message(message)
        assert unpack_path(data, context.frames) == (12.25, points)


def test_bad_paths_are_refused():
    with pytest.raises(MessageError, match="its frame is 'map'"):
        unpack_path(pack_path(POINTS, Context(1.0, Frames("map"))), Frames())
    with pytest.raises(MessageError, match="not finite"):
        unpack_path(pack_path((*POINTS, (0.0, math.nan, 0.0)), Context(1.0, Frames())), Frames())

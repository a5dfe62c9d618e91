"""What collision avoidance tells guidance."""

from marine_task_control.messages import fields
from marine_task_control.messages.topic import Topic

RESUME_FROM: Topic[float] = Topic(
    "resume_from",
    "std_msgs/msg/Float64",
    "An arc length (m) of the path. An evasion has cut off the bend before it, so guidance goes "
    "on from there and does not turn back.",
    lambda arc_length, _: {"data": float(arc_length)},
    lambda message: fields.finite((message.data,))[0],
    None,
    "event",
)

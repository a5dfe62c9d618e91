"""Topics of the navigation filter, and of the origin of the fixed frame."""

from dataclasses import replace

from marine_task_control.geometry.arrays import Vector2
from marine_task_control.geometry.frames import swap_world
from marine_task_control.messages import fields
from marine_task_control.messages.craft_drivers import FIX
from marine_task_control.messages.navigation import ODOM, WATER_VELOCITY
from marine_task_control.messages.topic import Topic

FILTERED_ODOM = replace(
    ODOM,
    name="filtered_odom",
    meaning="As odom, less noise, outliers and wave motion. It has the stamp of the measurement "
    "behind it, and is predicted to the time of sending.",
    transform=False,
)
FILTERED_WATER_VELOCITY = replace(
    WATER_VELOCITY,
    name="filtered_water_velocity",
    meaning="The velocity through the water that goes with filtered_odom.",
)
LOCAL_FIX: Topic[Vector2] = Topic(
    "local_fix",
    "geometry_msgs/msg/PointStamped",
    "Where the GNSS fixes since the last odom put the body's origin at this stamp, unfiltered.",
    lambda fix, _: {"point": fields.xyz(swap_world((*fix, 0.0)))},
    lambda message: swap_world(fields.read_xyz(message.point))[:2],
    "fixed",
    "sensor",
)
ORIGIN = replace(
    FIX,
    name="origin",
    meaning="The origin of the fixed frame, where gnss_adapter took it from its first fix.",
    delivery="latched",
)
KEPT_ORIGIN = replace(
    ORIGIN,
    name="kept_origin",
    meaning="The first origin again, from the autopilot, for a gnss_adapter that restarts.",
)

"""Topics of the navigation filter, and of the origin of the fixed frame."""

from dataclasses import replace

from marine_task_control.messages.craft_drivers import FIX
from marine_task_control.messages.navigation import ODOM, WATER_VELOCITY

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

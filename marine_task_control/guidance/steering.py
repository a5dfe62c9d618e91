"""What guidance asks of an autopilot."""

from typing import NamedTuple


class Steering(NamedTuple):
    """A heading (rad) with its rate (rad/s), and a surge speed (m/s).

    ``course`` is the course over ground that the heading is meant to make good. The speed is
    over ground unless ``through_water``.

    Under water there is also a ``pitch`` (rad, nose up) with its rate, and ``climb`` is the angle
    over ground that the pitch is meant to make good.
    """

    heading: float
    heading_rate: float
    speed: float
    course: float
    through_water: bool = False
    pitch: float | None = None
    pitch_rate: float = 0.0
    climb: float = 0.0

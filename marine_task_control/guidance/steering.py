"""What guidance asks of an autopilot."""

from typing import NamedTuple


class Steering(NamedTuple):
    """A heading (rad) with its rate (rad/s), and a surge speed (m/s).

    ``course`` is the course over ground that the heading is meant to make good. The speed is
    over ground unless ``through_water``.
    """

    heading: float
    heading_rate: float
    speed: float
    course: float
    through_water: bool = False

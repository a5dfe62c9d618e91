"""The kinds of encounter that the COLREGs tell apart."""

import math
from enum import Enum

from marine_task_control.avoidance.method import Target
from marine_task_control.geometry.angles import wrap
from marine_task_control.geometry.arrays import Vector3

_HEAD_ON = math.radians(15.0)
_ABAFT = math.radians(112.5)
_STOPPED = 0.05  # m/s


class Encounter(Enum):
    """An encounter as the own ship sees it."""

    HEAD_ON = "head-on"
    GIVE_WAY = "crossing, give way"
    STAND_ON = "crossing, stand on"
    OVERTAKING = "overtaking"
    OVERTAKEN = "being overtaken"
    STATIONARY = "stationary"


def classify(position: Vector3, course: float, target: Target) -> Encounter:
    """The encounter of a ship at ``position`` on ``course`` with a target (rules 13 to 15).

    A ship overtakes when it comes from more than 22.5° abaft the other's beam. Head-on is each
    within 15° of the other's bow, the sector of Moe (2016, §10.2.3).
    """
    if math.hypot(*target.velocity[:2]) < _STOPPED:
        return Encounter.STATIONARY
    sight = math.atan2(target.position[1] - position[1], target.position[0] - position[0])
    bearing = wrap(sight - course)
    aspect = wrap(sight + math.pi - math.atan2(target.velocity[1], target.velocity[0]))
    if abs(aspect) > _ABAFT:
        return Encounter.OVERTAKING
    if abs(bearing) > _ABAFT:
        return Encounter.OVERTAKEN
    if abs(aspect) <= _HEAD_ON and abs(bearing) <= _HEAD_ON:
        return Encounter.HEAD_ON
    return Encounter.GIVE_WAY if bearing > aspect else Encounter.STAND_ON

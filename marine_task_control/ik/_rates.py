"""The rates that keep a joint within its limits, and a task within its set."""

import math

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik._active_set import LOWER, UPPER
from marine_task_control.ik._columns import (
    ACCELERATION,
    CEILING,
    DRIFT,
    FLOOR,
    GAIN,
    LAST_RATE,
    LEAST,
    MOST,
    POSITION,
    PRESCRIBED,
    PREVIOUS,
    SPEED,
    VALUE,
)
from marine_task_control.ik._compiled import leaf

_INSET = 1e-6
"""A bound is aimed at from this far inside, so that a recovery really ends within the set."""

_CURVATURE = 10.0
"""The largest second derivative of a task that is believed. More is a jump of its target."""


@leaf
def _approach(room: float, braking: float, gain: float) -> float:
    """The fastest rate toward a bound ``room`` away: √((b/k)² + 2 b room) − b/k.

    Following it never slows faster than ``braking`` b, and ends as ``gain`` k times the room.
    """
    if room > 1e100:
        return room
    knee = braking / gain
    return 2 * braking * room / (math.sqrt(knee * knee + 2 * braking * room) + knee)


@leaf
def _allowed(room: float, braking: float, gain: float, recovery: float, speed: float) -> float:
    """As `_approach`; past the bound it is negative, the least rate of return."""
    room -= _INSET
    if room >= 0:
        return _approach(room, braking, gain)
    return -min(_approach(-room, braking, gain), recovery * (0.01 - room), speed)


@leaf
def _clip(value: float, lower: float, upper: float) -> float:
    return min(max(value, lower), upper)


@leaf
def joint_bounds(joints: Array, period: float, gain: float, loose: Array, tight: Array) -> None:
    """Each joint's range of velocity: ``loose`` for its position limits, ``tight`` for all."""
    for j in range(len(joints)):
        joint = joints[j]
        speed, braking = joint[SPEED], joint[ACCELERATION] / 2
        lower = -_allowed(joint[POSITION] - joint[LEAST], braking, gain, gain, speed / 2)
        upper = _allowed(joint[MOST] - joint[POSITION], braking, gain, gain, speed / 2)
        if lower > upper:
            lower = upper = (lower + upper) / 2
        change = joint[ACCELERATION] * period
        slowest, fastest = joint[PREVIOUS] - change, joint[PREVIOUS] + change
        tight[j, 0] = _clip(_clip(lower, -speed, speed), slowest, fastest)
        tight[j, 1] = _clip(_clip(upper, -speed, speed), slowest, fastest)
        if not math.isnan(joint[PRESCRIBED]):
            tight[j, 0] = tight[j, 1] = joint[PRESCRIBED]
        loose[j, 0], loose[j, 1] = min(lower, tight[j, 0]), max(upper, tight[j, 1])


@leaf
def bend(task: Array, gradient: Array, joints: Array, period: float) -> float:
    """What curvature adds to a row's mean rate over one step: ½ (J − J_last) v_last."""
    if math.isnan(task[LAST_RATE]):
        return 0.0
    rate, energy = 0.0, 0.0
    for j in range(len(joints)):
        rate += gradient[j] * joints[j, PREVIOUS]
        energy += joints[j, PREVIOUS] * joints[j, PREVIOUS]
    most = _CURVATURE * period * energy / 2
    return _clip((rate - task[LAST_RATE]) / 2, -most, most)


@leaf
def set_bounds(
    task: Array, gradient: Array, joints: Array, period: float, gain: float, row: Array
) -> None:
    """Give ``row`` the range of J v that keeps a set through this step, and able to brake after.

    A quarter of the joints' acceleration is counted on for braking; the rest is left for
    curvature and for other sets. The margin covers the error of `bend` while speeds change.
    """
    braking = least = speed = reach = margin = 0.0
    for j in range(len(joints)):
        slope, acceleration = abs(gradient[j]), joints[j, ACCELERATION]
        margin += abs(joints[j, PREVIOUS]) * min(acceleration, 10.0) * period * period
        reach += slope * max(joints[j, SPEED], abs(joints[j, PREVIOUS]))
        if math.isnan(joints[j, PRESCRIBED]):
            braking = max(braking, slope * acceleration / 4)
            speed = max(speed, slope * min(joints[j, SPEED], math.sqrt(acceleration / 2)) / 2)
            least += acceleration
    braking = max(braking, 0.01 * least / len(joints), 1e-9)
    curve = bend(task, gradient, joints, period)
    margin += task[DRIFT] * task[DRIFT] * period * 2
    lower = -_allowed(task[VALUE] - task[FLOOR], braking, gain, task[GAIN], speed)
    upper = _allowed(task[CEILING] - task[VALUE], braking, gain, task[GAIN], speed)
    lower += margin - min(curve, 0.0) - task[DRIFT]
    upper -= margin + max(curve, 0.0) + task[DRIFT]
    if lower > upper:
        lower = upper = (lower + upper) / 2
    row[LOWER], row[UPPER] = min(lower, reach), max(upper, -reach)

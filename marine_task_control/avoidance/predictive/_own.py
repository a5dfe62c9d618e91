"""The own ship as the planner sees it."""

import math

from marine_task_control.avoidance.predictive._gains import PredictiveGains
from marine_task_control.avoidance.predictive._handling import Handling
from marine_task_control.avoidance.predictive._manoeuvres import Own
from marine_task_control.avoidance.predictive._ships import snapped
from marine_task_control.geometry.angles import rotate
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState


def measure(
    state: VehicleState,
    nominal: Steering,
    current: Vector3,
    handling: Handling,
    gains: PredictiveGains,
    evading: bool,
) -> tuple[Own, float, float]:
    """The own ship, as yet without a scale, and the nominal speed and course. All are snapped."""
    surge, sway, _ = state.velocity
    asked = max(nominal.speed, 0.05 * handling.cruise_speed)
    flow = rotate(*current[:2], -state.heading)[0] if nominal.through_water else 0.0
    made = asked if evading else max(math.hypot(asked + flow, sway), asked / 4)
    # Without way on, the ship will move off as it heads.
    motion = rotate(max(surge, 0.4 * asked), sway, state.heading)
    aim = math.cos(nominal.course), math.sin(nominal.course)
    drift = current[:2] if any(current) else rotate(0.0, sway, state.heading)
    values = *state.position[:2], *motion, *aim, *drift, math.hypot(surge, sway), asked, made
    north, east, *pairs, speed, asked, made = snapped(values).tolist()
    own = Own(
        position=complex(north, east),
        course=math.atan2(pairs[1], pairs[0]),
        speed=speed,
        route_speed=made,
        pace=made / asked,
        turn_rate=min(gains.agility * handling.turn_rate, 0.9 * handling.max_turn_rate),
        turning_radius=handling.turning_radius,
        scale=math.nan,
        drift=complex(pairs[4], pairs[5]),
    )
    return own, asked, math.atan2(pairs[3], pairs[2])

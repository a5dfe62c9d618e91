"""Set-based collision avoidance: sail round a ship's safety circle while the path leads into it."""

import math
from collections.abc import Sequence

from marine_task_control.avoidance.colregs import Encounter, classify
from marine_task_control.avoidance.method import AvoidanceMethod, Target
from marine_task_control.estimation.rate import AngleRate
from marine_task_control.geometry.angles import wrap
from marine_task_control.guidance.serret_frenet import drift_offset
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState
from marine_task_control.parameters import Parameters, setting

_EITHER_SIDE = (Encounter.OVERTAKING, Encounter.OVERTAKEN, Encounter.STATIONARY)


class SetBasedGains(Parameters):
    """Distances are multiples of each ship's safe distance R_o."""

    mode_radius: float = setting(4.0, "", "R_m / R_o: beyond this a ship is ignored.", gt=1)
    margin: float = setting(0.1, "", "How far outside R_o to steer, for a slow rudder.", ge=0)
    lookahead: float = setting(1.0, "", "Δ / R_o of the law that tracks the circle.", gt=0)
    blend_time: float = setting(4.0, "s", "How long a change of mode takes.", gt=0)


class SetBasedAvoidance(AvoidanceMethod):
    """Algorithm 10.1 of Moe (2016).

    Inside R_m, path following stays active while it opens the distance. Otherwise the course

        χ = φ + λ (π/2 − atan((e + k) / Δ))

    converges to the circle (eq. 10.11): φ is the bearing from the ship, e the depth inside the
    circle, k cancels the ship's motion, and λ is the side, chosen once by the COLREGs. It is
    proven for one slower ship at a time. Beyond the thesis, the circle has a margin, and a ship
    that the path passes well clear of is left alone.
    """

    def __init__(self, gains: SetBasedGains | None = None) -> None:
        self.gains = gains or SetBasedGains()
        self.reset()

    def reset(self) -> None:
        """Forget every encounter."""
        self.avoiding = {}
        self._sides: dict[str, tuple[Encounter, float]] = {}
        self._rate = AngleRate(1.0)
        self._last: Steering | None = None
        self._since_switch = math.inf
        self._jump = (0.0, 0.0)

    def steer(
        self, state: VehicleState, nominal: Steering, targets: Sequence[Target], period: float
    ) -> Steering:
        """See the class."""
        near = {
            target.name: (distance - target.safe_distance, target)
            for target in targets
            if (distance := math.dist(state.position[:2], target.position[:2]))
            < self.gains.mode_radius * target.safe_distance
        }
        self._sides = {name: side for name, side in self._sides.items() if name in near}
        threats = [entry for entry in near.values() if self._threatens(state, nominal, entry[1])]
        steering, avoiding = nominal, {}
        if threats:
            target = min(threats, key=lambda entry: entry[0])[1]
            if target.name not in self.avoiding:
                self._rate.reset()
            if target.name not in self._sides:
                self._sides[target.name] = self._choose_side(state, nominal, target)
            encounter, side = self._sides[target.name]
            course = self._circling_course(state, nominal.speed, target, side)
            heading = wrap(course - math.atan2(state.velocity[1], nominal.speed))
            steering = Steering(heading, self._rate.update(heading, period), nominal.speed, course)
            avoiding = {target.name: encounter.value}
        switched, self.avoiding = avoiding != self.avoiding, avoiding
        self._last = self._blend(steering, switched, period)
        return self._last

    def _radius(self, target: Target) -> float:
        return target.safe_distance * (1 + self.gains.margin)

    def _threatens(self, state: VehicleState, nominal: Steering, target: Target) -> bool:
        """Whether path following closes the distance, and on a line that cuts the circle."""
        north, east = (state.position[i] - target.position[i] for i in (0, 1))
        v_north = nominal.speed * math.cos(nominal.course) - target.velocity[0]
        v_east = nominal.speed * math.sin(nominal.course) - target.velocity[1]
        if north * v_north + east * v_east >= 0.0:
            return False
        passing = abs(north * v_east - east * v_north) / math.hypot(v_north, v_east)
        # A ship that is being avoided stays so for longer, which prevents chatter.
        return passing < self._radius(target) * (2.0 if target.name in self.avoiding else 1.0)

    def _choose_side(
        self, state: VehicleState, nominal: Steering, target: Target
    ) -> tuple[Encounter, float]:
        """λ = −1 keeps the ship to port. Where the rules allow either, take the smaller turn."""
        encounter = classify(state.position, state.heading, target)
        if encounter not in _EITHER_SIDE:
            return encounter, -1.0

        def turn(side: float) -> float:
            course = self._circling_course(state, nominal.speed, target, side)
            return abs(wrap(course - state.heading))

        return encounter, min((-1.0, 1.0), key=turn)

    def _circling_course(
        self, state: VehicleState, speed: float, target: Target, side: float
    ) -> float:
        north, east = (state.position[i] - target.position[i] for i in (0, 1))
        bearing = math.atan2(east, north)
        closing = target.velocity[0] * math.cos(bearing) + target.velocity[1] * math.sin(bearing)
        inside = self._radius(target) - math.hypot(north, east)
        lookahead = self.gains.lookahead * target.safe_distance
        offset = drift_offset(inside, lookahead, closing, math.hypot(speed, state.velocity[1]))
        return wrap(bearing + side * (math.pi / 2 - math.atan((inside + offset) / lookahead)))

    def _blend(self, steering: Steering, switched: bool, period: float) -> Steering:
        """Fade out the step that a change of mode would make in heading and course."""
        if switched and self._last is not None:
            last = self._last
            self._since_switch = 0.0
            self._jump = wrap(last.heading - steering.heading), wrap(last.course - steering.course)
        self._since_switch += period
        phase = self._since_switch / self.gains.blend_time
        if phase >= 1.0:
            return steering
        left = (1 + math.cos(math.pi * phase)) / 2
        return steering._replace(
            heading=wrap(steering.heading + left * self._jump[0]),
            course=wrap(steering.course + left * self._jump[1]),
        )

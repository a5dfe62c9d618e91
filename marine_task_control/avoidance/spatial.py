"""Keeps an underwater vehicle clear of spheres, by passing beside, above or below them."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from marine_task_control.avoidance.method import AvoidanceMethod, Target
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.guidance.aiming import course_and_climb, direction, drift_of
from marine_task_control.guidance.depth_limits import DepthBand
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState
from marine_task_control.parameters import Parameters, setting

# A direction costs the square of its angle (rad) from the nominal one, and these.
_UNSAFE = 1000.0  # for each metre inside a sphere or outside the band
_TO_STARBOARD = 0.01  # breaks the tie with a sphere dead ahead
_EASING = 1.0  # s; its ratio to the period weighs the squared angle from the last choice
_REJOINED = math.cos(0.1)


class SpatialGains(Parameters):
    """The defaults suit a small vehicle that turns in a few seconds."""

    horizon: float = setting(20.0, "s", "How long before it would enter a sphere it acts.", gt=0)
    margin: float = setting(0.15, "", "The share by which it steers wide of a sphere.", gt=0)


@cache
def _all_round() -> Array:
    """Unit vectors spread evenly over the sphere, about 9° apart."""
    index = np.arange(500) + 0.5
    down, bearing = 1 - 2 * index / len(index), index * math.pi * (1 + math.sqrt(5))
    level = np.sqrt(1 - down**2)
    return np.column_stack((level * np.cos(bearing), level * np.sin(bearing), down))


class SpatialAvoidance(AvoidanceMethod):
    """Velocity obstacles (Fiorini and Shiller, 1998) in three dimensions, at constant speed.

    While the nominal velocity leads into a sphere within the horizon, it takes the nearest
    direction whose velocity relative to every sphere misses it, and that passes within ``band``.
    The choice eases from step to step, so it keeps to the side that it began on.
    Inside a sphere's margin, only directions that lead out count as clear. Where nothing is clear
    it takes the least bad, and warns. A vehicle that ``hovers`` moves as it is told; any other
    goes along its nose, plus the drift that it has now.
    """

    def __init__(self, gains: SpatialGains | None = None, hovers: bool = False) -> None:
        self.gains = gains or SpatialGains()
        self.band = DepthBand()
        self.max_pitch = math.radians(75.0)
        self._hovers = hovers
        self.reset()

    def reset(self) -> None:
        """Forget the way that was chosen."""
        self.avoiding = {}
        self.warnings = {}
        self._chosen: Array | None = None

    def steer(
        self, state: VehicleState, nominal: Steering, targets: Sequence[Target], period: float
    ) -> Steering:
        """See the class."""
        speed, horizon = max(nominal.speed, 0.05), self.gains.horizon
        drift = ZERO if self._hovers else drift_of(state, speed)
        fastest = speed + math.hypot(*drift)
        near = [
            target
            for target in targets
            if math.dist(target.position, state.position) - 2 * target.safe_distance
            < 2 * horizon * (fastest + math.hypot(*target.velocity))
        ]
        if near:
            bounded = self.band.confine(nominal, state, self.max_pitch, self._hovers)
            angles = (bounded.heading, bounded.pitch or 0.0)
            wanted = np.array(
                direction(*((bounded.course, bounded.climb) if self._hovers else angles))
            )
            spheres = _Spheres(state, near, self.gains.margin)
            # Once it has turned away it looks twice as far, so that it does not turn back at once.
            ahead = horizon if self._chosen is None else 2 * horizon
            threats = spheres.intrusion(speed * wanted[None] + drift, ahead)[0][0] > 0.0
        if not near or not (threats.any() or self._astray(wanted)):
            if self._chosen is not None:
                self.reset()
            return nominal
        self.avoiding = {
            t.name: "passing" for t, threat in zip(near, threats, strict=True) if threat
        }
        nose = self._chosen = self._search(state, spheres, wanted, speed, np.array(drift), period)
        course, climb = course_and_climb(tuple((speed * nose + drift).tolist()))
        steering = nominal._replace(course=course, climb=climb, heading_rate=0.0, pitch_rate=0.0)
        heading, pitch = course_and_climb(tuple(nose.tolist()))
        return steering if self._hovers else steering._replace(heading=heading, pitch=pitch)

    def _astray(self, wanted: Array) -> bool:
        return self._chosen is not None and bool(self._chosen @ wanted < _REJOINED)

    def _search(
        self,
        state: VehicleState,
        spheres: "_Spheres",
        wanted: Array,
        speed: float,
        drift: Array,
        period: float,
    ) -> Array:
        """The best of all directions, then twice the best of a small cluster around that."""
        last, depth = wanted if self._chosen is None else self._chosen, state.position[2]
        starboard, (least, most) = np.array((-wanted[1], wanted[0], 0.0)), self.band.sinking(depth)
        steepest = 1.0 if self._hovers else math.sin(self.max_pitch)
        eased = last + (wanted - last) * period / (_EASING + period)
        noses = np.vstack((_all_round(), last, wanted, eased / np.linalg.norm(eased)))
        for spread in 0.12, 0.02, 0.0:
            velocities = speed * noses + drift
            inside, passing = spheres.intrusion(velocities, 2 * self.gains.horizon)
            sinking = velocities[:, 2]
            depths = depth + sinking * passing
            harm = inside.sum(axis=1) + np.abs(sinking - np.clip(sinking, least, most))
            harm += np.maximum(depths - max(self.band.deepest, depth), 0.0)
            harm += np.maximum(min(self.band.shallowest, depth) - depths, 0.0)
            turns = np.arccos(np.clip(noses @ np.column_stack((wanted, last)), -1.0, 1.0))
            cost = turns**2 @ (1.0, _EASING / period)
            cost += _UNSAFE * harm - _TO_STARBOARD * noses @ starboard
            best = int(np.argmin(np.where(np.abs(noses[:, 2]) > steepest + 1e-9, np.inf, cost)))
            nose = noses[best]
            noses = np.vstack((nose + spread * _all_round()[::8], nose))
            noses /= np.linalg.norm(noses, axis=1)[:, None]
        if bool(blocked := (inside[best] > spheres.margins).any()) != bool(self.warnings):
            self.warnings = {"unsafe": "no direction keeps the safe distance"} if blocked else {}
        return nose


class _Spheres:
    def __init__(self, state: VehicleState, targets: Sequence[Target], margin: float) -> None:
        self._offsets = np.array([target.position for target in targets]) - state.position
        self._velocities = np.array([target.velocity for target in targets])
        safe = np.array([target.safe_distance for target in targets])
        self.margins = margin * safe
        self._radii = safe + self.margins
        self._distances = np.maximum(np.linalg.norm(self._offsets, axis=1), 1e-9)

    def intrusion(self, velocities: Array, horizon: float) -> tuple[Array, Array]:
        """How far (m) each velocity leads into each sphere, and when it passes the last (s)."""
        relative = velocities[:, None] - self._velocities
        closing = (relative * self._offsets).sum(axis=2)
        squares = np.maximum((relative * relative).sum(axis=2), 1e-12)
        times = np.clip(closing / squares, 0.0, horizon)
        misses = np.sqrt(
            np.maximum(self._distances**2 - times * (2 * closing - times * squares), 0)
        )
        # From within, the test is to get a fifth of the way out in the next second.
        within = self._radii - self._distances
        inside = np.where(
            within > 0.0, within / 5 + closing / self._distances, self._radii - misses
        )
        grazed = misses < 1.5 * self._radii
        return np.maximum(inside, 0.0), (times * grazed).max(axis=1)

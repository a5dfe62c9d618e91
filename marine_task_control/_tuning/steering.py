"""The search for the gains that steer a vehicle along a track."""

import math
from typing import Any, NamedTuple

import numpy as np

from marine_task_control._tuning.aim import Aim
from marine_task_control._tuning.handling import PITCH, YAW, Handling
from marine_task_control._tuning.loops import Gains, Plane
from marine_task_control.geometry.arrays import Array
from marine_task_control.guidance.law import GuidanceGains


class Found(NamedTuple):
    """The gains of an autopilot's law and of guidance, and the error (m) that they should leave."""

    autopilot: dict[str, Any]
    guidance: dict[str, Any]
    error: float


class SteeringSearch:
    """Over the gain on turn rate, the heading's bandwidth and the look-ahead. The rest follow."""

    def __init__(self, craft: Handling, aim: Aim, radius: float) -> None:
        self._craft, self._aim, self._radius = craft, aim, radius
        axes = (YAW, PITCH) if craft.vehicle.submerged else (YAW,)
        cruise, *others = craft.speeds
        self._planes = [Plane(craft, axis, cruise, slewing=True) for axis in axes]
        self._others = [Plane(craft, axis, speed) for axis in axes for speed in others]
        self._late = craft.lag(YAW)[0] + craft.latency
        self._counter_helm = self._against_weaving()

    def _against_weaving(self) -> dict[str, float]:
        """For a hull whose Munk moment outgrows its damping above the cruise speed."""
        cruise, top = self._planes[0], self._others[1]
        lost, excess = cruise.steady_damping - top.steady_damping, top.speed**2 - cruise.speed**2
        if top.steady_damping >= 0.0 or lost <= 0.0 or excess <= 0.0 or top.damping[0, 0] <= 0.0:
            return {"hull_gain": 0.0, "hull_speed": 0.0, "hull_time": 1.0}
        time = min(top.mass[0, 0] / top.damping[0, 0], 5 * self._radius / top.speed)
        return {"hull_gain": 1.2 * lost / excess, "hull_speed": cruise.speed, "hull_time": time}

    def _gains(self, law: str, rate: Any, bandwidth: Any, lookahead: Any) -> tuple[Any, Any]:
        plane, speed = self._planes[0], self._craft.speed
        helm, layer = plane.inertia * rate, speed / self._radius / 2
        natural = max(plane.steady_damping, 0.0)
        spring = (helm + natural) * bandwidth
        autopilot = {
            "pid": {"heading_p": spring, "heading_i": spring * bandwidth / 6, "heading_d": helm}
            | self._counter_helm,
            "feedback_linearising": {"heading_gain": rate * bandwidth, "rate_gain": rate},
            "adaptive": {
                "convergence": bandwidth,
                "rate_gain": 0.9 * rate,
                "yaw_switching": 0.1 * rate * layer,
                "yaw_layer": layer,
                "yaw_adaptation": rate * bandwidth / 6,
            },
            "backstepping": {
                "angular_gain": rate,
                "observer_gain": np.minimum(rate / 4, bandwidth),
                "attitude_gain": bandwidth,
                "attitude_stiffness": rate * bandwidth / 2,
            },
        }[law]
        sliding = 3 * plane.mass[0, 0] / max(plane.damping[0, 0], 1e-9)
        slipping = np.clip(sliding, lookahead / speed, 4 * lookahead / speed)
        return autopilot, {
            "lookahead": lookahead,
            "anticipation": self._late + plane.inertia / (helm + natural),
            "sideslip_time": lookahead / speed / 4 if law == "backstepping" else slipping,
            "integral_gain": 0.25,
            "leeway_gain": GuidanceGains().leeway_gain,
        }

    def _cost(self, law: str, guidance: str, gains: Gains, rate: Array, bandwidth: Array) -> Array:
        """The logarithm of the error, and much more for falling short of the aim."""
        aim, short, error = self._aim, np.zeros(len(rate)), np.zeros(len(rate))
        for plane in self._planes:
            loop = plane.loop(law, guidance, gains, self._radius)
            short += aim.shortfall(loop) + np.log(loop.outer_peak() / 1.5).clip(0.0)
            error += loop.error
            # Neither a small error of heading nor the start of a turn is to put the helm hard over.
            stiff = rate * plane.inertia * (1.5 if law == "backstepping" else 1.0)
            natural = plane.steady_damping if law == "pid" else plane.damping[1, 1]
            swing = (stiff + max(natural, 0.0)) * bandwidth * math.radians(aim.between(28, 6))
            turn = (
                (stiff + min(plane.steady_damping, 0.0))
                * plane.speed
                / self._radius
                * aim.between(2.2, 0.5)
            )
            short += 0.3 * np.log(np.maximum(swing, turn) / self._craft.helm(plane.axis)).clip(0.0)
        for plane in self._others:
            loop = plane.loop(law, guidance, gains)
            short += 0.5 * ~loop.stable() + 0.02 * np.log(loop.peak() / 3).clip(0.0, 3.0)
        if guidance != "spatial":  # A scenario may choose the other law.
            other = "los" if guidance == "integral_los" else "integral_los"
            short += 0.02 * ~self._planes[0].loop(law, other, gains).stable()
        cost: Array = np.nan_to_num(np.log(error) + 20 * short, nan=math.inf)
        return cost

    def search(self, law: str, guidance: str, given: Gains | None = None) -> Found:
        """The best of a grid that is made finer twice. The guidance's gains may be ``given``."""
        speed, late = self._craft.speed, self._late
        least = self._aim.between(0.7, 0.25) * self._radius
        least = max(least, 0.7 * self._craft.vehicle.length)
        reach = (given["lookahead"],) * 2 if given else (least, 8 * max(least, speed * late))
        slow = min(speed / self._radius, 0.3 / late)
        bounds = np.log([(slow / 2, 1.5 / late), (slow / 3, 0.7 / late), reach])
        box, counts = bounds, np.array((9, 9, 1 if given else 6))
        for _ in range(3):
            axes = (np.linspace(low, high, n) for (low, high), n in zip(box, counts, strict=True))
            grid = np.exp(np.reshape(np.meshgrid(*axes), (3, -1)))
            autopilot, guiding = self._gains(law, *grid[:, :, None])
            costs = self._cost(law, guidance, autopilot | guiding, grid[0], grid[1])
            best = grid[:, costs.argmin()]
            step = 0.8 * (box[:, 1] - box[:, 0]) / np.maximum(counts - 1, 1)
            box = np.clip(np.log(best)[:, None] + step[:, None] * (-1, 1), *bounds.T[:, :, None])
            counts = np.minimum(counts, 5)
        autopilot, guiding = self._gains(law, *best)
        # A bound that keeps the helm from going hard over sets a vehicle snaking in a wind.
        hard_over = self._craft.helm(YAW) / (self._planes[0].inertia * best[0])
        fastest = max(3 * speed / self._radius, 2.5 * hard_over * (law != "backstepping"))
        error = self._planes[0].loop(law, guidance, autopilot | guiding, self._radius).error
        return Found(
            autopilot | {"max_turn_rate_deg": math.degrees(fastest)}, guiding, float(error[0])
        )

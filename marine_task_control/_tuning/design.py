"""Gains from a model: the tightest track that leaves the margins and spares the actuators."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from marine_task_control._tuning.handling import PITCH, SURGE, YAW, Handling
from marine_task_control._tuning.loops import Gains, Loop, Plane, axis_loop
from marine_task_control._tuning.vehicle_file import rounded
from marine_task_control.geometry.arrays import Array
from marine_task_control.models.vehicle import Vehicle

SURFACE_LAWS = "pid", "adaptive", "feedback_linearising"


@dataclass(frozen=True)
class Aim:
    """``tightness`` runs from 0 to 1. Every loop is to stay stable with actuators ``model_error``
    times stronger or weaker than the model's, or with ``delay`` (s) more than the file states."""

    tightness: float = 0.5
    model_error: float = 2.0
    delay: float = 0.3

    def between(self, loose: float, tight: float) -> float:
        """The value for this tightness, on a logarithmic scale."""
        return float(loose * (tight / loose) ** self.tightness)

    def shortfall(self, loop: Loop, ringing: bool = True) -> Array:
        """For each candidate, zero if it has the margins, and more the further it is from them."""
        spare = 1.13  # One step of the search by which margins are stated.
        trials = (spare * self.model_error, 0.0), (1 / (spare * self.model_error), 0.0)
        lacking = sum(~loop.stable(*trial) for trial in (*trials, (1.0, spare * self.delay)))
        peak = loop.peak() / (self.between(1.25, 2.0) if ringing else 3.0)
        short: Array = 10.0 * ~loop.stable() + lacking + np.clip(np.log(peak), 0.0, 3.0)
        return short


def speeds(craft: Handling) -> tuple[float, ...]:
    """At which the margins hold: cruise speed, half of it, and top speed."""
    return (
        craft.speed,
        craft.speed / 2,
        max(min(craft.vehicle.max_speed, craft.top_speed), craft.speed),
    )


def _speed_gains(craft: Handling, aim: Aim) -> dict[str, dict[str, float]]:
    mass, damping = craft.model.mass_matrix[SURGE, SURGE], craft.damping(craft.speed)[SURGE, SURGE]
    late = sum(craft.lag(SURGE)) + craft.vehicle.control_period + (craft.vehicle.sensor_delay or 0)
    fastest = aim.between(0.5, 1.2) / (late + aim.delay) / aim.model_error
    rate = min(fastest, aim.between(0.6, 2.4) * craft.limits[SURGE][1] / craft.speed / mass)
    integral = (rate + damping / mass) * min(rate + damping / mass, fastest) / 4
    layer = craft.speed / 15
    return {
        "pid": {"speed_p": mass * rate, "speed_i": mass * integral},
        "feedback_linearising": {"speed_gain": rate},
        "adaptive": {
            "speed_gain": 0.8 * rate,
            "speed_switching": 0.2 * rate * layer,
            "speed_layer": layer,
            "speed_adaptation": integral,
        },
        "velocity": {"linear_gain": rate},
    }


class _Steering:
    """Searches the gain on turn rate, the heading's bandwidth and the look-ahead."""

    def __init__(self, craft: Handling, aim: Aim, radius: float) -> None:
        self.craft, self.aim, self.radius = craft, aim, radius
        axes = (YAW, PITCH) if craft.vehicle.submerged else (YAW,)
        cruise, *others = speeds(craft)
        self.planes = [Plane(craft, axis, cruise, slewing=True) for axis in axes]
        self.others = [Plane(craft, axis, speed) for axis in axes for speed in others]
        self.others += [Plane(craft, axis, cruise) for axis in axes]
        vehicle = craft.vehicle
        self.late = craft.lag(YAW)[0] + vehicle.control_period + (vehicle.sensor_delay or 0.0)

    def _counter_helm(self) -> dict[str, float]:
        """For a hull whose Munk moment outgrows its damping above the cruise speed."""
        cruise, top = self.planes[0], self.others[1]
        lost, excess = cruise.steady_damping - top.steady_damping, top.speed**2 - cruise.speed**2
        if top.steady_damping >= 0.0 or lost <= 0.0 or excess <= 0.0 or top.damping[0, 0] <= 0.0:
            return {"hull_gain": 0.0, "hull_speed": 0.0, "hull_time": 1.0}
        time = min(top.mass[0, 0] / top.damping[0, 0], 5 * self.radius / top.speed)
        return {"hull_gain": lost / excess, "hull_speed": cruise.speed, "hull_time": time}

    def gains(self, law: str, rate: Any, bandwidth: Any, lookahead: Any) -> dict[str, Any]:
        """A law's own gains, and those of guidance."""
        plane, speed = self.planes[0], self.craft.speed
        helm, layer = plane.inertia * rate, speed / self.radius / 2
        spring = (helm + max(plane.steady_damping, 0.0)) * bandwidth
        own: dict[str, Any] = {
            "pid": {"heading_p": spring, "heading_i": spring * bandwidth / 6, "heading_d": helm}
            | self._counter_helm(),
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
        slipping = lookahead / speed / (4 if law == "backstepping" else 1)
        return own | {"lookahead": lookahead, "sideslip_time": slipping, "integral_gain": 0.25}

    def _cost(self, law: str, gains: Gains, rate: Array, bandwidth: Array) -> Array:
        aim, short, error = self.aim, np.zeros(len(rate)), np.zeros(len(rate))
        laws = ("spatial",) if law == "backstepping" else ("los", "integral_los")
        for plane in self.planes:
            for guidance in laws:
                loop = plane.loop(law, guidance, gains, self.radius)
                short += aim.shortfall(loop) + np.maximum(np.log(loop.outer_peak() / 1.5), 0.0)
                error += loop.error
            # Neither a small error of heading nor the start of a turn is to put the helm hard over.
            stiff = rate * plane.inertia * (1.5 if law == "backstepping" else 1.0)
            natural = plane.steady_damping if law == "pid" else plane.damping[1, 1]
            swing = (stiff + max(natural, 0.0)) * bandwidth * math.radians(aim.between(28, 7))
            turn = stiff * plane.speed / self.radius * aim.between(2.4, 0.6)
            demand = np.maximum(swing, turn) / self.craft.helm(plane.axis)
            short += 0.3 * np.maximum(np.log(demand), 0.0)
        for plane in self.others:
            short += aim.shortfall(plane.loop(law, laws[0], gains), ringing=False)
        cost: Array = np.nan_to_num(np.log(error) + 20 * short, nan=math.inf)
        return cost

    def search(self, law: str, lookahead: float | None = None) -> tuple[dict[str, Any], float]:
        """The best gains of a grid that is made finer twice, and the time from helm to turn."""
        speed, least = self.craft.speed, self.aim.between(0.7, 0.25) * self.radius
        least = max(least, 0.7 * self.craft.vehicle.length)
        slow = min(speed / self.radius, 0.3 / self.late)
        bounds = np.log(
            [
                (slow / 2, 1.5 / self.late),
                (slow / 3, 0.7 / self.late),
                (lookahead,) * 2 if lookahead else (least, 8 * max(least, speed * self.late)),
            ]
        )
        box, counts = bounds, np.array((9, 9, 1 if lookahead else 6))
        for _ in range(3):
            axes = (np.linspace(*span, count) for span, count in zip(box, counts, strict=True))
            grid = np.exp(np.reshape(np.meshgrid(*axes), (3, -1)))
            gains = self.gains(law, *grid[:, :, None])
            best = grid[:, self._cost(law, gains, grid[0], grid[1]).argmin()]
            step = 0.8 * (box[:, 1] - box[:, 0]) / np.maximum(counts - 1, 1)
            box = np.clip(np.log(best)[:, None] + step[:, None] * (-1, 1), *bounds.T[:, :, None])
            counts = np.minimum(counts, 5)
        plane = self.planes[0]
        answer = 1 / (best[0] + max(plane.steady_damping, 0.0) / plane.inertia)
        return self.gains(law, *best), self.late + answer


def _station_gains(craft: Handling, aim: Aim) -> dict[str, dict[str, float]]:
    """The fastest velocity loops that have the margins, with a pose loop a quarter as fast."""
    vehicle, mass, found = craft.vehicle, craft.model.mass_matrix.diagonal(), {}
    rates = np.geomspace(0.003, 1.0 / vehicle.control_period, 120)
    column = rates[:, None]

    def fastest(axes: list[int], observer: Any, reach: float) -> float:
        gains = dict.fromkeys(("linear_gain", "angular_gain"), column) | {"observer_gain": observer}
        gains |= dict.fromkeys(("position_gain", "attitude_gain"), column / 4)
        cost = -np.log(rates)
        for axis in axes:
            cost += 20 * aim.shortfall(axis_loop(craft, axis, 0.0, "pose", gains, slewing=True))
            force = max(map(abs, craft.limits[axis]))
            cost += 5 * np.maximum(np.log(mass[axis] * rates**2 / 4 * reach / force), 0.0)
        return float(rates[cost.argmin()])

    linear, angular = [a for a in craft.axes if a < 3], [a for a in craft.axes if a >= 3]
    found["linear_gain"] = fastest(linear, column / 3, aim.between(1.0, 0.2) * vehicle.length)
    observer = found["observer_gain"] = found["linear_gain"] / 3
    found["angular_gain"] = fastest(angular, observer, math.radians(aim.between(40, 10)))
    position, turning = found["linear_gain"] / 4, found["angular_gain"] / 4
    weakest = min(min(map(abs, craft.limits[axis])) / mass[axis] for axis in linear)
    pose = {
        "position_gain": position,
        "attitude_gain": turning,
        "braking": min(weakest / 4 or math.inf, craft.speed * position),
        "max_turn_rate_deg": min(math.degrees(turning), 30.0),
    }
    return {"velocity": found, "pose": pose}


def turning_radius(craft: Handling) -> float:
    """Twice the tightest turn, which leaves helm for a current; and time to enter the turn."""
    vehicle = craft.vehicle
    late = sum(craft.lag(YAW)) + vehicle.control_period + (vehicle.sensor_delay or 0.0)
    entering = math.sqrt(craft.model.mass_matrix[YAW, YAW] / craft.helm(YAW))
    least = craft.speed * max(8 * late, 2 * entering)
    return float(rounded(max(1.8 * craft.tightest_turn, 2 * vehicle.length, least), 2))


def design(vehicle: Vehicle, aim: Aim) -> dict[str, Any]:
    """The turning radius and the nodes' parameters, as they stand in a vehicle file."""
    craft = Handling(vehicle)
    craft.require_steering()
    radius, surge = turning_radius(craft), _speed_gains(craft, aim)
    autopilot = _station_gains(craft, aim) if craft.holds_station or craft.hovers else {}
    turning = {"max_turn_rate_deg": math.degrees(2.2 * craft.speed / radius)}
    if craft.hovers:
        guidance = {"lookahead": max(craft.speed / autopilot["pose"]["position_gain"], radius / 2)}
    else:
        steering = _Steering(craft, aim, radius)
        chosen = vehicle.nodes.get("autopilot", {}).get("law", "pid")
        gains, answer = steering.search("backstepping" if vehicle.submerged else chosen)
        guidance = {key: gains[key] for key in ("lookahead", "sideslip_time", "integral_gain")}
        if vehicle.submerged:
            rates = {key: gains[key] for key in ("angular_gain", "observer_gain")}
            angles = {key: gains[key] for key in ("attitude_gain", "attitude_stiffness")}
            autopilot = {"velocity": surge["velocity"] | rates, "pose": angles | turning}
        for law in () if vehicle.submerged else SURFACE_LAWS:
            own = gains if law == chosen else steering.search(law, gains["lookahead"])[0]
            autopilot[law] = surge[law] | {k: own[k] for k in own if k not in guidance} | turning
        guidance["anticipation"] = answer
    nodes = {"guidance": {"gains": guidance}, "autopilot": autopilot}
    return {"turning_radius": radius, "nodes": rounded(nodes, 3)}

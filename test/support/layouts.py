"""Random actuator layouts, and a judge of allocation that shares no code with the allocator."""

import math

import numpy as np
from scipy.optimize import linprog

from marine_task_control.models.actuators import ActuatorSet, Azimuth, Thruster


def random_thruster(rng, name, rates=False):
    most = rng.uniform(20, 500)
    return Thruster(
        name=name,
        position=tuple(rng.uniform(-1, 1, 3)),
        direction=tuple(rng.normal(size=3)),
        max_thrust=most,
        min_thrust=-most * rng.choice([0.0, 0.5, 0.8, 1.0]),
        max_rate=most * rng.uniform(0.5, 4) if rates and rng.random() < 0.5 else None,
    )


def random_azimuth(rng, name, rates=False, awkward=False):
    most, start = rng.uniform(100, 900), rng.uniform(-180, 180)
    stops = (-rng.uniform(20, 200), rng.uniform(20, 200))
    return Azimuth(
        name=name,
        position=(*rng.uniform(-8, 8, 2), 0.0),
        max_thrust=most,
        min_thrust=-most * rng.choice([0.0, 0.5]),
        angle_range_deg=stops if awkward and rng.random() < 0.4 else None,
        forbidden_deg=[(start, start + rng.uniform(10, 80))] * (awkward and rng.random() < 0.6),
        max_turn_rate_deg=rng.uniform(20, 200) if rates else None,
        max_rate=most * rng.uniform(1, 4) if rates == "all" else None,
    )


def random_layout(rng, azimuths=0, rates=False, awkward=False):
    count = rng.integers(0, 3) if azimuths else rng.integers(2, 11)
    members = [random_thruster(rng, f"t{i}", rates) for i in range(count)]
    members += [random_azimuth(rng, f"a{i}", rates, awkward) for i in range(azimuths)]
    return ActuatorSet(members)


def forbidden(azimuth, angle):
    return any(
        0 < (math.degrees(angle) - a) % 360 < (b - a) % 360 for a, b in azimuth.forbidden_deg
    )


def random_command(rng, actuators, previous=None, period=None):
    """An allowed command, often at a limit."""
    bounds = [(c.lower, c.upper) for c in actuators.channels]
    if previous is not None:
        bounds = actuators.reachable(previous, period)
    command = [
        float(np.clip(rng.uniform(1.1 * a - 0.1 * b, 1.1 * b - 0.1 * a), a, b)) for a, b in bounds
    ]
    for index, azimuth in actuators.azimuths.items():
        if forbidden(azimuth, command[index + 1]):
            command[index] = 0.0
    return command


def wrench_of(actuators, command):
    values, total = iter(command), np.zeros(6)
    for member in actuators.members.values():
        thrust = next(values)
        if member.type == "azimuth":
            angle = next(values)
            force = thrust * np.array([math.cos(angle), -math.sin(angle), 0.0])
        else:
            force = thrust * np.array(member.direction)
        total += [*force, *np.cross(member.position, force)]
    return total


def assert_within_limits(actuators, command, previous, period):
    for channel, value, last in zip(actuators.channels, command, previous, strict=True):
        assert channel.lower <= value <= channel.upper
        moved = math.remainder(value - last, math.tau) if channel.endless else value - last
        assert abs(moved) <= channel.rate * period + 1e-9
    for index, azimuth in actuators.azimuths.items():
        assert command[index] == 0.0 or not forbidden(azimuth, command[index + 1])


def largest_scale(actuators, wrench, axes, held=None, sides=1440):
    """By HiGHS: the largest s ≤ 1 for which s × wrench can be made on the axes.

    Each azimuth is a polygon inside its disc. ``held`` fixes other axes at given values.
    """
    columns, bounds, owners = [], [], []
    for member in actuators.members.values():
        if member.type == "azimuth":
            angles = np.linspace(0, math.tau, sides, endpoint=False)
            forces = member.max_thrust * np.column_stack(
                (np.cos(angles), np.sin(angles), 0 * angles)
            )
            bounds += [(0, 1)] * sides
        else:
            forces = np.array([member.direction])
            bounds.append((member.min_thrust, member.max_thrust))
        columns.append(np.hstack((forces, np.cross(member.position, forces))))
        owners += [member.name] * len(forces)
    matrix, held = np.vstack(columns).T, held or {}
    rows = [[*matrix[axis], -wrench[axis]] for axis in axes] + [[*matrix[a], 0] for a in held]
    sums = [[*(o == a.name for o in owners), 0] for a in actuators.azimuths.values()]
    result = linprog(
        [0] * len(owners) + [-1],
        sums or None,
        [1] * len(sums) or None,
        rows,
        [0] * len(axes) + list(held.values()),
        [*bounds, (0, 1)],
    )
    return result.x[-1] if result.success else None

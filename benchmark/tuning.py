"""From a poor guess to tuned gains, for seeded random vehicles of all five kinds.

python benchmark/tuning.py            thirty vehicles
python benchmark/tuning.py 3 8 --keep DIR

Each true vehicle is known only to the simulator. Half are estimated from random particulars and
half are bundled vehicles at another scale, and every coefficient is then changed at random. The
guess has each coefficient wrong by up to a factor of two. The commands run as a user runs them.
"""

import argparse
import contextlib
import io
import json
import math
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from marine_task_control._tuning.estimate import KINDS, Particulars, estimate
from marine_task_control._tuning.handling import Handling
from marine_task_control._tuning.rehearsal import rehearse
from marine_task_control._tuning.vehicle_file import as_text, rounded
from marine_task_control.cli.main import main as marinectl
from marine_task_control.formats.documents import read_yaml
from marine_task_control.formats.vehicles import load_vehicle

BUNDLED = dict(
    zip(KINDS, ("otter", "supply_vessel", "wamv", "lauv", "bluerov2_heavy"), strict=True)
)
LENGTHS = dict(zip(KINDS, ((1, 12), (3, 200), (3, 90), (1, 6), (0.4, 2.5)), strict=True))
MATRICES = "mass", "inertia", "added_mass", "damping", "quadratic_damping", "lift"
Data = dict[str, Any]


def between(random: np.random.Generator, low: float, high: float) -> float:
    """Evenly on a logarithmic scale."""
    return math.exp(random.uniform(math.log(low), math.log(high)))


def from_particulars(kind: str, random: np.random.Generator) -> Data:
    """A vehicle of usual proportions."""
    length = between(random, *LENGTHS[kind])
    wide = {"torpedo": (0.08, 0.15), "rov": (0.6, 1.1)}.get(
        kind, np.array((0.3, 0.5)) * length**-0.22
    )
    beam = length * between(random, *wide)
    draught = beam * {"torpedo": 1.0, "rov": 0.6}.get(kind, between(random, 0.22, 0.45))
    mass = 1025 * length * beam * draught * (0.3 if kind == "rov" else between(random, 0.45, 0.7))
    speed = between(random, 1.3, 2.0) * length**0.3 * (0.7 if kind == "rov" else 1.0)
    drag = {"torpedo": 0.2, "rov": 1.0}.get(kind, 0.3 * length**-0.2) * between(random, 0.7, 1.4)
    figures = {"length": length, "beam": beam, "draught": draught, "mass": mass, "top_speed": speed}
    thrust = drag * 512 * beam * draught * speed**2
    data = estimate(kind, Particulars(**rounded(figures | {"thrust": thrust}, 3)))[0]
    return data | {"control_period": 0.1 if length < 3 else 0.2 if length < 30 else 0.3}


def from_bundled(kind: str, random: np.random.Generator) -> Data:
    """A bundled vehicle made larger or smaller by Froude's law, without its gains."""
    vehicle, k = load_vehicle(BUNDLED[kind]), between(random, 0.6, 2.0)
    data = vehicle.model_dump(mode="json", exclude_unset=True, exclude={"nodes"})
    arms = np.array([1, 1, 1, k, k, k] if vehicle.submerged else [1, 1, k])
    powers = {"length": 1, "beam": 1, "turning_radius": 1, "max_speed": 0.5, "cruise_speed": 0.5}
    powers |= {"position": 1, "centre_of_gravity": 1, "centre_of_buoyancy": 1, "area": 2}
    powers |= {"max_thrust": 3, "min_thrust": 3, "volume": 3, "sway_force_per_rad": 3, "inertia": 5}
    powers |= {"yaw_moment_per_rad": 4, "lag": 0.5, "max_rate_deg": -0.5, "max_turn_rate_deg": -0.5}
    dynamics = data["dynamics"]
    for part in data, dynamics, dynamics.get("body_lift", {}), *data["actuators"]:
        part.pop("curve", None)
        part |= {
            key: np.multiply(part[key], k**n).tolist() for key, n in powers.items() if key in part
        }
    for key, power in ("mass", 3), ("added_mass", 3), ("damping", 2.5), ("quadratic_damping", 2):
        if key in dynamics:
            value, moved = np.array(dynamics[key]), arms ** (2 if power == 2 else 1)
            shape = (1.0, arms * moved, np.outer(arms, moved))[value.ndim]
            dynamics[key] = (value * k**power * shape).tolist()
    return data


def disturbed(data: Data, most: float, random: np.random.Generator) -> Data:
    """Each matrix on each axis, and each kind of actuator figure, off by up to a factor."""
    data = json.loads(json.dumps(data))
    dynamics, factors = data["dynamics"], {}
    for key in (key for key in MATRICES if key in dynamics):
        value = np.array(dynamics[key])
        each = np.array([between(random, 1 / most, most) for _ in np.atleast_1d(value)])
        factor = np.sqrt(np.outer(each, each)) if value.ndim == 2 else each.reshape(value.shape)
        dynamics[key] = (value * factor).tolist()
        if value.ndim == 0 and "volume" in dynamics:
            dynamics["volume"] *= float(factor)
    for key in "lag", "sway_force_per_rad", "yaw_moment_per_rad", "lift_coefficient":
        factors[key] = between(random, 1 / most, most)
    for key in "max_thrust", "min_thrust", "max_rate_deg", "max_turn_rate_deg":
        factors[key] = between(
            random, most**-0.3, most
        )  # The gate hides what a low limit cuts off.
    for actuator in data["actuators"]:
        actuator |= {key: actuator[key] * factors[key] for key in factors.keys() & actuator.keys()}
    data["turning_radius"] *= between(random, 1 / most, most)
    return rounded(data, 6)


def command(*arguments: object) -> float:
    """Run marinectl quietly, and give its CPU time."""
    began, said = time.process_time(), io.StringIO()
    with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
        status = marinectl(list(map(str, arguments)))
    if status:
        lines = [
            line for line in said.getvalue().splitlines() if line.startswith(("FAIL", "marin"))
        ]
        raise RuntimeError(f"{arguments[0]}: {'; '.join(lines)}")
    return time.process_time() - began


def voyage(truth: Path, radius: float, current: dict[str, float], sea: Data) -> Data:
    """Three legs, with a dive under water. It is not the route that tune rehearses on."""
    vehicle = load_vehicle(truth)
    corners = (0, 0, 0), (6, 0, 0), (6, -5, 0), (0, -8, 0.5)
    waypoints = [
        {"north": n * radius, "east": e * radius, "depth": (20 + d * radius) * vehicle.submerged}
        for n, e, d in corners
    ]
    return {
        "kind": "craft",
        "vehicle": "vehicle.yaml",
        "route": {"waypoints": waypoints},
        "current": current,
        "sensors": {"water_velocity": False},
        "sea": sea,
        "nodes": {"simulator": {"vehicle": str(truth)}},
    }


def one(seed: int, folder: Path) -> tuple[str, bool, bool]:
    """A row of the table, whether the tuned vehicle is stable, and whether it tracks well."""
    random, kind = np.random.default_rng(seed), list(KINDS)[seed % 5]
    true = disturbed((from_particulars, from_bundled)[seed // 5 % 2](kind, random), 1.25, random)
    delay = round(random.uniform(0.0, 0.25) / true["control_period"]) * true["control_period"]
    files = {n: folder / f"{n}.yaml" for n in ("true", "guess", "identified", "tuned", "best")}
    files["true"].write_text(as_text(true | {"sensor_delay": round(delay, 3)}, {}))
    files["guess"].write_text(as_text(disturbed(true, 2.0, random), {}))
    flow = between(random, 0.1, 0.25) * Handling(load_vehicle(files["true"])).speed
    way = random.uniform(0.0, math.tau)
    current = {"north": flow * math.cos(way), "east": flow * math.sin(way)}
    sea = {"preset": "noise", "delay": round(delay, 3), "seed": seed}
    settings = {"current": current, "sea": sea, "nodes.simulator.vehicle": str(files["true"])}
    title = f"| {seed} | {kind} | {true['length']:.3g}"
    try:
        command(
            *(
                "run",
                "sea_trial",
                "--offline",
                "--vehicle",
                files["guess"],
                "--out",
                folder / "trial",
            ),
            *(f"--set={key}={json.dumps(value)}" for key, value in settings.items()),
        )
        fitting = command(
            "identify", folder / "trial", "--vehicle", files["guess"], "--out", files["identified"]
        )
        command("tune", files["identified"], "--out", files["tuned"], "--sea", "none")
        command("tune", files["true"], "--out", files["best"], "--sea", "none")
    except RuntimeError as error:
        return f"{title} | | | | | | FAIL {error} |", False, False
    route = voyage(files["true"], load_vehicle(files["best"]).turning_radius, current, sea)
    ours, best = (rehearse(read_yaml(files[name]), route) for name in ("tuned", "best"))
    radius, limited = (
        load_vehicle(files["best"]).turning_radius,
        ours.outcome.metrics.get("time_at_limit"),
    )
    stable = ours.outcome.passed and ours.error < radius / 4 and (limited.value or 0.0) < 50
    ratio = ours.error / best.error
    trial = json.loads((folder / "trial" / "summary.json").read_text())["metrics"]["duration"][
        "value"
    ]
    cells = f"{trial / 60:.1f} | {fitting:.1f} | {ours.error:.3g} | {best.error:.3g}"
    verdict = "UNSTABLE" if not stable else "ok" if ratio <= 1.5 else "loose"
    return f"{title} | {cells} | {ratio:.2f} | {verdict} |", stable, stable and ratio <= 1.5


def main() -> int:
    """Print the table. The exit status is 1 unless all are stable and nine in ten track well."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("seeds", nargs="*", type=int, default=range(30))
    parser.add_argument("--keep", type=Path, help="a new folder for each vehicle's files")
    given, results = parser.parse_args(), []
    print("| seed | kind | length (m) | trial (min) | identify (CPU s) | error (m) ", end="")
    print("| tuned on the truth | ratio | |\n" + "|---" * 9 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for seed in given.seeds:
            (folder := (given.keep or Path(scratch)).resolve() / str(seed)).mkdir(parents=True)
            row, *verdicts = one(seed, folder)
            results.append(verdicts)
            print(row, flush=True)
    stable, tight = np.sum(results, axis=0)
    print(f"\n{stable} of {len(results)} are stable, and {tight} track within 1.5 times the error")
    return int(stable < len(results) or tight < 0.9 * len(results))


if __name__ == "__main__":
    sys.exit(main())

"""The time from a sensor message to the command that answers it, across real node processes.

This process is the vehicle, so each figure includes its own publishing and receiving. The nodes
run with --external, on the wall clock, with the recorder.
"""

import gc
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from marine_task_control.avoidance.method import Target
from marine_task_control.formats.robots import read_robot
from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.navigation import ODOM, TARGETS, WATER_VELOCITY
from marine_task_control.messages.ros2_control import command_topic
from marine_task_control.models.state import VehicleState
from marine_task_control.nodes.isolation import private_domain

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
Probe = import_module("support.ros").Probe

SECONDS = 20.0


@contextmanager
def running(scenario: str) -> Iterator[Any]:
    """A probe beside the scenario's nodes."""
    with (
        private_domain() as environment,
        closing(Probe(environment)) as probe,
        tempfile.TemporaryDirectory() as folder,
    ):
        del probe.environment["ROS_PYTHON_CHECK_FIELDS"]
        with probe.external(scenario, folder):
            yield probe


def delays(probe: Any, sense: Callable[[], float], commands: list[Any], period: float) -> Any:
    """Enable the gate, and time each measurement's first command in milliseconds.

    ``sense`` publishes a measurement and tells when. The next one waits for the answer, so that a
    late command cannot pass for an early one.
    """
    warming = probe.every(period, sense)
    probe.until(lambda: len(commands) > 50)
    probe.switch("enable", True)
    probe.wait(2.0)
    warming.cancel()
    probe.wait(period)
    gc.freeze()  # Else a full collection in this process would count against the nodes.
    found = []
    for _ in range(round(SECONDS / period)):
        count, sent = len(commands), sense()
        probe.until(lambda count=count: len(commands) > count)
        found.append(1e3 * (commands[count][0] - sent))
        probe.wait(sent + period - time.time())
    if probe.statuses()["/safety_gate"].values["mode"] != "enabled":
        raise RuntimeError(f"the gate shut: {probe.statuses()}")
    return np.array(found)


def ship() -> Any:
    """From odom to actuators through all six nodes, at 20 Hz, with three ships to avoid."""
    ships = [
        Target("head_on", (500.0, 25.0, 0.0), (-2.0, 0.0, 0.0)),
        Target("crossing", (780.0, 400.0, 0.0), (0.0, -2.0, 0.0)),
        Target("overtaken", (960.0, 50.0, 0.0), (1.0, 0.0, 0.0)),
    ]
    with running("usv_three_ships") as probe:
        began = time.time()

        def report() -> None:
            for target in ships:
                probe.publish(TARGETS, target.after(time.time() - began))

        def sense() -> float:
            state = VehicleState((4 * (time.time() - began), 0.0, 0.0), velocity=(4.0, 0.0, 0.0))
            probe.publish(WATER_VELOCITY, state.velocity)
            return send(probe, ODOM, state)

        probe.every(1.0, report)
        return delays(probe, sense, probe.listen(ACTUATORS), 0.05)


def arm() -> Any:
    """From joint_states to the driver's command topic, at 125 Hz, while the UR5 passes spheres."""
    names, start = read_robot("ur5").joint_names, (1.711, -0.053, 1.53, 1.944, -0.576, 0.0)
    with running("ur5_fov_high") as probe:
        commands = probe.listen(command_topic("position", ""))

        def sense() -> float:
            return send(probe, JOINT_STATES, Joints(names, commands[-1][1] if commands else start))

        return delays(probe, sense, commands, 0.008)


def send(probe: Any, topic: Any, value: Any) -> float:
    """Publish, and give the time just before."""
    publisher, message = probe.publisher(topic), probe.message(topic, value)
    sent = time.time()
    publisher.publish(message)
    return sent


def measure() -> dict[str, float]:
    """The median and the 99th percentile of each chain."""
    return {
        f"{name}_latency_{label}_ms": float(np.percentile(found, share))
        for name, found in (("ship", ship()), ("ur5", arm()))
        for label, share in (("median", 50), ("p99", 99))
    }

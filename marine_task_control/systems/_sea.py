"""What a sea adds to a simulation's graph and to its report."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from marine_task_control.components.graph import Graph, NodeSpec
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.geodesy import LocalFrame
from marine_task_control.messages.navigation import GROUND_TRUTH, ODOM
from marine_task_control.messages.topic import resolve
from marine_task_control.simulation._instruments import Receiver
from marine_task_control.simulation._water import Waves
from marine_task_control.simulation.figures import Plot, Series, Table
from marine_task_control.simulation.recording import Recording
from marine_task_control.simulation.sea import Conditions, NoiseSpec, WrongModelSpec
from marine_task_control.systems.system import Score


def origin(frame: LocalFrame | None) -> dict[str, dict[str, float]]:
    """gnss_adapter's origin in a simulation, where the first fix would be off by its noise."""
    place = Receiver()
    if frame is not None:
        place = Receiver(latitude_deg=frame.latitude, longitude_deg=frame.longitude)
    return {"origin": place.model_dump(include={"latitude_deg", "longitude_deg"})}


def graph(nodes: Sequence[NodeSpec], period: float, duration: float) -> Graph:
    """The graph, triggered if its sea asks for that, with receivers where their adapters think."""
    adapters = {node.namespace: node for node in nodes if node.name == "gnss_adapter"}
    fitted, triggered = [], False
    for node in nodes:
        if node.name == "simulator":
            triggered |= node.parameters.sea.irregular  # type: ignore[attr-defined]
        adapter = adapters.get(node.namespace) if node.name == "simulator" else None
        fitted.append(_with_receiver(node, adapter) if adapter else node)
    return Graph(tuple(fitted), period, duration, triggered=triggered)


def _with_receiver(simulator: NodeSpec, adapter: NodeSpec) -> NodeSpec:
    told = adapter.parameters.model_dump(exclude_none=True)
    told |= told["origin"]
    receiver = Receiver(**{key: told[key] for key in Receiver.model_fields if key in told})
    parameters = simulator.parameters.model_copy(update={"receiver": receiver})
    return replace(simulator, parameters=parameters)


def score(sea: Conditions, time: Array, positions: Array) -> Score:
    """A table of the conditions, and the waves over a track. Nothing in calm water."""
    rows = tuple((name, str(text)) for name, text in _in_words(sea).items() if text)
    if not rows:
        return Score()
    table = Table("The sea", ("condition", "as simulated"), (*rows, ("seed", str(sea.seed))))
    if not sea.waves.height or not len(time):
        return Score(tables=(table,))
    waves, places = Waves(sea), zip(positions.tolist(), time.tolist(), strict=True)
    heights = np.array([waves.elevation(north, east, t) for (north, east, _), t in places])
    plot = Plot("Waves", "m", (Series("surface, at the vehicle", time, heights),))
    return Score(plots=(plot,), tables=(table,))


def of_run(graph: Graph, recording: Recording) -> Score:
    """`score` for a graph's first simulator, if it has one."""
    plant: Any = graph.nodes[0]
    if plant.name != "simulator":
        return Score()
    topics = (topic.named(resolve(plant.namespace, topic.name)) for topic in (GROUND_TRUTH, ODOM))
    time, states = max(map(recording.read, topics), key=lambda track: len(track[1]))
    return score(plant.parameters.sea, time, np.array([state.position for state in states]))


def _in_words(sea: Conditions) -> dict[str, object]:
    """Each condition's figures, or something false where it does not hold."""
    waves, tide, noise, gnss, wrong = sea.waves, sea.tide, sea.noise, sea.gnss, sea.wrong_model
    band = sea.dead_band
    return {
        "waves": waves.height
        and f"Hs {waves.height:.3g} m, Tp {waves.peak_period:.3g} s, "
        f"from {math.degrees(sea.waves_from):.0f}° ± {waves.spread_deg:g}°",
        "wind": sea.wind.speed
        and f"{sea.wind.speed:.3g} m/s, from {math.degrees(sea.wind_from):.0f}°",
        "tide": tide.swing and f"the current ± {100 * tide.swing:g} %, every {tide.cycle:.0f} s",
        "eddies": tide.eddy_speed and f"{tide.eddy_speed:.3g} m/s",
        "noise": noise != NoiseSpec()
        and f"{noise.position:g} m, {noise.velocity:g} m/s, {noise.heading_deg:g}°, "
        f"{noise.turn_rate_deg:g}°/s",
        "GNSS": gnss.rate and f"{gnss.rate:g} Hz, with {gnss.noise:g} m of noise",
        "missed fixes": gnss.rate and gnss.missed and f"{gnss.missed} in {gnss.missed_every:g} s",
        "compass bias": sea.compass_bias_deg and f"{sea.compass_bias_deg:+g}°",
        "delay": sea.delay and f"{1000 * sea.delay:g} ms",
        "drop-outs": sea.dropouts.length
        and f"no water_velocity for {sea.dropouts.length:g} s in {sea.dropouts.every:g}",
        "dead band": band.thrust and f"{100 * band.thrust:g} % of the most thrust",
        "backlash": band.backlash_deg and f"{band.backlash_deg:g}°",
        "wrong model": wrong != WrongModelSpec()
        and f"mass × {wrong.mass:g}, damping × {wrong.damping:g}, actuators × {wrong.actuators:g}"
        + (f", buoyancy {100 * wrong.buoyancy:+g} %" if wrong.buoyancy else ""),
    }

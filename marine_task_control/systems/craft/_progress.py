"""Whether a craft got on with its route, judged by its track alone."""

import math
from collections.abc import Iterator

import numpy as np

from marine_task_control.geometry.angles import wrap
from marine_task_control.geometry.arrays import Array
from marine_task_control.systems.craft.run import Run
from marine_task_control.systems.system import Score

_LEAST_SHARE = 0.05  # of the way that the speed asked for would make
_CORNER = math.radians(30.0)
_EVASION = 3.0  # safe distances by which another ship may push a track off a corner


def score(run: Run) -> Score:
    """The distance to go, and what fails the run whatever it checks."""
    passage, duration = run.voyage.passage, run.scenario.duration
    if run.scenario.goal is not None:
        place = np.array(run.scenario.goal.pose.position)
        axes = 3 if run.vehicle.submerged else 2
        away = np.linalg.norm(run.positions[:, :axes] - place[:axes], axis=1)
        there = away[run.time >= run.time[-1] - _window(run)].min() <= run.vehicle.length
        return Score(findings={"stalls": () if there else _stalled(run, -away)})
    if passage is None:
        return Score()
    path = passage.path
    made = np.array([foot.arc_length - abs(foot.cross_track_error) for foot in run.projections])
    if path.closed:
        return Score(findings={"stalls": _stalled(run, made)})
    reach = run.parameters["guidance"].arrival_radius or run.vehicle.length
    along = path.length - np.array([foot.arc_length for foot in run.projections])
    direct = np.linalg.norm(run.positions[:, :2] - path.at(path.length)[:2], axis=1)
    to_go = np.where(along < 2 * reach, direct, np.maximum(direct, along))
    # Guidance sees the arrival through its sensors, and the vehicle may drift or loiter after it.
    arrived = to_go.min() <= reach + run.vehicle.length / 2
    stalls = () if arrived else _stalled(run, made)
    if not (arrived or stalls) and run.simulated and run.time[-1] >= run.voyage.time_allowed - 1:
        stalls = (f"still {to_go[-1]:.0f} m to go after twice the route's nominal time",)
    findings = {"stalls": stalls, "parts_skipped": tuple(_missed_corners(run, reach))}
    if arrived and run.parameters["guidance"].at_end == "loiter":
        return Score({"distance_to_go": float(to_go.min())}, findings=findings)
    if to_go[-1] > reach and duration is not None and duration < run.voyage.time_allowed:
        cause = f"duration ends the run with {to_go[-1]:.0f} m to go"
        return Score(findings=findings, set_aside={"distance_to_go": cause})
    asked = (run.voyage.given or passage).points[-1][:2]  # The route may end short of it, at land.
    distance = max(float(to_go[-1]), math.dist(run.positions[-1, :2], asked))
    return Score({"distance_to_go": distance}, findings=findings)


def _window(run: Run) -> float:
    """Long enough (s) to gather way and turn round."""
    return max(60.0, 20 * run.vehicle.length / run.vehicle.cruise_speed)


def _stalled(run: Run, made: Array) -> tuple[str, ...]:
    """A cause if ``made``, the way made good, hardly passed its earlier best in the last window."""
    end = float(run.time[-1])
    window = min(_window(run), end)
    if window < _window(run) / 3 or not run.simulated:
        return ()
    first = int(np.searchsorted(run.time, end - window))
    gained = made[first:].max() - made[first]
    speeds = [speed for speed in run.voyage.passage.speeds if speed] if run.voyage.passage else []
    if gained >= _LEAST_SHARE * window * min(run.voyage.speed, run.vehicle.cruise_speed, *speeds):
        return ()
    return (f"{gained:.1f} m made good in the last {window:.0f} s",)


def _missed_corners(run: Run, reach: float) -> Iterator[str]:
    """Corners between the first and the last place on the route that the track never came near.

    Beside land the route itself may have to be left, and the nodes say what they leave out.
    """
    passage, radius = run.voyage.passage, run.vehicle.turning_radius
    if passage is None or run.voyage.keep_out is not None:
        return
    points = np.array(passage.points)[:, :2]
    allowed = 2 * radius + reach + _EVASION * max((ship.radius for ship in run.ships), default=0.0)
    courses = np.arctan2(*np.diff(points, axis=0).T[::-1])
    first, last = run.projections[0].arc_length, run.projections[-1].arc_length
    track = run.positions[:: max(1, round(radius / 4 / max(_longest_step(run), 1e-9))), :2]
    turns = np.abs([wrap(turn) for turn in np.diff(courses)])
    for index in (np.flatnonzero(turns > _CORNER) + 1).tolist():
        place = passage.arc_lengths[index]
        if first + allowed < place < last - allowed:
            miss = np.linalg.norm(track - passage.path.at(place)[:2], axis=1).min()
            if miss > allowed:
                yield f"waypoint {index + 1} was missed by {miss:.0f} m"


def _longest_step(run: Run) -> float:
    return float(np.linalg.norm(np.diff(run.positions, axis=0), axis=1).max(initial=0.0))

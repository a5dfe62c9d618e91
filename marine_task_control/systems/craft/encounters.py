"""Scores a craft's run against other ships, the rules and the keep-out areas."""

import math
from dataclasses import replace

import numpy as np
import shapely

from marine_task_control.avoidance._judge.track import ALTERED, OwnShip, round_turns, swings
from marine_task_control.avoidance.method import DEPARTURE, Hull
from marine_task_control.avoidance.rules import Sighting, Verdict, judge
from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.navigation import TARGET_RADII
from marine_task_control.messages.status import DIAGNOSTICS
from marine_task_control.simulation.figures import Outline, Table
from marine_task_control.systems.craft.run import Run
from marine_task_control.systems.system import Score

METRICS = {
    "rules_broken": ("", "How many of the COLREGs that applied were broken, over all encounters."),
    "rule_score": ("%", "The share of the COLREGs that applied and were kept, at a safe distance."),
    "safety_score": ("%", "The worst passing of a ship, graded by range and aspect."),
    "hull_clearance": ("m", "The least distance between the own hull and another."),
    "closest_moving_ship": ("m", "The least distance to a ship with way on, centre to centre."),
    "moving_hull_clearance": ("m", "The same, between the hulls."),
    "swings": ("", "Turns of over 10° against the one before, bar the route's; one evasion has 3."),
    "round_turns": ("", "How often the vessel came to head back along its route."),
    "detour": ("%", "How much longer the track is than the part of the route that it covered."),
    "keep_out_clearance": ("m", "The least distance from a keep-out area; below 0 inside one."),
}
_RULES = (8, 9, 13, 14, 15, 16, 17, 18)
COLUMNS = (
    *("ship", "role", "closest (m)", "at (s)", "on our", "hulls (m)", "safety (%)"),
    "remarks",
    *(f"rule {rule}" for rule in _RULES),
)
_MOST_ROWS = 100


def joined(score: Score, run: Run) -> Score:
    """A craft's score with the encounters added, and the keep-out areas on its scene."""
    if not run.states:
        return Score.joined(score, Score(dict.fromkeys(METRICS)))
    keep_out = run.voyage.keep_out
    if keep_out is not None and score.scene is not None:
        track, size = run.positions[:, :2], run.vehicle.turning_radius
        reach = max(2 * float(np.ptp(track, axis=0).max()), 8 * size)  # A cut looks like a shore.
        box = *(track.min(axis=0) - reach), *(track.max(axis=0) + reach)
        rings = (np.pad(ring, ((0, 0), (0, 1))) for ring in keep_out.outlines(box, size / 200))
        areas = tuple(Outline("keep out", ring, "area") for ring in rings)
        ashore = shapely.intersects_xy(keep_out.shape, *track.T)
        entries = run.time[1:][ashore[1:] & ~ashore[:-1]] - run.time[0]
        findings = {"groundings": tuple(f"entered a keep-out area at {t:.0f} s" for t in entries)}
        score = Score.joined(
            replace(score, scene=replace(score.scene, outlines=areas + score.scene.outlines)),
            Score({"keep_out_clearance": keep_out.clearance(track)}, findings=findings),
        )
    return Score.joined(score, _detour(run), _turns(run), _rules(run))


def _detour(run: Run) -> Score:
    if not run.projections or not (run.ships or run.voyage.keep_out):
        return Score()
    covered = run.projections[-1].arc_length - run.projections[0].arc_length
    sailed = np.linalg.norm(np.diff(run.positions[:, :2], axis=0), axis=1).sum()
    return Score({"detour": 100 * (sailed / covered - 1) if covered > 0 else None})


def _route_courses(run: Run) -> Array | None:
    return np.array([foot.point.course for foot in run.projections]) if run.projections else None


def _turns(run: Run) -> Score:
    if run.vehicle.submerged or not (run.ships or run.voyage.keep_out) or run.time[-1] <= 0:
        return Score()
    if (courses := _route_courses(run)) is None or run.track.heading is None:
        return Score()
    own = OwnShip(run.time, run.positions, run.vehicle.turning_radius, courses)
    turns = round_turns(run.track.heading, courses)
    return Score({"swings": swings(own.turned, ALTERED), "round_turns": turns})


def verdicts(run: Run) -> list[Verdict]:
    """A verdict for each other ship, the closest first. The COLREGs hold only at the surface."""
    if run.vehicle.submerged:
        return []
    named = {name for table in run.read(TARGET_RADII)[1] for name in table}
    ships = [
        Sighting(
            ship.name,
            ship.time,
            ship.points[:, :2],
            ship.radius,
            hull=run.hulls.get(ship.name, Hull()),
            headings=run.ship_motions[ship.name][:, 7],
            strict=ship.name in named,
        )
        for ship in run.ships
    ]
    found = judge(
        run.time,
        run.positions[:, :2],
        ships,
        run.vehicle.turning_radius,
        _route_courses(run),
        hull=Hull(run.vehicle.length, run.vehicle.beam),
        headings=run.track.heading,
        land=run.voyage.keep_out and run.voyage.keep_out.shape,
    )
    return sorted(found, key=lambda verdict: verdict.closest)


def _totals(found: list[Verdict]) -> Score:
    """No rule counts as kept toward a ship that came too near."""
    applied = sum(len(v.rules) for v in found)
    kept = sum(len(v.rules) - len(v.broken) for v in found if v.margin >= 0)
    values = {
        "rules_broken": sum(len(v.broken) for v in found),
        "rule_score": 100 * kept / applied if applied else math.inf,
        "safety_score": 100 * min(v.safety for v in found),
        "separation_margin": min(v.margin for v in found),
        "hull_clearance": min(v.gap for v in found),
        "closest_moving_ship": min(v.closest_moving for v in found),
        "moving_hull_clearance": min(v.gap_moving for v in found),
    }
    return Score(
        {name: value for name, value in values.items() if value < math.inf},
        set_aside={"rule_score": "no rule applied"}
        | dict.fromkeys(("closest_moving_ship", "moving_hull_clearance"), "no ship moved"),
    )


def _rules(run: Run) -> Score:
    found = verdicts(run) if run.ships else []
    if not found:
        return Score()
    departures = {
        part.removeprefix(DEPARTURE)
        for statuses in run.read(DIAGNOSTICS)[1]
        for status in statuses
        if DEPARTURE in status.message
        for part in status.message.split("; ")
        if part.startswith(DEPARTURE)
    }
    rows = []
    for verdict in sorted(found, key=lambda verdict: not verdict.broken)[:_MOST_ROWS]:
        remarks = [f"{rule}: {verdict.rules[rule]}" for rule in verdict.broken]
        if verdict.broken and any(f" {verdict.ship}," in f"{names}," for names in departures):
            remarks.append("distance outranked the rules")
        role = verdict.encounter.value if verdict.encounter else "no risk of collision"
        kept = (not verdict.rules[rule] if rule in verdict.rules else None for rule in _RULES)
        passing = round(verdict.closest, 1), round(verdict.closest_time), verdict.side
        rows.append(
            (
                verdict.ship,
                role,
                *passing,
                round(verdict.gap, 1),
                round(100 * verdict.safety),
                "; ".join(filter(None, [*remarks, verdict.remark])),
                *kept,
            )
        )
    return Score.joined(_totals(found), Score(tables=(Table("Encounters", COLUMNS, tuple(rows)),)))

"""Scores a craft's run against other ships, the rules and the keep-out areas."""

from dataclasses import replace

import numpy as np

from marine_task_control.avoidance.method import DEPARTURE
from marine_task_control.avoidance.rules import Sighting, Verdict, judge
from marine_task_control.messages.status import DIAGNOSTICS
from marine_task_control.simulation.figures import Outline, Table
from marine_task_control.systems.craft.run import Run
from marine_task_control.systems.system import Score

METRICS = {
    "rules_broken": ("", "How many of the COLREGs that applied were broken, over all encounters."),
    "rule_score": ("%", "The share of the COLREGs that applied and were kept."),
    "detour": ("%", "How much longer the track is than the part of the route that it covered."),
    "keep_out_clearance": ("m", "The least distance from a keep-out area; below 0 inside one."),
}
_RULES = (8, 13, 14, 15, 16, 17)
COLUMNS = (
    *("ship", "role", "closest (m)", "at (s)", "on our"),
    *(f"rule {rule}" for rule in _RULES),
    "remarks",
)
_MOST_ROWS = 100


def joined(score: Score, run: Run) -> Score:
    """A craft's score with the encounters added, and the keep-out areas on its scene."""
    if not run.states:
        return Score.joined(score, Score(dict.fromkeys(METRICS)))
    keep_out = run.voyage.keep_out
    if keep_out is not None and score.scene is not None:
        track, size = run.positions[:, :2], run.vehicle.turning_radius
        reach = max(float(np.ptp(track, axis=0).max()) / 4, 4 * size)
        box = *(track.min(axis=0) - reach), *(track.max(axis=0) + reach)
        rings = (np.pad(ring, ((0, 0), (0, 1))) for ring in keep_out.outlines(box, size / 200))
        areas = tuple(Outline("keep out", ring, "area") for ring in rings)
        score = Score.joined(
            replace(score, scene=replace(score.scene, outlines=areas + score.scene.outlines)),
            Score({"keep_out_clearance": keep_out.clearance(track)}),
        )
    return Score.joined(score, _detour(run), _rules(run))


def _detour(run: Run) -> Score:
    if not run.projections or not (run.ships or run.voyage.keep_out):
        return Score()
    covered = run.projections[-1].arc_length - run.projections[0].arc_length
    sailed = np.linalg.norm(np.diff(run.positions[:, :2], axis=0), axis=1).sum()
    return Score({"detour": 100 * (sailed / covered - 1) if covered > 0 else None})


def verdicts(run: Run) -> list[Verdict]:
    """A verdict for each other ship, the closest first. The COLREGs hold only at the surface."""
    if run.vehicle.submerged:
        return []
    ships = [Sighting(s.name, s.time, s.points[:, :2], s.radius) for s in run.ships]
    courses = np.array([foot.point.course for foot in run.projections]) if run.projections else None
    found = judge(run.time, run.positions[:, :2], ships, run.vehicle.turning_radius, courses)
    return sorted(found, key=lambda verdict: verdict.closest)


def _rules(run: Run) -> Score:
    found = verdicts(run) if run.ships else []
    if not found:
        return Score()
    applied, broken = sum(len(v.rules) for v in found), sum(len(v.broken) for v in found)
    departures = {
        part.removeprefix(DEPARTURE)
        for statuses in run.read(DIAGNOSTICS)[1]
        for status in statuses
        if DEPARTURE in status.message
        for part in status.message.split("; ")
        if part.startswith(DEPARTURE)
    }
    rows = []
    for verdict in found[:_MOST_ROWS]:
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
                *kept,
                "; ".join(filter(None, [*remarks, verdict.remark])),
            )
        )
    return Score(
        {"rules_broken": broken, "rule_score": 100 * (1 - broken / max(applied, 1))},
        tables=(Table("Encounters", COLUMNS, tuple(rows)),),
    )

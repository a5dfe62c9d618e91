"""How predicted tracks pass keep-out areas."""

import math

import numpy as np
import shapely

from marine_task_control.avoidance.keep_out import KeepOut
from marine_task_control.avoidance.predictive._manoeuvres import Own, Plans, Tracks
from marine_task_control.avoidance.predictive._passing import urgency
from marine_task_control.avoidance.predictive._route import PathFrame
from marine_task_control.geometry.arrays import Array

_BORDERS = (1.0, 0.4, 0.0)  # shares of the clearance
_COSTS = (4.0, 400.0, 4000.0)  # of entering each; a grounding outweighs any ship
_BATCH = 48
_SEA_ROOM = 2.0  # turning radii from land, within which it does not speed up


class Shore:
    """The areas with two borders round them. The route itself may come as near as it likes."""

    def __init__(self, keep_out: KeepOut, clearance: float) -> None:
        self._keep_out = keep_out
        self._zones = [keep_out.grown(share * clearance) for share in _BORDERS]

    def grounding(self, own: Own, track: Tracks, route: PathFrame, evading: bool) -> float:
        """When (s) one track enters an area, or while evading its inner border; else infinite."""
        if self._holds(2, own):
            return 0.0
        zone = 1 if evading and not self._holds(1, own) else 2
        return float(min(self._entry(zone, track)[0], self._on_route(own, track, route)[0]))

    def add_cost(
        self, own: Own, plans: Plans, tracks: Tracks, route: PathFrame, costs: Array
    ) -> None:
        """Add to ``costs``, cheapest first. Plans that can no longer win become infinite."""
        guided = (plans.lane == 0) & (plans.run > 0)
        as_planned = tracks._replace(rejoin=np.where(guided, route.place, tracks.rejoin))
        costs += _COSTS[2] * urgency(self._on_route(own, as_planned, route), own.scale)
        if (faster := (plans.share > 1) & (plans.hold > 0)).any():
            legs = plans.share * own.route_speed * plans.hold * np.exp(1j * plans.course)
            ends = own.position + np.outer(legs[faster], [0.0, 1.0])
            lines, room = shapely.linestrings(ends.real, ends.imag), _SEA_ROOM * own.turning_radius
            costs[faster] += _COSTS[1] * shapely.dwithin(self._zones[2], lines, room)
        inside = [zone for zone in range(3) if self._holds(zone, own)]
        if inside and inside[-1] > 0:
            out = self._keep_out.way_out(own.position.real, own.position.imag)
            first = np.where(plans.run > 0, plans.beside, tracks.homeward)
            toward = np.cos(np.where(plans.steered, plans.course, first) - out)
            moving = np.where(plans.steered, plans.share, 1.0)
            aground = inside[-1] == 2
            inward = np.maximum(aground - toward * moving, 0.0)
            costs += _COSTS[inside[-1]] * inward * (aground | ~guided)
        order, best = np.argsort(costs, kind="stable"), math.inf
        for start in range(0, len(order), _BATCH):
            batch = order[start : start + _BATCH]
            if costs[batch[0]] >= best:
                costs[order[start:]] = math.inf
                return
            for zone in (zone for zone in range(3) if zone not in inside):
                entry = self._entry(zone, tracks.only(batch))
                costs[batch] += _COSTS[zone] * urgency(entry, own.scale) * ~guided[batch]
            best = min(best, costs[batch].min())

    def _holds(self, zone: int, own: Own) -> bool:
        return bool(shapely.intersects_xy(self._zones[zone], own.position.real, own.position.imag))

    def _entry(self, zone: int, tracks: Tracks) -> Array:
        """When each track begins the first piece, before the route, that touches a zone."""
        shape, points = self._zones[zone], tracks.points[: tracks.joined + 1].T
        corners = np.stack([points.real, points.imag], axis=-1)
        entry = np.full(len(points), math.inf)
        hit = np.flatnonzero(shapely.intersects(shape, shapely.linestrings(corners)))
        if len(hit):
            pieces = np.stack([corners[hit, :-1], corners[hit, 1:]], axis=2)
            touches = shapely.intersects(shape, shapely.linestrings(pieces))
            if zone < 2:
                touches[shapely.intersects_xy(shape, corners[hit, -1]), -1] = False
            entry[hit] = np.where(touches, tracks.times[: tracks.joined, hit].T, math.inf).min(1)
        return entry

    @staticmethod
    def _on_route(own: Own, tracks: Tracks, route: PathFrame) -> Array:
        blocked = route.blocked_from(tracks.rejoin)
        later = (route.time(blocked) - route.time(tracks.rejoin)) / own.pace
        return np.where(np.isfinite(blocked), tracks.times[tracks.joined] + later, math.inf)

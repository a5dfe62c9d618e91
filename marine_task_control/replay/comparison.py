"""Whether replayed commands are the recorded ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from marine_task_control.geometry.arrays import Array
from marine_task_control.replay.traces import Quantity, Trace

_Indices = NDArray[np.intp]
_ROUNDING = 1e-6  # In any unit: what differs by less is noise, even where all is near zero.
_ANGLES = ("position", "yaw"), ("position", "course")


class Tolerance(NamedTuple):
    """How near two curves must be.

    Each value must come within ``share`` of the full scale of what the other curve shows within
    ``time`` seconds. A message may lack a counterpart if the other side has one within ``gap``.
    """

    share: float
    time: float
    gap: float


@dataclass(frozen=True)
class Difference:
    """A place where the replay is not the recording. A value of None was not published.

    ``time`` counts from the first recorded command, and ``stamp`` is the message's own.
    """

    topic: str
    quantity: str
    time: float
    stamp: float
    recorded: float | None
    replayed: float | None
    allowed: float

    def __str__(self) -> str:
        where = f"{self.topic} {self.quantity}".rstrip() + f" at {self.time:.3f} s"
        if self.recorded is None or self.replayed is None:
            side = "the bag" if self.recorded is None else "the replay"
            return f"{where}: {side} has no such {'value' if self.quantity else 'message'}"
        return (
            f"{where}: recorded {self.recorded:.9g}, replayed {self.replayed:.9g} "
            f"(allowed ±{self.allowed:.3g})"
        )


class Verdict(NamedTuple):
    """One topic's first difference with its group, and the largest as a share of full scale."""

    first: Difference | None
    group: str
    largest: float
    messages: int


def compare(
    name: str, recorded: Trace, replayed: Trace, tolerance: Tolerance, span: Sequence[float]
) -> Verdict:
    """``span`` is the time that counts as 0, and those between which to compare."""
    times, (origin, start, end) = (recorded.times, replayed.times), map(float, span)
    start, end = max(start, times[0][0]) - 1e-6, min(end, times[0][-1]) + 1e-6
    judged = [(side >= start) & (side <= end) for side in times]
    windows = [_windows(times[side], times[1 - side], tolerance.time) for side in (0, 1)]
    found: list[tuple[float, float, str, Difference]] = []

    def note(side: int, at: int, quantity: Quantity, *numbers: float) -> None:
        own, other, allowed, size = numbers
        pair = [None if math.isnan(x) else float(x) for x in (own, other)][:: 1 - 2 * side]
        stamp, label = float(times[side][at]), ".".join(filter(None, quantity))
        difference = Difference(name, label, stamp - origin, stamp, pair[0], pair[1], allowed)
        found.append((round(stamp - origin, 5), -size, quantity[0], difference))

    for side in (0, 1):
        low, high = _windows(times[side], times[1 - side], tolerance.gap)
        if (alone := judged[side] & (low == high)).any():
            note(side, int(alone.argmax()), ("", ""), 0.0, math.nan, 0.0, math.inf)
        judged[side] &= windows[side][0] < windows[side][1]
    scales: dict[str, float] = {}
    for quantity in recorded.quantities:
        peak = np.fmax.reduce(np.abs(recorded.values(quantity)), initial=0.0)
        scales[quantity[0]] = max(scales.get(quantity[0], 0.0), float(peak))
    largest = 0.0
    for quantity in dict.fromkeys(recorded.quantities + replayed.quantities):
        values = recorded.values(quantity), replayed.values(quantity)
        scale = scales.get(quantity[0], 0.0)
        allowed = tolerance.share * scale + _ROUNDING
        for side in (0, 1):
            nearest = _nearest(values[side], values[1 - side], *windows[side], quantity in _ANGLES)
            excess = np.nan_to_num(np.abs(values[side] - nearest), nan=np.inf, posinf=np.inf)
            excess[~judged[side] | (np.isnan(values[side]) & np.isnan(nearest))] = 0.0
            if scale > _ROUNDING:
                largest = max(largest, excess[np.isfinite(excess)].max(initial=0.0) / scale)
            if (excess > allowed).any():
                at = int((excess > allowed).argmax())
                note(side, at, quantity, values[side][at], nearest[at], allowed, excess[at])
    *_, group, first = min(found, key=lambda entry: entry[:2], default=(0, 0, "", None))
    return Verdict(first, group, float(largest), int(judged[0].sum()))


def _windows(own: Array, other: Array, reach: float) -> tuple[_Indices, _Indices]:
    """For each own time, the slice of the other times that lies within reach."""
    return np.searchsorted(other, own - reach), np.searchsorted(other, own + reach, "right")


def _nearest(own: Array, other: Array, low: _Indices, high: _Indices, is_angle: bool) -> Array:
    """For each own value, the nearest within the range that ``other`` spans in its window."""
    if not len(own):
        return own
    edges, padded = np.column_stack([low, high]).ravel(), np.append(other, np.nan)
    least, most = np.fmin.reduceat(padded, edges)[::2], np.fmax.reduceat(padded, edges)[::2]
    turns = math.tau * np.round((own - (least + most) / 2) / math.tau) if is_angle else 0.0
    nearest = np.clip(own, least + turns, most + turns)
    absent = np.logical_or.reduceat(np.isnan(padded), edges)[::2]
    return np.where(np.isnan(own) & ~absent, least, nearest)

"""A way into a dock along which the dock stays in view."""

import math

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array

WIDEST_SHARE = 0.95
"""The most of the field of view that is used; the rest is for errors of tracking."""

_SHARES = 0.85, 0.9, WIDEST_SHARE
_NEARLY_ON = 0.15, 0.15  # rad or m off the axis from which it can be joined without a spiral


def docking_spiral(
    start: ArrayLike,
    dock: ArrayLike,
    direction: ArrayLike,
    field_of_view: float,
    straight: float = 2.0,
    turning_radius: float = 1.0,
) -> Array:
    """Points (N, 3) from ``start`` to ``dock``, the last ``straight`` metres along ``direction``.

    After Sans-Muntadas et al., as Hoffmann (2018, §5.3.3) uses it. The path lies in the plane of
    the start and the dock's axis, so it keeps its properties in 3D. At a range r and an angle θ
    off that axis, the dock is seen β off the tangent, where dθ/d(ln r) = tan β. Far out β is
    constant: a logarithmic spiral. Further in it fades, and the curvature with it, as gently
    as the full ``field_of_view`` (rad) allows. The third axis is vertical.
    """
    end, outward = np.asarray(dock, dtype=float), -np.asarray(direction, dtype=float)
    outward /= np.linalg.norm(outward)
    offset = np.asarray(start, dtype=float) - end
    side = offset - offset.dot(outward) * outward
    distance, aside = math.hypot(*offset), math.hypot(*side)
    angle = math.atan2(aside, offset.dot(outward))
    if aside < 1e-6:
        side = np.cross(outward, (0.0, 0.0, 1.0) if abs(outward[2]) < 0.9 else (1.0, 0.0, 0.0))

    def spiral_from(reach: float) -> Array | None:
        found = (
            _spiral(reach, angle, share * field_of_view / 2, straight, turning_radius)
            for share in _SHARES
        )
        return next((points for points in found if points is not None), None)

    planar = spiral_from(distance)
    if planar is not None:
        return end + planar @ (outward, side / math.hypot(*side))
    if angle < _NEARLY_ON[0] or (aside < _NEARLY_ON[1] and offset.dot(outward) > -_NEARLY_ON[1]):
        return np.array([end + max(distance, straight) * outward, end])
    ranges = np.ceil(max(distance, straight) * 1.1 ** np.arange(1, 40))
    enough = next((reach for reach in ranges if spiral_from(reach) is not None), None)
    advice = "" if enough is None else f"{enough:.0f} m away or "
    raise InputError(
        f"from {distance:.1f} m away and {math.degrees(angle):.0f}° off its axis, no spiral keeps "
        f"the dock within {math.degrees(field_of_view):.0f}° of view; start {advice}nearer the axis"
    )


def _spiral(
    distance: float, angle: float, bearing: float, straight: float, turning_radius: float
) -> Array | None:
    """Points (N, 2) along and beside the axis with β ≤ ``bearing``, or None if too tight."""
    if distance <= straight or angle == 0.0:
        return None
    span = math.log(distance / straight)
    fade = min(span, 2 * (span - angle / math.tan(bearing)))
    if fade <= 0.0:
        return None
    x = np.linspace(span, 0.0, max(round(40 * span), 20))
    u = np.minimum(x / fade, 1.0)
    swept = fade * (u**3 - u**4 / 2) + np.maximum(x - fade, 0.0)
    theta = angle * swept / swept[0]
    course = theta + np.arctan(angle / swept[0] * u * u * (3 - 2 * u))
    points = straight * np.exp(x)[:, None] * np.column_stack([np.cos(theta), np.sin(theta)])
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    tight = (turning_radius * np.abs(np.diff(course)) > steps).any()
    return None if tight else np.concatenate([points, [(0.0, 0.0)]])

"""A way into a dock along which the dock stays in view."""

import math

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array

_SPARE = 0.85  # the share of the field of view that is planned for; the rest is for tracking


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
    if angle < 0.02 or distance < 0.1 or (aside < 0.1 and angle < math.pi / 2):
        return np.array([end + max(distance, straight) * outward, end])
    if aside < 1e-6:
        side = np.cross(outward, (0.0, 0.0, 1.0) if abs(outward[2]) < 0.9 else (1.0, 0.0, 0.0))
    span = math.log(distance / straight)
    fade = min(span, 2 * (span - angle / math.tan(min(_SPARE * field_of_view / 2, 1.5))))
    if fade > 0.0:
        x = np.linspace(span, 0.0, max(round(40 * span), 20))
        u = np.minimum(x / fade, 1.0)
        swept = fade * (u**3 - u**4 / 2) + np.maximum(x - fade, 0.0)
        theta, ranges = angle * swept / swept[0], straight * np.exp(x)
        bearing = np.arctan(angle / swept[0] * u * u * (3 - 2 * u))
        rays = np.outer(np.cos(theta), outward) + np.outer(np.sin(theta), side / math.hypot(*side))
        points = end + ranges[:, None] * rays
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        if (turning_radius * np.abs(np.diff(theta + bearing)) <= steps).all():
            return np.concatenate([points, [end]])
    raise InputError(
        f"from {distance:.1f} m away and {math.degrees(angle):.0f}° off its axis, no spiral keeps "
        f"the dock within {math.degrees(field_of_view):.0f}° of view; start further out or nearer "
        "the axis"
    )

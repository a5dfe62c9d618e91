"""The scene and the plots as the compact data that the page's scripts draw."""

import base64
from typing import Any

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.report.thinning import keep_peaks, keep_shape
from marine_task_control.simulation.figures import Linkage, Outline, Plot, Scene, Series, Track

_Data = dict[str, Any]
_LARGEST = 1e37  # What single precision holds; anything beyond is drawn as a gap.


def payload(scene: Scene | None, plots: tuple[Plot, ...]) -> _Data:
    """Plain data whose size does not grow with the length of the run."""
    most = _share(100_000, sum(len(plot.series) for plot in plots), 4000)
    return {
        "scene": _scene(scene) if scene else None,
        "plots": [
            {
                "unit": plot.unit,
                "series": [_series(series, most) for series in plot.series],
                "limits": [(name, float(y)) for name, y in plot.limits if np.isfinite(y)],
            }
            for plot in plots
        ],
    }


def _share(budget: int, takers: int, most: int) -> int:
    return min(most, max(most // 8, budget // max(takers, 1)))


def _packed(values: Array) -> _Data:
    """Single precision about the smallest value, so that a time since 1970 keeps its digits."""
    values = np.asarray(values, float).ravel()
    usable = np.abs(values) < _LARGEST
    offset = float(values[usable][np.abs(values[usable]).argmin()]) if usable.any() else 0.0
    data = np.where(usable, values - offset, np.nan).astype("<f4").tobytes()
    return {"offset": offset, "float32": base64.b64encode(data).decode()}


def _in_order(time: Array, rows: Array, *, finite: bool) -> tuple[Array, Array]:
    """Samples in order of time, less those without a time or, if asked, with a missing value."""
    time, rows = np.asarray(time, float), np.asarray(rows, float)
    usable = np.isfinite(time) & (np.isfinite(rows).all(axis=1) if finite else True)
    order = np.flatnonzero(usable)[np.argsort(time[usable], kind="stable")]
    return time[order], rows[order]


def _series(series: Series, most: int) -> _Data:
    time, values = _in_order(series.time, series.values, finite=False)
    kept = keep_peaks(values, most)
    return {
        "name": series.name,
        "dashed": bool(series.dashed),
        "time": _packed(time[kept]),
        "values": _packed(values[kept]),
    }


def _scene(scene: Scene) -> _Data:
    moving = _share(30_000, len(scene.tracks) + 4 * len(scene.linkages), 4000)
    fixed = _share(40_000, len(scene.outlines), 20_000)
    solids = [
        {
            "name": solid.name,
            "shape": solid.shape,
            "centre": _packed(np.array(solid.centre)),
            "size": _packed(np.array(solid.size)),
            "rotation": _packed(np.eye(3) if solid.rotation is None else solid.rotation),
        }
        for solid in scene.solids
    ]
    return {
        "view": scene.view,
        "tracks": [_track(track, moving) for track in scene.tracks],
        "outlines": [_outline(outline, fixed) for outline in scene.outlines],
        "linkages": [_linkage(linkage, moving // 2) for linkage in scene.linkages],
        "solids": solids,
    }


def _track(track: Track, most: int) -> _Data:
    heading = np.zeros(len(track.time)) if track.heading is None else np.nan_to_num(track.heading)
    rows = np.column_stack([np.reshape(track.points, (-1, 3)), heading])
    time, rows = _in_order(track.time, rows, finite=True)
    length, radius = np.nan_to_num([track.length, track.radius], posinf=0.0).tolist()
    rows[:, 3] = np.unwrap(rows[:, 3])
    kept = keep_shape(time, rows * (1.0, 1.0, 1.0, max(length / 2, 0.5)), most)
    return {
        "name": track.name,
        "time": _packed(time[kept]),
        "points": _packed(rows[kept, :3]),
        "heading": None if track.heading is None else _packed(rows[kept, 3]),
        "length": length,
        "radius": radius,
    }


def _outline(outline: Outline, most: int) -> _Data:
    points = np.reshape(outline.points, (-1, 3))
    points = points[(np.abs(points) < _LARGEST).all(axis=1)]
    along = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1))
    kept = keep_shape(along, points, most)
    return {"name": outline.name, "style": outline.style, "points": _packed(points[kept])}


def _linkage(linkage: Linkage, most: int) -> _Data:
    count, joints, _ = np.shape(linkage.points)
    time, rows = _in_order(
        linkage.time, np.reshape(linkage.points, (count, 3 * joints)), finite=True
    )
    kept = keep_shape(time, rows, most)
    return {
        "name": linkage.name,
        "joints": joints,
        "time": _packed(time[kept]),
        "points": _packed(rows[kept]),
    }

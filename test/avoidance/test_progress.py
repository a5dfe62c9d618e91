"""What is said of waypoints that an evasion has left out."""

import numpy as np
import pytest

from marine_task_control.avoidance.predictive import Handling
from marine_task_control.avoidance.predictive._progress import Progress
from marine_task_control.avoidance.predictive._route import PathFrame
from marine_task_control.guidance.passage import Passage

CORNERS = (0, 0, 0), (200, 0, 0), (200, 40, 0), (0, 40, 0)


def cut_across_at(north):
    """The warnings once a hairpin has been cut short, and those long after."""
    route = PathFrame(Passage.through(CORNERS, 7.0), Handling(7.0, 1.5, 3.0), None)
    progress = Progress(7.0)
    route.locate(complex(north), 0.0, 1.5)
    progress.follow(route, 1.0, 1.5, 1.5, True, 18.0)
    progress.pass_by(route, complex(north), False, [], 27.0)
    for east in np.linspace(0, 40, 30):
        progress.pass_by(route, complex(north, east), True, ["barge"], 27.0)
    assert route.skip_to(complex(north, 40), 440 - north)
    progress.pass_by(route, complex(north, 40), False, [], 27.0)
    at_once = progress.texts(False, [])
    progress.follow(route, 600.0, 1.5, 1.5, False, 18.0)
    return at_once, progress.texts(False, [])


def test_waypoints_missed_by_far_stay_named():
    for texts in cut_across_at(80):
        assert list(texts) == ["skipped"]
        assert texts["skipped"].startswith("skipped waypoint 2, 3 ")
        assert float(texts["skipped"].split()[-2]) == pytest.approx(118, abs=1)


def test_a_waypoint_missed_narrowly_is_named_for_a_while():
    at_once, later = cut_across_at(170)
    assert at_once == {"missed": "passed waypoint 3 at 28 m, to keep clear of barge"}
    assert not later

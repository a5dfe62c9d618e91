"""Voyages of the supply vessel among ships, at a control period of 1 s so that they are quick."""

import atexit
import cmath
import math
import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import yaml

from marine_task_control.formats.bundled import locate
from marine_task_control.formats.documents import read_yaml
from marine_task_control.messages.navigation import ODOM, TARGETS
from marine_task_control.messages.status import DIAGNOSTICS
from marine_task_control.systems.craft.encounters import COLUMNS
from support.runs import simulate

SPEED = 5.0


@cache
def quick_vessel():
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    vehicle = read_yaml(locate("vehicle", "supply_vessel")) | {"control_period": 1.0}
    (folder / "vessel.yaml").write_text(yaml.safe_dump(vehicle))
    return str(folder / "vessel.yaml")


def bound_for(north, course_deg, speed, east=0.0):
    """A ship that is at a place when the own ship, bound north from the origin, is abeam of it."""
    start = complex(north, east) - cmath.rect(speed * north / SPEED, math.radians(course_deg))
    return {"north": start.real, "east": start.imag, "course_deg": course_deg, "speed": speed}


def through(*corners):
    return {"waypoints": [{"north": north, "east": east} for north, east in corners]}


class Sailed:
    """A run of usv_voyage, 7 km to the north unless told otherwise. Places are north + i east."""

    def __init__(self, ships, **keys):
        named = [{"name": f"ship {n}", **ship} for n, ship in enumerate(ships, 1)]
        keys = {"ships": named, "route": through((0, 0), (7000, 0)), **keys}
        settings = (f"{key}={yaml.safe_dump(value)}" for key, value in keys.items())
        self.outcome, recording = simulate("usv_voyage", *settings, vehicle=quick_vessel())
        self.time, states = recording.read(ODOM)
        self.track = np.array([complex(*state.position[:2]) for state in states])
        self.headings = np.degrees(np.unwrap([state.heading for state in states]))
        others = [complex(*target.position[:2]) for target in recording.read(TARGETS)[1]]
        self.others = np.reshape(others, (len(states), len(ships))).T
        self.ranges = np.abs(self.others - self.track)
        self.statuses = [s for statuses in recording.read(DIAGNOSTICS)[1] for s in statuses]

    def metric(self, name):
        return self.outcome.metrics[name].value

    def said(self, words):
        """The statuses that hold some words."""
        return [status for status in self.statuses if words in status.message]

    @property
    def encounters(self):
        (table,) = (table for table in self.outcome.tables if table.title == "Encounters")
        return {row[0]: dict(zip(COLUMNS, row, strict=True)) for row in table.rows}

"""The vehicle file and the scenario that marinectl new makes of an owner's figures."""

from typing import Any

from marine_task_control._tuning.aim import Aim
from marine_task_control._tuning.design import design
from marine_task_control._tuning.estimate import Particulars, estimate
from marine_task_control._tuning.vehicle_file import as_text, rounded
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.parameters import merge, validate

FIRST_AIM = Aim(tightness=0.6, model_error=3.0)
"""An estimate is further off than a model that was identified."""

_HEAD = """\
# Units are SI, and a key in degrees ends in _deg. Body axes are forward, starboard, down.
# Correct what you know better, above all the actuators' names, places and limits; then derive the
# gains again with marinectl tune. A sea trial and marinectl identify replace the estimates.
"""
_SCENARIO = """\
# Simulate:        marinectl run scenario.yaml --offline
# On the vehicle:  marinectl run scenario.yaml --external
version: 1
kind: craft
description: Out and back across a current.
vehicle: vehicle.yaml   # beside this file, or a name from marinectl list

route:                  # or {{file: survey.plan}}, or a line, circle or curve
  waypoints:            # m from the origin of your odometry
    - {{north: 0, east: 0{shallow}}}
    - {{north: {leg:g}, east: 0{shallow}}}
    - {{north: {leg:g}, east: {across:g}{deep}}}
    - {{north: 0, east: {across:g}{deep}}}

sensors:
  water_velocity: false # true if you publish a speed log or DVL on water_velocity

# The rest is for the simulator.
current: {{north: 0.0, east: {current:g}}}
checks:                 # these decide the exit status
  tracking_error_rms: {{max: {error:g}}}
"""


def first_vehicle(kind: str, given: Particulars) -> tuple[dict[str, Any], dict[str, str]]:
    """The data of a vehicle file with its gains, and the remarks on it."""
    data, remarks = estimate(kind, given)
    data = merge(data, design(validate(Vehicle, data), FIRST_AIM))
    clear = rounded(max(5 * given.length, 1.5 * data["turning_radius"]), 2)
    data["nodes"]["collision_avoidance"] = {"safe_distance": clear}
    derived = "estimated: derived from the model"
    return data, remarks | dict.fromkeys(("turning_radius", "nodes"), derived)


def first_files(kind: str, given: Particulars) -> dict[str, str]:
    """The text of each file, by its name."""
    data, remarks = first_vehicle(kind, given)
    radius, depth = data["turning_radius"], rounded(max(3 * given.length, 3.0), 2)
    dives = data["dynamics"]["type"] == "underwater"
    sizes = {"leg": 10 * radius, "across": 4 * radius, "current": given.cruise / 8}
    sizes["error"] = max(given.length / 4, radius / 15)
    scenario = _SCENARIO.format(
        shallow=f", depth: {depth:g}" * dives,
        deep=f", depth: {1.5 * depth:g}" * dives,
        **rounded(sizes, 2),
    )
    return {"scenario.yaml": scenario, "vehicle.yaml": _HEAD + as_text(data, remarks)}

"""Programs written against the first release still find what has been renamed."""

from importlib import import_module

import pytest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("planning.pilot.Pilot", "planning.body_guidance.BodyGuidance"),
        ("planning.formation.liaison.Liaison", "planning.formation.member_record.MemberRecord"),
        ("simulation.mishaps.FaultSpec", "simulation.disturbances.FaultSpec"),
        ("planning.mission.course.Course", "planning.mission.configuration_path.ConfigurationPath"),
        ("planning.formation.threat.Course", "planning.formation.conflict.ExpectedTrack"),
        ("guidance.polyline.Polyline", "guidance.leg_tracker.LegTracker"),
        ("systems.craft.voyage.Voyage", "systems.craft.voyage_plan.VoyagePlan"),
    ],
)
def test_an_old_name_is_the_same_class(old, new):
    def find(name):
        module, _, member = name.rpartition(".")
        return getattr(import_module(f"marine_task_control.{module}"), member)

    assert find(old) is find(new)

"""The swimming manipulator's guidance among many obstacles."""

import time

import numpy as np

from marine_task_control.formats.multibody import load_multibody
from marine_task_control.geometry.shapes import Box
from marine_task_control.guidance.leg_tracker import LegTracker
from marine_task_control.planning.body_guidance import BodyGuidance


def steps_at_a_wall() -> np.ndarray:
    """Each step's time (ms) on the way round a wall of 1,936 cubes, as a sonar's map gives it."""
    spine = load_multibody("usm")[1]
    cells = np.mgrid[-5.375:5.5:0.25, -25.375:-14.5:0.25].reshape(2, -1).T
    body_guidance = BodyGuidance(spine, speed=0.5)
    body_guidance.set_obstacles([Box((8.0, y, z), (0.25,) * 3) for y, z in cells.tolist()])
    body_guidance.follow(LegTracker([(0, 0, -20), (16, 0, -20)]))
    configuration, times = spine.robot.configuration(None, (0, 0, -20)), []
    while body_guidance.mode != "arrived":
        if len(times) > 3000:
            raise RuntimeError(f"it is still {body_guidance.mode}")
        began = time.process_time()
        velocity = body_guidance.step(configuration, 0.1)
        times.append(time.process_time() - began)
        configuration = spine.robot.integrate(configuration, velocity, 0.1)
    return 1e3 * np.array(times)


def measure() -> dict[str, float]:
    """In processor time."""
    steps = steps_at_a_wall()
    return {
        "usm_1936_obstacles_median_step_ms": float(np.median(steps)),
        "usm_1936_obstacles_longest_step_ms": float(steps.max()),
    }

"""The default avoidance method, which tries whole manoeuvres against all ships at once.

Inside this package a position or a velocity is the complex number north + i east, so that its
angle is a course.
"""

from marine_task_control.avoidance.predictive._gains import PredictiveGains
from marine_task_control.avoidance.predictive._handling import Handling
from marine_task_control.avoidance.predictive._method import PredictiveAvoidance
from marine_task_control.avoidance.predictive._ships import Domain

__all__ = ["Domain", "Handling", "PredictiveAvoidance", "PredictiveGains"]

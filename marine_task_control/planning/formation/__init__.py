"""Deconflicted, least-energy trajectories that bring a fleet to its formation together."""

from marine_task_control.planning.formation.planner import FormationPlan, plan_formation
from marine_task_control.planning.formation.request import FormationRequest, InfeasibleError

__all__ = ["FormationPlan", "FormationRequest", "InfeasibleError", "plan_formation"]

"""The safety_gate node of a vehicle that flies a mission."""

from marine_task_control.components.safety.jointed_gate import (
    JointedGateNode,
    JointedGateParameters,
)
from marine_task_control.messages.mission import KEPT_PHASE, PHASE, PhaseReport


class MissionGateNode(JointedGateNode):
    """Also keeps the mission's phase, since a latched message dies with the node that sent it."""

    def __init__(self, parameters: JointedGateParameters) -> None:
        super().__init__(parameters)
        self._kept = self.advertise(KEPT_PHASE, 0)
        self.subscribe(PHASE, self._keep)

    def _keep(self, report: PhaseReport, _: float) -> None:
        if report.phase.state != "idle":
            self._kept.publish(report)

"""A safety gate's part for joints."""

from collections.abc import Callable

from marine_task_control.components.arm.joint_input import JointStateInput
from marine_task_control.components.component import AnyComponent
from marine_task_control.components.ports import Input
from marine_task_control.components.safety.joint_gate import JointGate
from marine_task_control.messages.arm import ARM_FAULT


class JointPart(JointGate):
    """The joints' requests. A bridge, if one follows and gives its ``scale``, can stop them too."""

    def __init__(
        self,
        gate: AnyComponent,
        joints: JointStateInput,
        scale: Input[float] | None,
        trip: Callable[[str], None],
    ) -> None:
        super().__init__(gate, joints)
        self._scale, self._trip = scale, trip
        self._arm_fault = gate.subscribe(ARM_FAULT, self._take_fault) if scale else None

    def _take_fault(self, reason: str, _: float) -> None:
        if reason:
            self._trip(reason)

    def fault(self) -> str | None:
        """The bridge's fault, or a joint that does not follow."""
        return (self._arm_fault.value if self._arm_fault else None) or self.tracking_fault()

    def _arm_is_free(self) -> bool:
        return self._scale is not None and not self._scale.value

    def step(self, is_open: bool, period: float) -> None:
        """Send one command. It holds while the bridge has paused."""
        super().step(is_open and (self._scale is None or bool(self._scale.value)), period)

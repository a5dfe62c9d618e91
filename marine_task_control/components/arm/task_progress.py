"""Lets a restarted task_priority_ik go on where the last one was. The safety gate remembers."""

import zlib
from collections.abc import Callable

from marine_task_control.components.component import AnyComponent
from marine_task_control.messages.arm import TASK_PROGRESS, TASK_PROGRESS_KEPT, TaskProgress


class ProgressKeeper:
    """The gate's part: repeats ``task_progress`` on a latched topic that outlives the solver."""

    def __init__(self, gate: AnyComponent) -> None:
        self._output = gate.advertise(TASK_PROGRESS_KEPT, 0)
        self._input = gate.subscribe(TASK_PROGRESS, lambda kept, _: self._output.publish(kept))

    def start(self) -> None:
        """Say what is kept, even if that is nothing."""
        self._output.publish(self._input.value)


class ProgressReporter:
    """The solver's part. ``resume`` gets what is kept, once, if it is of the same ``plan``.

    ``ready`` is false until the gate has said whether it keeps any.
    """

    def __init__(
        self, node: AnyComponent, plan: str, resume: Callable[[TaskProgress], None]
    ) -> None:
        self.ready = False
        self._plan, self._resume = zlib.crc32(plan.encode(errors="replace")), resume
        self._told: TaskProgress | None = None
        self._output = node.advertise(TASK_PROGRESS, 0)
        node.subscribe(TASK_PROGRESS_KEPT, self._take)

    def _take(self, kept: TaskProgress | None, _: float) -> None:
        if not self.ready and kept is not None and kept.plan == self._plan:
            self._resume(kept)
        self.ready = True

    def tell(self, progress: TaskProgress) -> None:
        """Publish the progress, if it has changed."""
        if self.ready and progress != self._told:
            self._told = progress
            self._output.publish(progress._replace(plan=self._plan))

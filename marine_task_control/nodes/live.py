"""Runs a node on its own clock: on a vehicle, beside Gazebo, or under ros2 bag play."""

from typing import Any

from marine_task_control.components.ports import AnyInput
from marine_task_control.messages.journal import START, STEP
from marine_task_control.nodes.shell import Shell

_WATCH_PERIOD = 0.02  # s


class LiveLoop:
    """Steps on the newest trigger message, so a node that fell behind catches up at once."""

    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        self._clock = shell.node.get_clock()
        self._triggered = False
        self._due = 0.0
        shell.connect(self._receive)

    def _tick(self) -> float:
        now: float = self._clock.now().nanoseconds / 1e9
        self._shell.host.set_time(now)
        return now

    def _receive(self, port: AnyInput, value: Any, stamp: float | None) -> None:
        self._tick()
        if self._shell.host.receive(port, value, stamp) and port is self._shell.component.trigger:
            self._triggered = True

    def run(self) -> None:
        """Loop until the process is told to end."""
        shell, process, component = self._shell, self._shell.process, self._shell.component
        now = self._due = self._tick()
        shell.journal.note(START)
        component.start()
        while process.running:
            # The trigger may have been taken already, while a service was looked for.
            patience = 0.0 if self._triggered else _WATCH_PERIOD
            timed = component.trigger is None
            process.spin_once(min(patience, self._due - now) if timed else patience)
            now = self._tick()
            if component.trigger is None:
                self._step_if_due(now)
            elif self._triggered:
                self._triggered = False
                self._step(component.trigger.stamp)
            now = self._tick()
            shell.host.watch()
            shell.journal.note()
            process.serve()
            shell.journal.send()

    def _step(self, stamp: float) -> None:
        self._shell.journal.note(STEP, stamp)
        self._shell.timed(self._shell.host.step_on, stamp)

    def _step_if_due(self, now: float) -> None:
        period = self._shell.component.parameters.period
        if abs(now - self._due) > 2 * period:
            self._due = now
        if now >= self._due:
            self._due += period
            self._step(now)

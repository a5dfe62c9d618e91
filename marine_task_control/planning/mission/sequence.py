"""Which step of a mission is in force."""

from typing import Literal, NamedTuple

from marine_task_control.planning.mission.settings import MissionSettings, Step

State = Literal["idle", "running", "complete", "aborting", "aborted"]


class Phase(NamedTuple):
    """Where a mission stands, and the ``cause`` that brought it there.

    Steps are numbered from 1, and the abort step follows the last. Before the start it is 0.
    """

    state: State = "idle"
    number: int = 0
    paused: bool = False
    cause: str = ""


class StepSequence:
    """Moves from step to step on exit conditions, time-outs and commands.

    A command tells whether it was obeyed, and why not. ``entries`` counts the steps begun.
    """

    def __init__(self, settings: MissionSettings) -> None:
        self._steps, self._count = list(settings.every_step.values()), len(settings.steps)
        self.phase = Phase()
        self.entries = 0
        self.elapsed = self._dwelt = 0.0

    @property
    def step(self) -> Step | None:
        """The present step. A mission that has ended goes on with its last."""
        number = self.phase.number
        return self._steps[number - 1] if 0 < number <= len(self._steps) else None

    @property
    def under_way(self) -> bool:
        """Whether a step has yet to end."""
        return self.phase.state in ("running", "aborting")

    def __str__(self) -> str:
        state, number, paused, _ = self.phase
        words = f"paused, {state}" if paused else state
        if self.step is None or not self.under_way:
            return words
        count = f" {number}/{self._count}" if state == "running" else ""
        return f"{words}{count}: {self.step.name or self.step.action}"

    def enter(self, phase: Phase) -> None:
        """Begin a phase's step afresh."""
        self.phase, self.elapsed, self._dwelt = phase, 0.0, 0.0
        self.entries += 1

    def advance(self, met: bool, period: float) -> None:
        """Let time pass, in which the step's conditions are ``met`` or not."""
        step = self.step
        if step is None or not self.under_way or self.phase.paused:
            return
        self.elapsed += period
        self._dwelt = self._dwelt + period if met else 0.0
        if met and (step.until or step.dwell) and self._dwelt > step.dwell - 1e-6:
            self._leave("done")
        elif step.timeout and self.elapsed > step.timeout - 1e-6:
            cause = f"{step.name or step.action} timed out"
            if step.on_timeout == "next" or self.phase.state == "aborting":
                self._leave(cause)
            else:
                self.abort(cause)

    def _leave(self, cause: str) -> None:
        state, number, paused, _ = self.phase
        if number < self._count:
            self.enter(Phase("running", number + 1, paused, cause))
        elif state == "running":
            self.phase = Phase("complete", number, paused, cause)
        else:
            self.phase = self.phase._replace(state="aborted")

    def start(self) -> tuple[bool, str]:
        """Begins the mission at its first step, unless it is under way."""
        if self.under_way:
            return False, f"the mission is already {self}"
        self.enter(Phase("running", 1, False, "started"))
        return True, str(self)

    def pause(self) -> tuple[bool, str]:
        """Holds vehicle and joints where they are, and stops the step's clock."""
        if self.phase.state != "idle":
            self.phase, self._dwelt = self.phase._replace(paused=True), 0.0
        return self.phase.paused, str(self)

    def resume(self) -> tuple[bool, str]:
        """Goes on after a pause."""
        if not self.phase.paused:
            return False, f"the mission is not paused, but {self}"
        self.phase = self.phase._replace(paused=False)
        return True, str(self)

    def skip(self) -> tuple[bool, str]:
        """Gives up the present step for the next. After the last, all is held."""
        if not self.under_way:
            return False, f"the mission is {self}"
        self._leave("skipped")
        if not self.under_way:
            self.pause()
        return True, str(self)

    def abort(self, cause: str = "asked to abort") -> tuple[bool, str]:
        """Goes to the abort step, or holds if there is none."""
        if self.phase.state == "aborting":
            self.phase = self.phase._replace(paused=False)
        else:
            state: State = "aborting" if len(self._steps) > self._count else "aborted"
            self.enter(Phase(state, self._count + 1, False, cause))
        return True, str(self)

"""What every scenario file holds, whatever its kind."""

from typing import Any, Literal

from pydantic import model_validator

from marine_task_control.parameters import REQUIRED, Parameters, setting


class Bounds(Parameters):
    """What a check demands of its metric."""

    min: float | None = setting(None, "", "The least value that passes.")
    max: float | None = setting(None, "", "The largest value that passes.")

    @model_validator(mode="after")
    def _bounded(self) -> "Bounds":
        if self.min is None and self.max is None:
            raise ValueError("a check needs a min or a max")
        return self


class Scenario(Parameters):
    """The keys of every scenario."""

    version: Literal[1] = setting(1, "", "The version of this file format.")
    kind: str = setting(REQUIRED, "", "The kind of system.")
    description: str = setting("", "", "Shown by marinectl list and in the report.")
    duration: float | None = setting(
        None, "s", "The longest that a simulated run lasts.", gt=0, le=1e8
    )
    nodes: dict[str, dict[str, Any]] = setting({}, "", "Parameters by node.")
    checks: dict[str, Bounds | None] = setting(
        {}, "", "Bounds by metric, which decide the exit status; null drops a check."
    )

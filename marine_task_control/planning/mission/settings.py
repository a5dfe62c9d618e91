"""A mission as it is declared."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from marine_task_control.errors import InputError, unknown_name
from marine_task_control.models.floating import PartialPose
from marine_task_control.parameters import REQUIRED, Parameters, setting
from marine_task_control.planning.pose.settings import PosePlannerSettings, WrenchDirection


class StrongestPose(WrenchDirection):
    """The wrench that a step's pose is planned for."""

    poses: int = setting(100, "", "How many are planned from tool_start on.", ge=2, le=10_000)
    planner: PosePlannerSettings = PosePlannerSettings()


class Step(Parameters):
    """An action with its goals and its end. Without until or dwell, it lasts until skipped."""

    action: str = setting(REQUIRED, "", "The name of its task list.")
    name: str = setting("", "", "What the phase is called. By default, the action.")
    follower: str = setting("", "", "The action of the follower's joints, which else stand still.")
    vehicle: PartialPose | None = setting(
        None, "", "For vehicle_pose tasks. It is level, and otherwise as it was, unless stated."
    )
    tool: PartialPose | None = setting(
        None, "", "For the tool's position and pose tasks, and for heading_toward."
    )
    joints: dict[str, float] = setting({}, "rad or m", "For posture tasks without a target.")
    gripper: float | tuple[float, ...] | None = setting(
        None, "rad or m", "Sent to the gripper as the step begins. Give it time with dwell."
    )
    speed: float | None = setting(
        None, "m/s", "Move the tool's target along a line at this speed.", gt=0
    )
    tool_start: PartialPose | None = setting(
        None, "", "Where that line starts, if not at the tool. The target waits there for the tool."
    )
    start_tolerance: float = setting(0.05, "m", "How near to tool_start the tool must come.", gt=0)
    strongest_pose: StrongestPose | None = setting(
        None, "", "Plan the goals of vehicle and joints. Without tool, wait for the planner node."
    )
    until: dict[str, Annotated[float, Field(gt=0)]] = setting(
        {}, "", "By task: the error within which it must be for the step to end."
    )
    dwell: float = setting(0.0, "s", "How long that must hold without a break.", ge=0)
    timeout: float | None = setting(None, "s", "The longest that the step may take.", gt=0)
    on_timeout: Literal["abort", "next"] = setting("abort", "", "What then follows.")

    @model_validator(mode="after")
    def _consistent(self) -> "Step":
        if self.tool is None and (self.speed or self.tool_start):
            raise InputError("is needed for a line", place="tool")
        if self.tool_start and not self.speed:
            raise InputError("is needed with tool_start", place="speed")
        if self.strongest_pose and (self.vehicle or self.joints):
            raise InputError("plans vehicle and joints, so leave them out", place="strongest_pose")
        for key, pose in (("tool", self.tool), ("tool_start", self.tool_start)):
            if self.strongest_pose and pose and None in pose.values[:3]:
                raise InputError("needs north, east and depth to be planned", place=key)
        return self


class MissionSettings(Parameters):
    """Actions, and the steps that use them."""

    actions: dict[str, list[Any]] = setting(
        REQUIRED, "", "Lists of tasks by name, each from the highest priority.", min_length=1
    )
    steps: tuple[Step, ...] = setting(REQUIRED, "", "In order.", min_length=1, max_length=10_000)
    abort: Step | None = setting(None, "", "After a time-out or an abort. If unset, all is held.")
    tool: str = setting("tool0", "", "The link that tool goals are for.")
    follower_joints: tuple[str, ...] = setting((), "", "The joints of a second arm, which follows.")
    switch_time: float = setting(2.0, "s", "The time that a change of action takes.", ge=0)
    seabed_clearance: float | None = setting(
        0.02, "m", "The height that the arms keep over the seabed. Null lets them touch it.", ge=0
    )

    @property
    def every_step(self) -> dict[str, Step]:
        """The steps and then any abort step, by their places in the file."""
        steps = {f"steps.{number}": step for number, step in enumerate(self.steps)}
        return steps | ({"abort": self.abort} if self.abort else {})

    @model_validator(mode="after")
    def _known_actions(self) -> "MissionSettings":
        for place, step in self.every_step.items():
            for key, name in (("action", step.action), ("follower", step.follower or step.action)):
                if name not in self.actions:
                    cause = unknown_name("action", name, self.actions)
                    raise InputError(cause, place=f"{place}.{key}")
            if step.follower and not self.follower_joints:
                raise InputError("needs the mission's follower_joints", place=f"{place}.follower")
        return self

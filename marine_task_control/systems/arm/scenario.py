"""The keys of an arm's scenario."""

from typing import Any, Literal

from pydantic import model_validator

from marine_task_control.ik.declarations import SolverSettings
from marine_task_control.ik.route import ToolRoute
from marine_task_control.messages.ros2_control import Interface
from marine_task_control.parameters import REQUIRED, setting
from marine_task_control.planning.reach.settings import ReachSettings
from marine_task_control.simulation.arm import ArmStart
from marine_task_control.systems.scenario import Bounds, Scenario


class ArmScenario(Scenario):
    """A robot, its tasks, and where its tool is to go."""

    robot: str = setting(REQUIRED, "", "A bundled robot's name, or a robot, URDF or xacro file.")
    robot_settings: dict[str, Any] = setting({}, "", "Changes to the robot file's keys.")
    use_robot_description: bool = setting(
        False, "", "On an outside arm, take the URDF from robot_description."
    )
    tool: str = setting("tool0", "", "The link that goals and the route are for.")
    period: float = setting(0.008, "s", "The control step.", ge=1e-3, le=0.2)
    start: ArmStart = setting(ArmStart(), "", "The simulated arm's first state.")
    plant: Literal["exact", "mujoco"] = setting(
        "exact", "", "A simulator that tracks exactly, or MuJoCo physics behind the bridge."
    )
    interface: Interface = setting("position", "", "What the bridge sends to the controller.")
    solver: SolverSettings = SolverSettings()
    planner: ReachSettings = ReachSettings()
    tasks: list[Any] | None = setting(None, "", "The tasks, from the highest priority.")
    task_lists: dict[str, list[Any]] | str | None = setting(
        None, "", "In place of tasks: lists by name, or a task file. The first is used at first."
    )
    route: ToolRoute | None = setting(None, "", "Without one, the tool waits for a goal_pose.")
    mujoco_checks: dict[str, Bounds | None] = setting(
        {}, "", "Laid over checks when the plant is MuJoCo, whose servos have errors of their own."
    )

    @model_validator(mode="after")
    def _has_tasks(self) -> "ArmScenario":
        if (self.tasks is None) == (not self.task_lists):
            raise ValueError("give either tasks or task_lists")
        return self

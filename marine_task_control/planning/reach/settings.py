"""When a goal is reached, and how a path to it is sought."""

from marine_task_control.parameters import Parameters, setting


class ReachSettings(Parameters):
    """The planner that takes over when the local motion will not get to a goal."""

    enabled: bool = setting(True, "", "Whether to plan. If not, a goal that is blocked fails.")
    timeout: float = setting(12.0, "s", "The longest that the arm waits for one plan.", gt=0)
    share: float = setting(
        0.4,
        "",
        "The part of each step that goes to planning. It is counted work, not measured time, "
        "so lower it on a slow computer.",
        gt=0,
    )
    attempts: int = setting(4, "", "The most plans for one goal, while no obstacle moves.", ge=1)
    tolerance: float = setting(0.001, "m", "A goal is reached within this distance.", gt=0)
    tolerance_deg: float = setting(0.25, "deg", "And within this angle.", gt=0)
    seed: int = setting(0, "", "Of the planner's random numbers.", ge=0)

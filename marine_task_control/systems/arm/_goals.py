"""How the goals of an arm's run ended, as its solver told it."""

from marine_task_control.messages.goals import GOAL_STATUS
from marine_task_control.messages.status import Status
from marine_task_control.simulation.figures import Table
from marine_task_control.simulation.recording import Recording
from marine_task_control.systems.system import Score

METRICS = {
    "goals_reached": ("", "The goals and waypoints that the solver says that it reached."),
    "plans": ("", "How often a path was sought, as the local motion would not do."),
}
_MOST_ROWS = 200


def score(recording: Recording) -> Score:
    """A row for each goal. One that ended as failed fails the run."""
    goals: dict[tuple[str, ...], tuple[float, float, Status]] = {}
    for time, statuses in zip(*recording.read(GOAL_STATUS), strict=True):
        for status in statuses:
            key = status.node, status.values.get("goal", ""), status.values.get("stamp", "")
            first, last, before = goals.get(key, (time, time, status))
            goals[key] = first, last if status.message == before.message else time, status
    ends = [status for *_, status in goals.values()]
    plans = [int(n) if (n := status.values.get("plans", "")).isdecimal() else 0 for status in ends]
    rows = tuple(
        (number, status.node, float(last - first), count, status.message)
        for number, ((first, last, status), count) in enumerate(
            zip(goals.values(), plans, strict=True), 1
        )
    )
    failures = tuple(
        f"{status.node}: {status.values.get('cause')}"
        for status in ends
        if status.values.get("state") == "failed"
    )
    table = Table("Goals", ("goal", "for", "took (s)", "plans", "state"), rows[:_MOST_ROWS])
    return Score(
        {"goals_reached": sum(s.message == "reached" for s in ends), "plans": sum(plans)},
        tables=(table,) if rows else (),
        findings={"goals_failed": failures},
    )

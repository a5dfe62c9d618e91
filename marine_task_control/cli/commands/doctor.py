"""marinectl doctor."""

from typing import Annotated

import typer

from marine_task_control.nodes.runner import require_ros


def doctor(
    seconds: Annotated[
        float, typer.Option(min=1, max=600, help="How long to listen, for nodes and then topics.")
    ] = 3.0,
) -> None:
    """Inspect running nodes for missing topics, QoS mismatches, wrong frames and low rates."""
    require_ros()
    from marine_task_control.nodes.doctor import examine  # It imports rclpy.

    findings = examine(seconds)
    for is_problem, text in findings:
        print(f"{'PROBLEM' if is_problem else 'note':<8} {text}")
    problems = sum(finding.is_problem for finding in findings)
    print(f"{problems or 'no'} problem{'s' * (problems != 1)} found")
    raise typer.Exit(1 if problems else 0)


COMMAND = doctor

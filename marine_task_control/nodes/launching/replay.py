"""A bag's controllers under ros2 bag play --clock, as actions for ros2 launch."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration

from launch import LaunchDescription
from marine_task_control.errors import InputError
from marine_task_control.messages._tf import TF, TF_STATIC
from marine_task_control.messages.status import CLOCK
from marine_task_control.messages.topic import resolve
from marine_task_control.nodes.launching.arguments import REPLAY_ARGUMENTS
from marine_task_control.nodes.launching.scenario import flag, node_action
from marine_task_control.nodes.wiring import plan_processes
from marine_task_control.systems.recipe import Recipe
from marine_task_control.systems.rerun import Rerun, RerunRequest, opened


def replay_launch() -> LaunchDescription:
    """A launch description with the `REPLAY_ARGUMENTS`."""
    declarations = [
        DeclareLaunchArgument(name, default_value=value, description=meaning)
        for name, (value, meaning) in REPLAY_ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_actions)])


def _actions(context: Any) -> list[Any]:
    given = {name: LaunchConfiguration(name).perform(context) for name in REPLAY_ARGUMENTS}
    if not given["bag"]:
        raise InputError("is required", place="bag")
    if not (prefix := given["prefix"].strip("/")):
        raise InputError("must not be empty, or the nodes could drive a vehicle", place="prefix")
    settings, remap = (tuple(filter(None, given[key].split(";"))) for key in ("set", "remap"))
    keys = "scenario", "route", "traffic", "vehicle", "namespace"
    changes = Recipe.model_validate(
        {"settings": settings} | {k: given[k] for k in keys if given[k]}
    )
    rerun = Rerun(RerunRequest(bag=given["bag"], remap=remap, changes=changes), bridges=False)
    graph = replace(rerun.graph, nodes=tuple(map(opened, rerun.graph.nodes))).in_namespace(prefix)
    folder = tempfile.TemporaryDirectory(prefix="marine_task_control_")
    context.extend_globals({folder.name: folder})
    record = Path(given["record"]).resolve() if given["record"] else None
    launches = plan_processes(
        graph, Path(folder.name), simulated=False, bag=record, extra={"use_sim_time": True}
    )
    actions = [LogInfo(msg=f"warning: {note}") for note in (*rerun.bag.notes, *rerun.notes)]
    own_tf = [word for name in (TF, TF_STATIC) for word in ("-r", f"{name}:=/{prefix}{name}")]
    for launch in launches:
        moved = launch._replace(arguments=[*launch.arguments, "--ros-args", *own_tf])
        actions.append(node_action(moved, simulated=False, respawn=False))
    command = _play_command(rerun, prefix, given["rate"], given["delay"])
    if not flag(given, "play"):
        return [*actions, LogInfo(msg=f"now run: {' '.join(command)}")]
    ended = [Shutdown(reason="the bag has ended")]
    return [*actions, ExecuteProcess(cmd=command, output="screen", on_exit=ended)]


def _play_command(rerun: Rerun, prefix: str, rate: str, delay: str) -> list[str]:
    """Only the inputs are played, so that the recorded commands reach nobody."""
    recorded = rerun.bag.recorded_as
    topics = [recorded[name] for name in rerun.inputs]
    rules = [
        f"{recorded[name]}:={name if topic.name.startswith('/') else resolve(prefix, name[1:])}"
        for name, topic in rerun.inputs.items()
    ]
    for name in filter(recorded.__contains__, (TF, TF_STATIC)):
        topics.append(recorded[name])
        rules.append(f"{recorded[name]}:=/{prefix}{name}")
    clock = ["--clock", f"{max(100.0, 2 / rerun.graph.period):g}"]
    if rerun.skew and CLOCK.name in recorded:  # It was recorded by another clock than the nodes'.
        topics, clock = [*topics, recorded[CLOCK.name]], []
    pace = "--rate", rate, "--delay", delay, "--disable-keyboard-controls"
    bag = str(rerun.bag.storage)
    return ["ros2", "bag", "play", bag, *clock, *pace, "--topics", *topics, "--remap", *rules]

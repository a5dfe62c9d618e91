"""A replay on real nodes, each in its own process, in a ROS domain of their own."""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from threading import Event

from marine_task_control.errors import RunError
from marine_task_control.formats.bag_reader import Bag
from marine_task_control.nodes.isolation import private_domain
from marine_task_control.nodes.progress import ProgressPipe
from marine_task_control.nodes.runner import require_ros, simulate_on_nodes
from marine_task_control.nodes.supervisor import Supervisor
from marine_task_control.nodes.wiring import Launch, plan_processes, write_parameters
from marine_task_control.replay.stepped import stepped_graph
from marine_task_control.replay.traces import Traces, read_traces
from marine_task_control.systems.rerun import Rerun

Progress = Callable[[float], None]


def replay_on_nodes(rerun: Rerun, end: float, recorded: Traces, progress: Progress) -> Traces:
    """What the nodes publish on the recorded topics. Their logs are kept only if one fails."""
    require_ros()
    folder = Path(tempfile.mkdtemp(prefix="marinectl_replay_"))
    try:
        if rerun.timing == "stepped":
            simulate_on_nodes(stepped_graph(rerun, end), folder, Event(), progress, lambda _: None)
        else:
            _play(rerun, folder, progress)
        return read_traces(Bag(folder / "bag"), {n: trace.topic for n, trace in recorded.items()})
    except RunError:
        folder /= "bag"
        raise
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _play(rerun: Rerun, folder: Path, progress: Progress) -> None:
    logs = folder / "nodes"
    launches = plan_processes(
        rerun.graph, logs, simulated=False, bag=folder / "bag", extra={"use_sim_time": True}
    )
    player = Launch("player", "", ["-m", "marine_task_control.nodes.player"], logs / "player.yaml")
    write_parameters(player.parameter_file, {"request": rerun.request.model_dump_json()})
    with (
        private_domain() as environment,
        closing(ProgressPipe()) as pipe,
        Supervisor(
            [*launches, player], environment | pipe.environment, logs, [pipe.child_end]
        ) as s,
    ):
        while not (ended := s.ended()):
            if (reached := pipe.read(0.1)) is not None:
                progress(reached)
        for name, status in ended.items():
            if (name, status) != (player.full_name, 0):
                raise RunError(s.obituary(name))

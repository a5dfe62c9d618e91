"""Long routes, replays and bag reports. Times are of the processor, so a busy machine does."""

import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from marine_task_control.cli.execution import Execution
from marine_task_control.formats.bags import BagWriter
from marine_task_control.formats.routes import read_route
from marine_task_control.messages.navigation import ODOM
from marine_task_control.messages.topic import Context, Frames
from marine_task_control.models.state import VehicleState
from marine_task_control.replay import replay_bag
from marine_task_control.simulation.offline import OfflineRun
from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options

FORMATS = {
    "csv": ("lat,lon\n", "{0:.8f},{1:.8f}\n", ""),
    "gpx": ("<gpx><rte>", '<rtept lat="{0:.8f}" lon="{1:.8f}"/>\n', "</rte></gpx>"),
}
PEAK_MEMORY = """
import sys
from marine_task_control.cli.main import main
assert main(["report", sys.argv[1], "--out", sys.argv[1]]) == 0
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def spent(work: Callable[[], object]) -> float:
    """The processor's seconds."""
    began = time.process_time()
    work()
    return time.process_time() - began


def write_route(file: Path, count: int) -> Path:
    """A winding track with a waypoint every 1.1 m."""
    head, row, foot = FORMATS[file.suffix[1:]]
    rows = (row.format(58 + 1e-5 * n, 10 + 3e-4 * math.sin(n / 60)) for n in range(count))
    file.write_text(head + "".join(rows) + foot)
    return file


def step_times(route: Path) -> list[float]:
    """Each step (ms) of the Otter's whole chain with its plant, after the first."""
    graph = load_system("otter_survey", ["duration=60"], Options(route)).graph(simulated=True)
    hosts = OfflineRun(graph).hosts
    for host in hosts:
        host.component.start()
    times = [
        spent(lambda n=n: [host.step(n * graph.period, graph.period) for host in hosts])
        for n in range(graph.steps)
    ]
    return [1e3 * seconds for seconds in times[1:]]


def report_memory(folder: Path, count: int) -> float:
    """The peak memory (MB) of marinectl report on that many Odometry messages."""
    with BagWriter(folder) as bag:
        bag.add_topic("/odom", ODOM.ros_type)
        for n in range(count):
            state = VehicleState((0.1 * n, 50 * math.sin(n / 500), 0.0), velocity=(1.0, 0.0, 0.0))
            bag.write("/odom", n / 10, ODOM.to_fields(state, Context(n / 10, Frames())))
    command = [sys.executable, "-c", PEAK_MEMORY, str(folder)]
    return int(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1]) / 1024


def measure() -> dict[str, float]:
    """All the figures."""
    figures = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind in FORMATS:
            file = write_route(folder / f"long.{kind}", 100_000)
            figures[f"read_100k_waypoints_{kind}_s"] = spent(lambda f=file: read_route(f))
        for label, route in ("100k", file), ("200", write_route(folder / "short.csv", 200)):
            times = step_times(route)
            figures[f"step_{label}_waypoints_median_ms"] = statistics.median(times)
            figures[f"step_{label}_waypoints_longest_ms"] = max(times)
        Execution(load_system("usv_three_ships", ["duration=600"]), folder, "offline").run()
        figures["ship_replay_vs_real_time"] = 600 / spent(lambda: replay_bag(folder))
        for count in 20_000, 200_000:
            memory = report_memory(folder / str(count), count)
            figures[f"report_{count // 1000}k_messages_memory_mb"] = memory
    return figures

"""Each node's memory over a long simulated run on nodes: make soak."""

import sys
import tempfile
from pathlib import Path
from threading import Event

from marine_task_control.nodes.runner import simulate_on_nodes
from marine_task_control.systems.loading import load_system

WARM_UP = 1800.0  # s
LIMIT = 10.0  # MB
SHIPS = "ships=[{name: buoy, north: 0, east: 1210, safe_distance: 75}]"


def resident_memory() -> dict[str, float]:
    """The resident megabytes of each child that is a node."""
    sizes = {}
    for children in Path("/proc/self/task").glob("*/children"):
        for pid in children.read_text().split():
            words = Path(f"/proc/{pid}/cmdline").read_text().split("\0")
            names = [word.removeprefix("__node:=") for word in words if word.startswith("__node:=")]
            status = Path(f"/proc/{pid}/status").read_text()
            if names and "VmRSS:" in status:
                sizes[names[0]] = int(status.split("VmRSS:")[1].split()[0]) / 1000
    return sizes


def main(hours: float = 24.0) -> int:
    """Sail the circle, round a buoy on every lap. Exit 1 if a node grows by over the limit."""
    graph = load_system("usv_circle", [f"duration={WARM_UP + 3600 * hours}", SHIPS]).graph(True)
    warm: dict[str, float] = {}
    growth: dict[str, float] = {}
    due = WARM_UP

    def progress(time: float) -> None:
        nonlocal due
        if time >= due:
            due += WARM_UP
            for name, size in resident_memory().items():
                growth[name] = max(growth.get(name, 0.0), size - warm.setdefault(name, size))
            sizes = ", ".join(f"{name} {size:.1f}" for name, size in growth.items())
            print(f"{(time - WARM_UP) / 3600:4.1f} h, growth in MB: {sizes}", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        simulate_on_nodes(graph, Path(folder), Event(), progress, print)
    return max(growth.values()) > LIMIT


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))

"""How many times faster than real time scenarios run, offline and on nodes."""

import tempfile
import time
from pathlib import Path

from marine_task_control.cli.execution import Execution
from marine_task_control.simulation.offline import OfflineRun
from marine_task_control.systems.loading import load_system

OFFLINE = ("usv_line", "usv_circle", "usv_sine", "usv_spiral", "usv_three_ships", "usv_voyage")
ON_NODES = ("usv_circle", "usv_three_ships")


def offline_factor(scenario: str) -> float:
    """The whole run, without writing a bag or a report."""
    run = OfflineRun(load_system(scenario).graph(simulated=True))
    began = time.perf_counter()
    for _ in run:
        pass
    return run.time / (time.perf_counter() - began)


def nodes_factor(scenario: str) -> float:
    """From the first step to the last, with the recorder writing its bag."""
    with tempfile.TemporaryDirectory() as folder:
        execution = Execution(load_system(scenario, ["duration=600"]), Path(folder))
        execution.run()
    if execution.error or execution.real_time_factor is None:
        raise RuntimeError(execution.error)
    return execution.real_time_factor


def measure() -> dict[str, float]:
    """Offline, the median of three runs."""
    figures = {
        f"{name}_offline_vs_real_time": sorted(offline_factor(name) for _ in range(3))[1]
        for name in (*OFFLINE, "otter_survey", "usm_cluttered", "uvms_land_and_reach")
    }
    return figures | {f"{name}_nodes_vs_real_time": nodes_factor(name) for name in ON_NODES}

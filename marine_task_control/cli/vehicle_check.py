"""What marinectl check says about a vehicle."""

from pathlib import Path

from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options


def describe_vehicle(path: Path) -> str:
    """Build a craft's nodes for the vehicle, and name its actuators."""
    system = load_system("usv_line", options=Options(vehicle=str(path)))
    for node in system.graph(simulated=True).nodes:
        node.host()
    return f"{path.name}: a valid vehicle"

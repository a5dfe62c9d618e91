"""The entry point of every node."""

import gc
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from marine_task_control.errors import unknown_name
from marine_task_control.nodes.executables import EXECUTABLES
from marine_task_control.nodes.live import LiveLoop
from marine_task_control.nodes.lockstep import lockstep_loop
from marine_task_control.nodes.process import Process, run_process
from marine_task_control.nodes.ros_parameters import RosParameters
from marine_task_control.nodes.shell import Shell
from marine_task_control.nodes.wiring import RECORDER, LockstepParameters
from marine_task_control.plugins import NODES


def _host(target: str, process: Process) -> None:
    shell = Shell(process, NODES.load(target))
    plan = RosParameters(process.node, LockstepParameters, "lockstep.", live=False).value
    shell.component.fault("parameters", "; ".join(shell.parameters.misspelt()) or None)
    shell.parameters.on_change(shell.journal.reconfigure)
    loop = lockstep_loop(shell, plan) if plan.period else LiveLoop(shell)
    if getattr(shell.component.parameters, "nav2_actions", False) and find_spec("nav2_msgs"):
        from marine_task_control.nodes._nav2 import serve_nav2  # Few nodes need actions.

        serve_nav2(shell)
    gc.freeze()  # A full collection of all that is loaded by now would take many steps' time.
    try:
        loop.run()
    finally:
        if not plan.period:
            shell.stop()


def run_node(target: str) -> int:
    """Run a node given by its executable's name, or a component given as "module:Class"."""
    if target == RECORDER:
        # Only the recorder needs the bag library.
        from marine_task_control.nodes.recorder import record

        return run_process(RECORDER, record)
    if ":" not in target and target not in EXECUTABLES and target not in NODES.names():
        print(unknown_name("node", target, (*NODES.names(), RECORDER)), file=sys.stderr)
        return 2
    name = target.rpartition(":")[2]
    return run_process(name, partial(_host, target))


def main() -> int:
    """Run the node that this executable is named after."""
    return run_node(Path(sys.argv[0]).name)

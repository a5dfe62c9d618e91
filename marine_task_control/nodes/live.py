"""Runs a node on its own clock: on a vehicle, beside Gazebo, or under ros2 bag play."""

from functools import partial

from marine_task_control.components._driver import Driver
from marine_task_control.nodes._clocks import read_clocks
from marine_task_control.nodes.shell import Shell


class LiveLoop:
    """Gives a `Driver` the node's messages and clocks."""

    def __init__(self, shell: Shell) -> None:
        self._shell, clock = shell, shell.node.get_clock()
        self._driver = Driver(
            shell.host,
            partial(read_clocks, clock),
            clock.ros_time_is_active,
            shell.journal.note,
            partial(shell.timed, shell.host.step_on),
        )
        shell.connect(self._driver.receive)

    def run(self) -> None:
        """Loop until the process is told to end."""
        shell, process, driver = self._shell, self._shell.process, self._driver
        process.defer_suspension()
        driver.start()
        while process.running:
            process.spin_once(driver.patience)
            driver.act()
            process.serve()
            shell.journal.send()
            process.suspend_if_asked(shell.stop)

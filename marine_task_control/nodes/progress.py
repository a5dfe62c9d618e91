"""A pipe on which the recorder tells marinectl the simulated time that it has reached."""

import os
import select
import struct
from contextlib import suppress

_VARIABLE = "MARINE_TASK_CONTROL_PROGRESS_FD"
_TIME = struct.Struct("d")


class ProgressPipe:
    """The reading end. A child needs ``child_end`` kept open, and ``environment`` set."""

    def __init__(self) -> None:
        self._own_end, self.child_end = os.pipe()
        os.set_blocking(self.child_end, False)
        self.environment = {_VARIABLE: str(self.child_end)}

    def read(self, timeout: float) -> float | None:
        """The newest time told within ``timeout`` seconds, if any."""
        if not select.select([self._own_end], [], [], timeout)[0]:
            return None
        data = os.read(self._own_end, 1024 * _TIME.size)
        return float(_TIME.unpack(data[-_TIME.size :])[0])

    def close(self) -> None:
        """Close both ends."""
        os.close(self._own_end)
        os.close(self.child_end)


def report_progress(time: float) -> None:
    """Tell the time reached, if anybody listens."""
    if descriptor := os.environ.get(_VARIABLE):
        with suppress(OSError):
            os.write(int(descriptor), _TIME.pack(time))

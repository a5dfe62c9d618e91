"""Where lines of NMEA come from. No source blocks."""

import re
import socket
from abc import ABC, abstractmethod
from collections.abc import Iterator

import serial

from marine_task_control.formats._log_times import timed_lines
from marine_task_control.formats.text import read_text

_LONGEST_LINE = 2048  # bytes
_MOST_AT_ONCE = 500  # lines or datagrams, so that a flood cannot hold up a step
_LONGEST_PAUSE = 3600.0  # s; a log's time that jumps further, or back, is not waited for


class LineSource(ABC):
    """`read` raises OSError when the source fails, and tries to open it again the next time."""

    @abstractmethod
    def read(self, elapsed: float) -> list[bytes]:
        """The lines that have come. A log plays on for ``elapsed`` seconds."""

    @abstractmethod
    def close(self) -> None:
        """Release the source."""


class LogFile(LineSource):
    """A file played at the pace of its time stamps, or else at ``rate`` lines a second."""

    def __init__(self, path: str, rate: float) -> None:
        self._lines = _paced(read_text(path), rate)
        self._next = next(self._lines, None)
        self._time = 0.0

    def read(self, elapsed: float) -> list[bytes]:
        """The lines that are due."""
        self._time += elapsed
        lines: list[bytes] = []
        while self._next and self._next[0] <= self._time and len(lines) < 20 * _MOST_AT_ONCE:
            lines.append(self._next[1])
            self._next = next(self._lines, None)
        return lines

    def close(self) -> None:
        """End the playback."""
        self._next = None


def _paced(text: str, rate: float) -> Iterator[tuple[float, bytes]]:
    due, last = 0.0, None
    lines = (match[0][:_LONGEST_LINE] for match in re.finditer(".+", text))
    for time, line in timed_lines(lines, rate):
        if last is None or abs(time - last) > _LONGEST_PAUSE:
            last = time
        elif time > last:
            due, last = due + time - last, time
        yield due, line.encode(errors="replace")


class _Lines:
    """Cuts a stream into lines. A sentence is whole at its checksum, with or without a line end."""

    def __init__(self) -> None:
        self._rest = b""

    def cut(self, data: bytes) -> list[bytes]:
        *lines, self._rest = re.split(rb"[\r\n]", self._rest + data)
        if len(self._rest) > _LONGEST_LINE or re.search(rb",\w?\*\w\w$", self._rest):
            lines, self._rest = [*lines, self._rest], b""
        return [line[:_LONGEST_LINE] for line in lines if line]


class SerialPort(LineSource):
    """A receiver on a serial port, which may be unplugged and come back."""

    def __init__(self, device: str, baud_rate: int) -> None:
        self._device, self._baud_rate = device, baud_rate
        self._port: serial.Serial | None = None
        self._lines = _Lines()

    def read(self, elapsed: float) -> list[bytes]:
        """The whole lines received."""
        try:
            self._port = self._port or serial.Serial(self._device, self._baud_rate, timeout=0)
            return self._lines.cut(self._port.read(65536))
        except (OSError, ValueError) as error:
            self.close()
            raise OSError(str(error)) from None

    def close(self) -> None:
        """Close the port."""
        port, self._port = self._port, None
        if port is not None:
            port.close()


class UdpPort(LineSource):
    """Datagrams sent to a port of this machine. It only listens."""

    def __init__(self, address: str, port: int) -> None:
        self._address = address, port
        self._socket: socket.socket | None = None
        self._lines = _Lines()

    def read(self, elapsed: float) -> list[bytes]:
        """The whole lines received."""
        lines: list[bytes] = []
        try:
            if self._socket is None:
                self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
                self._socket.setblocking(False)
                self._socket.bind(self._address)
            for _ in range(_MOST_AT_ONCE):
                lines += self._lines.cut(self._socket.recv(65536))
        except BlockingIOError:
            pass
        except OSError:
            self.close()
            raise
        return lines

    def close(self) -> None:
        """Close the socket."""
        listener, self._socket = self._socket, None
        if listener is not None:
            listener.close()

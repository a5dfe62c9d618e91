"""The signals that would end or suspend a process, and that it can catch."""

import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Event, Thread, current_thread, main_thread

# A fault of the program itself, such as SIGSEGV, is left alone: after a handler it only recurs.
_ENDING = "INT TERM HUP QUIT ABRT USR1 USR2 ALRM VTALRM PROF XCPU IO PWR STKFLT SYS TRAP"


def _known(names: str) -> list[int]:
    return [number for name in names.split() if (number := getattr(signal, f"SIG{name}", 0))]


def ending_signals() -> list[int]:
    """Those that end it; but no hang-up under nohup, which asks that the process go on."""
    real_time = range(signal.SIGRTMIN, signal.SIGRTMAX + 1) if hasattr(signal, "SIGRTMIN") else ()
    nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [n for n in (*_known(_ENDING), *real_time) if not (nohup and n == signal.SIGHUP)]


def suspending_signals() -> list[int]:
    """Ctrl-Z, and reading from the terminal in the background."""
    return _known("TSTP TTIN")


@contextmanager
def setting_on(numbers: Iterable[int], event: Event) -> Iterator[None]:
    """Have those signals set an event. Only the main thread can."""
    before = {n: signal.getsignal(n) for n in numbers if current_thread() is main_thread()}
    for number in before:
        # Setting it here could deadlock on the lock that an interrupted wait() holds.
        signal.signal(number, lambda *_: Thread(target=event.set).start())
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

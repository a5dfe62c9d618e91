"""How the collision kernels, and those that call them, are compiled and kept on disk."""

import inspect
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

_F = TypeVar("_F", bound=Callable[..., Any])
_HERE = Path(__file__).parent


@cache
def _sources(folder: Path) -> int:
    files = {*_HERE.glob("_*.py"), *folder.glob("_*.py"), _HERE.parent / "_frames.py"}
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(files)))


def entry(function: _F, allocates: bool = False) -> _F:
    """As the solver's `entry`, but other threads run meanwhile.

    Its name changes with the private files here and beside the function.
    """
    function.__qualname__ += f"_{_sources(Path(inspect.getfile(function)).parent):08x}"
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": allocates, "nogil": True}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package nor the home folder can be written to.
        return njit(**options)(function)

"""How the kernels are compiled.

They are written as plain loops, because array expressions take numba many times longer to
compile. Numba's cache watches only an entry point's own file, so `entry` gives it a name that
changes with all the private files here.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

_F = TypeVar("_F", bound=Callable[..., Any])
_SOURCES = zlib.crc32(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("_*.py"))))


def entry(function: _F, allocates: bool = False) -> _F:
    """Compile a function that Python calls, and keep the result on disk where possible.

    Unless it ``allocates`` arrays, it is spared the counting of references to each slice.
    """
    function.__qualname__ += f"_{_SOURCES:08x}"
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": allocates}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package nor the home folder can be written to.
        return njit(**options)(function)


def allocating_entry(function: _F) -> _F:
    """An `entry` that creates arrays."""
    return entry(function, allocates=True)


def inline(function: _F) -> _F:
    """Paste a function into its callers. Numba compiles all that a call reaches once more for each
    function on the way, so those between an entry point and a large function are pasted."""
    return njit(inline="always")(function)


def leaf(function: _F) -> _F:
    """Compile a function that only compiled code calls, and that creates no array."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return njit(error_model="numpy", **options)(function)

"""The errors that a user can cause, and so should read without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. Its text is one line: ``file: place: cause``, less the parts that are unknown."""

    def __init__(self, cause: str, *, file: object = None, place: str | None = None) -> None:
        self.cause = cause
        self.file = file
        self.place = place
        parts = (str(part) for part in (file, place, cause) if part)
        super().__init__(" ".join(": ".join(parts).splitlines()))


class RunError(RuntimeError):
    """A run could not go on: a node died or stalled, or the simulation diverged."""


def unknown_name(what: str, name: object, known: Iterable[str]) -> str:
    """Say that ``name`` is not a known ``what``, with the likely one or else all known ones."""
    names = sorted(known)
    close = get_close_matches(str(name), names, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(names) or 'none'}"
    return f"unknown {what} {name!r}; {hint}"

"""The one place where users' text files are read and decoded."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from marine_task_control.errors import InputError

MAX_BYTES = 128_000_000
"""The largest file that is read. A chart plotter's route of 100,000 waypoints takes half of it."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


def read_text(path: str | Path, *, limit: int = MAX_BYTES) -> str:
    """The text of a file, as `decode` gives it."""
    return decode(read_bytes(path, limit=limit), file=path)


def read_bytes(path: str | Path, *, limit: int = MAX_BYTES) -> bytes:
    """The content of a file of at most ``limit`` bytes."""
    try:
        with open(os.path.expanduser(path), "rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > limit
            data = b"" if too_large else stream.read(limit + 1)
    except FileNotFoundError:
        raise InputError("no such file", file=path) from None
    except IsADirectoryError:
        raise InputError("is a folder, not a file", file=path) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {cause}", file=path) from None
    if too_large or len(data) > limit:
        raise InputError(f"is larger than the limit of {limit / 1e6:g} MB", file=path)
    return data


def split_choice(path: str | Path) -> tuple[str | Path, str]:
    """``FILE#PART`` as its two parts, unless a file has that very name."""
    file, mark, part = str(path).rpartition("#")
    if mark and not os.path.exists(os.path.expanduser(path)):
        return (file, part) if os.path.isfile(os.path.expanduser(file)) else (path, "")
    return path, ""


def decode(data: bytes, file: object = None) -> str:
    """Text with plain newlines and no byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised, and the encoding that an XML file declares. Anything
    else is read as Windows-1252, which can misspell a name but never changes a number.
    """
    wide = _wide_encoding(data)
    try:
        text = data.decode(wide) if wide else _decode_narrow(data.removeprefix(codecs.BOM_UTF8))
    except UnicodeDecodeError as error:
        cause = f"is not valid {error.encoding.upper()} text"
        raise InputError(cause, file=file, place=f"byte {error.start}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z.
    if "\0" in text:
        raise InputError("is not a text file", file=file)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 > low.count(0) * 4:
            return encoding
    return None


def _decode_narrow(data: bytes) -> str:
    # UTF-8 goes first: editors change a file's encoding and leave its declaration.
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    if declared := _XML_ENCODING.match(data[:400]):
        with suppress(LookupError, ValueError):
            text = data.decode(declared[1].decode())
            if text.lstrip().startswith("<?xml"):
                return text
    # A UTF-8 file with a stray byte or two, pasted from elsewhere, is still UTF-8.
    text = data.decode("utf-8", errors="replace")
    strays = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * strays:
        return text
    return data.decode("cp1252", errors="replace")


@contextmanager
def located(*, file: object = None, place: str | None = None) -> Iterator[None]:
    """Add the file, and the outer part of the place, to an `InputError` that names no file."""
    try:
        yield
    except InputError as error:
        if error.file:
            raise
        where = ", ".join(part for part in (place, error.place) if part)
        raise InputError(error.cause, file=file, place=where or None) from None


def quoted(value: object) -> str:
    """A value from a file, short and printable enough for a message."""
    text = repr(value[:80] if isinstance(value, str) else value)
    return text if len(text) <= 60 else f"{text[:57]}..."

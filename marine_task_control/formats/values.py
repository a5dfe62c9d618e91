"""Numbers, angles and containers from files, checked as they are taken."""

import math
import re
from typing import Any

from marine_task_control.errors import InputError
from marine_task_control.formats.text import quoted

_TYPED = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", ",": "."})
_PART = r"(\d{1,3}(?:\.\d*)?)"
# After the true degree sign come what it turns into in the Mac, DOS and misread UTF-8 encodings.
_DEGREES = r"(?:\s?(?:Â?°|[º˚¡ø*:D-]|DEG)\s?|\s)"
_MINUTES = r"(?:\s?['′’´:-]\s?|\s)"
_SEXAGESIMAL = re.compile(
    rf"{_PART}(?:{_DEGREES}(?:{_PART}(?:{_MINUTES}(?:{_PART}\s?(?:[\"″”]|['′’]{{2}})?)?)?)?)?",
    re.IGNORECASE,
)
_NMEA = {
    "latitude": re.compile(r"(\d\d)(\d\d\.\d+)"),
    "longitude": re.compile(r"(\d{3})(\d\d\.\d+)"),
}


def number(value: object, what: str) -> float:
    """A finite number, also from text with a decimal comma."""
    if value is None or value == "":
        raise InputError(f"{what} is missing")
    try:
        result = float(value.translate(_TYPED) if isinstance(value, str) else value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if isinstance(value, bool) or not math.isfinite(result):
        raise InputError(f"{what} should be a finite number, not {quoted(value)}")
    return result


def coordinate(value: object, what: str) -> float:
    """A ``"latitude"`` or ``"longitude"`` in degrees, the latter brought within ±180.

    Text may be in degrees, minutes and seconds with a hemisphere: ``58°45.807'N``, ``W 10 29 26``.
    """
    try:
        degrees = number(value, what)
    except InputError:
        if not isinstance(value, str) or not value.strip():
            raise
        degrees = _sexagesimal(value, what)
    if not (abs(degrees) <= 90 if what == "latitude" else -360 < degrees <= 360):
        limit = 90 if what == "latitude" else 180
        raise InputError(f"{what} {degrees:.10g} is outside ±{limit} degrees")
    return degrees if abs(degrees) <= 180 else degrees - math.copysign(360, degrees)


def _sexagesimal(value: str, what: str) -> float:
    text = " ".join(value[:80].translate(_TYPED).upper().split())
    positive, negative = "NS" if what == "latitude" else "EW"
    side = next((end for end in (text[0], text[-1]) if end in (positive, negative)), "")
    text = (text[1:] if text[0] == side else text.removesuffix(side)).strip()
    sign = text[:1] if text[:1] in "+-" else ""
    parts = _SEXAGESIMAL.fullmatch(text.removeprefix(sign)) or (
        side and _NMEA[what].fullmatch(text)
    )
    if parts and not (side and sign) and not text.endswith("-"):
        given = [part for part in parts.groups() if part]
        values = [float(part) for part in given]
        if all(part < 60 for part in values[1:]) and "." not in "".join(given[:-1]):
            degrees = sum(part / 60**place for place, part in enumerate(values))
            return -degrees if sign == "-" or side == negative else degrees
    example = f"10.5 or 10°30.0'{positive}"
    raise InputError(f"{what} should be in degrees, like {example}, not {quoted(value)}")


def mapping(value: object, what: str) -> dict[str, Any]:
    """``value``, if it is a JSON object."""
    if not isinstance(value, dict):
        raise InputError(f"{what} is missing" if value is None else f"{what} should be an object")
    return value


def sequence(value: object, what: str, at_least: int = 0) -> list[Any]:
    """``value``, if it is a JSON list that is long enough."""
    if not isinstance(value, list):
        raise InputError(f"{what} is missing" if value is None else f"{what} should be a list")
    if len(value) < at_least:
        raise InputError(f"{what} should have {at_least} or more entries, not {len(value)}")
    return value


def label(value: object) -> str:
    """A name from a file as one line of printable text."""
    text = "" if value is None or isinstance(value, dict | list) else str(value)
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(text.split())

"""The time of each line in an NMEA log."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta, timezone

_CLOCK = r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d(?:\.\d+)?)"
ISO_TIME = re.compile(
    r"(?P<year>\d{4})[-/](?P<month>\d\d)[-/](?P<day>\d\d)[T ](?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:\.\d+)?))?(?: ?(?P<zone>[-+]\d\d):?(?P<part>\d\d)?)?"
)
_UNIX_TIME = re.compile(r"(?:^\s*|[\\,]c:|\*\w\w,(?:.*,)?)(\d{10})(?:(\.\d+)|\d{3})?\b")
_DATED = (
    ISO_TIME,
    re.compile(
        r"\$PGHP,1,(?P<year>\d{4}),(?P<month>\d\d?),(?P<day>\d\d?),"
        r"(?P<hour>\d\d?),(?P<minute>\d\d?),(?P<second>\d\d?),"
    ),
    re.compile(
        rf"\$\w\wRMC,{_CLOCK},(?:[^,]*,){{7}}(?P<day>\d\d)(?P<month>\d\d)(?P<year>\d\d)[,*]"
    ),
    re.compile(rf"\$\w\wZDA,{_CLOCK},(?P<day>\d\d),(?P<month>\d\d),(?P<year>\d{{4}})"),
)
_SAME_CLOCK = 600.0  # s within which two kinds of stamp are taken to be of one clock
_MOST_HELD = 10_000  # lines that wait for the next stamp


def unix_time(found: re.Match[str]) -> float | None:
    """The time in a match with groups like those of `ISO_TIME`; UTC unless it has a zone."""
    parts = found.groupdict()
    year, *rest = (int(parts[key]) for key in ("year", "month", "day", "hour", "minute"))
    zone = parts.get("zone") or "+0"
    offset = timedelta(hours=int(zone), minutes=int(zone[0] + (parts.get("part") or "0")))
    with suppress(ValueError, OverflowError):
        month, day, hour, minute = rest
        year += 2000 * (year < 100)
        moment = datetime(year, month, day, hour, minute, tzinfo=timezone(offset))
        return moment.timestamp() + float(parts["second"] or 0)
    return None


def _stamp(line: str) -> tuple[int, float] | None:
    """The kind of the line's time stamp, and its time."""
    if found := _UNIX_TIME.search(line):
        return -1, float(found[1] + (found[2] or ""))
    for kind, pattern in enumerate(_DATED):
        if (found := pattern.search(line)) and (time := unix_time(found)) is not None:
            return kind, time
    return None


def timed_lines(lines: Iterable[str], rate: float) -> Iterator[tuple[float, str]]:
    """Each line with its time: Unix time, or from 0 in a log that begins without stamps.

    Lines without a stamp follow at ``rate`` a second, or faster if the next stamp needs that.
    """
    held: list[str] = []
    offsets: dict[int, float] = {}
    last: float | None = None

    def release(start: float, step: float) -> Iterator[tuple[float, str]]:
        yield from ((start + step * count, line) for count, line in enumerate(held, 1))
        held.clear()

    for line in lines:
        if (stamp := _stamp(line)) is None:
            held.append(line)
            if len(held) == _MOST_HELD:
                yield from release(last or 0.0, 1 / rate)
                last = (last or 0.0) + _MOST_HELD / rate
            continue
        kind, time = stamp
        span = (len(held) + 1) / rate
        last = time - span if last is None else last
        shift = last + span - time
        time += offsets.setdefault(kind, shift if abs(shift) > _SAME_CLOCK else 0.0)
        yield from release(last, min(max(time - last, 0.0) / span, 1.0) / rate)
        yield time, line
        last = time
    yield from release(last or 0.0, 1 / rate)

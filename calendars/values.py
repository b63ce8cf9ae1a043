"""Reads and writes dates, times and durations in iCalendar's forms."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

from calendars.errors import excerpt

_TIME = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)(?:T(\d\d):?(\d\d)(?::?(\d\d))?(?:\.\d+)?(Z|[+-]\d\d:?\d\d)?|Z)?"
)
_OFFSET = re.compile(r"([+-]?)(\d\d?):?(\d\d)?:?(\d\d)?")
# "For ever" is often written as the year 9999. Kept within these, arithmetic cannot overflow.
_FIRST_YEAR, _LAST_YEAR = 1600, 8000
LONGEST = timedelta(days=1500 * 365)
WEEKDAYS = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")


class Moment(NamedTuple):
    """Holds a wall clock time and its zone. A date is that day's midnight."""

    wall: datetime
    zone: tzinfo
    is_date: bool = False
    floating: bool = False
    """Whether the value named no zone, so that `zone` is only the one it was read in."""

    @property
    def utc(self) -> datetime:
        return to_utc(self.wall, self.zone)

    def wall_in(self, zone: tzinfo) -> datetime:
        return self.wall if self.floating or zone is self.zone else to_wall(self.utc, zone)


class Length(NamedTuple):
    """Holds a duration as days on the wall clock and an exact remainder (RFC 5545, 3.3.6)."""

    days: int
    exact: timedelta = timedelta(0)

    @classmethod
    def between(cls, start: Moment, end: Moment) -> "Length":
        if start.is_date and end.is_date:
            return cls((end.wall - start.wall).days)
        return cls(0, end.utc - start.utc)

    @property
    def nominal(self) -> timedelta:
        """The length with each day counted as 24 hours."""
        return min(timedelta(self.days) + self.exact, LONGEST)

    def after(self, wall: datetime, zone: tzinfo) -> datetime:
        """Return the instant, in UTC, that lies this long after a wall clock time."""
        days = min(timedelta(self.days), LONGEST)
        return to_utc(wall + days, zone) + min(self.exact, LONGEST - days)


def to_utc(wall: datetime, zone: tzinfo) -> datetime:
    """Convert a wall clock time to UTC.

    A time that a clock change skips or repeats takes the earlier offset (RFC 5545, 3.3.5).
    """
    return wall.replace(tzinfo=zone, fold=0).astimezone(UTC)


def to_wall(instant: datetime, zone: tzinfo) -> datetime:
    return instant.astimezone(zone).replace(tzinfo=None)


def parse_moment(text: str, zone: tzinfo | None, default: tzinfo) -> Moment:
    """Read a date or a time. Its form decides which it is, whatever VALUE says."""
    match = _TIME.fullmatch("".join(text.split()).upper())
    try:
        if match is None:
            raise ValueError
        year, month, day, hour, minute, second = map(int, match.groups("0")[:6])
        if (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60:
            raise ValueError
        midnight = datetime(min(max(year, _FIRST_YEAR), _LAST_YEAR), month, day)
        if suffix := match[7]:
            zone = UTC if suffix == "Z" else timezone(parse_offset(suffix))
    except ValueError:
        raise ValueError(f"{excerpt(text)!r} is not a date or time") from None
    if match[4] is None:
        return Moment(midnight, default, is_date=True, floating=True)
    wall = midnight + timedelta(seconds=3600 * hour + 60 * minute + min(second, 59))
    return Moment(wall, zone or default, floating=zone is None)


def parse_length(text: str) -> Length:
    from icalendar import vDuration

    cleaned = text.strip().upper()
    try:
        whole = vDuration.from_ical(cleaned)
        days = vDuration.from_ical(cleaned.partition("T")[0])
    except ValueError:
        raise ValueError(f"{excerpt(text)!r} is not a duration") from None
    return Length(days.days, whole - days)


def parse_period(text: str, zone: tzinfo | None, default: tzinfo) -> tuple[Moment, Length | None]:
    """Read `start/end`, `start/duration`, or a start alone."""
    first, _, second = text.partition("/")
    start = parse_moment(first, zone, default)
    if not second:
        return start, None
    if "P" in second.upper():
        length = parse_length(second)
    else:
        length = Length.between(start, parse_moment(second, zone, start.zone))
    if length.nominal < timedelta(0):
        raise ValueError(f"{excerpt(text)!r} ends before it starts")
    return start, length


def parse_offset(text: str) -> timedelta:
    match = _OFFSET.fullmatch(text.strip())
    if match is None or int(match[2]) > 22:
        raise ValueError(f"{excerpt(text)!r} is not an offset from UTC")
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[1:])
    offset = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return -offset if match[1] == "-" else offset


def format_wall(wall: datetime) -> str:
    return f"{wall:%Y%m%dT%H%M%S}"


def format_utc(instant: datetime) -> str:
    return format_wall(instant.astimezone(UTC)) + "Z"

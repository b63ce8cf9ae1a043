"""Writes an IANA zone as a VTIMEZONE of yearly rules, the only kind that Outlook follows."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from calendars.content import Component, Property, text_property
from calendars.values import WEEKDAYS, format_wall

_YEARS_AHEAD = 12  # Enough for a date to fall on every weekday, which tells like rules apart.


class _Change(NamedTuple):
    wall: datetime
    """The time of the change, on the clock as it was before."""
    before: timedelta
    after: timedelta

    def patterns(self) -> list[str]:
        """List the RRULE parts that could name this day in every year, plainest first."""
        day, weekday = self.wall.day, WEEKDAYS[self.wall.weekday()]
        length = monthrange(self.wall.year, self.wall.month)[1]
        patterns = [f"BYDAY=-1{weekday}"] if day + 7 > length else []
        patterns.append(f"BYDAY={(day + 6) // 7}{weekday}")
        for first in range(max(day - 6, 1), min(day, length - 6) + 1):
            days = ",".join(map(str, range(first, first + 7)))
            patterns.append(f"BYDAY={weekday};BYMONTHDAY={days}")
        return [*patterns, f"BYMONTHDAY={day}"]


class _Run(NamedTuple):
    """Describes a clock change that one rule repeats in consecutive years."""

    first: _Change
    last: _Change
    patterns: list[str]


def describe(tzid: str, zone: tzinfo, first_year: int, last_year: int) -> Component:
    """Build a VTIMEZONE that is right from `first_year` on. Rules still in force have no end."""
    start, horizon = datetime(first_year - 1, 1, 1, tzinfo=UTC), last_year + _YEARS_AHEAD
    runs = _runs(_changes(zone, start, datetime(horizon + 1, 1, 1, tzinfo=UTC)))
    if not runs or runs[0].first.wall.year >= first_year:
        offset = _offset(zone, start)
        steady = _Change(start.replace(tzinfo=None), offset, offset)
        runs.insert(0, _Run(steady, steady, []))
    definition = Component("VTIMEZONE").add(text_property("TZID", tzid))
    definition.children = [_observance(run, zone, horizon) for run in runs]
    return definition


def _offset(zone: tzinfo, instant: datetime) -> timedelta:
    return instant.astimezone(zone).utcoffset() or timedelta(0)


def _changes(zone: tzinfo, start: datetime, end: datetime) -> Iterator[_Change]:
    """Find the clock changes by sampling and bisecting, since zoneinfo does not list them."""
    while start < end:
        low, high = start, start + timedelta(days=5)
        start = high
        before, after = _offset(zone, low), _offset(zone, high)
        if before != after:
            while (seconds := int((high - low).total_seconds())) > 1:
                middle = low + timedelta(seconds=seconds // 2)
                low, high = (middle, high) if _offset(zone, middle) == before else (low, middle)
            yield _Change((high + before).replace(tzinfo=None), before, after)


def _runs(changes: Iterator[_Change]) -> list[_Run]:
    runs: list[_Run] = []
    latest: dict[object, int] = {}
    for change in changes:
        kind = change.wall.month, change.wall.time(), change.before, change.after
        if kind in latest:
            run = runs[latest[kind]]
            common = [pattern for pattern in run.patterns if pattern in change.patterns()]
            if common and change.wall.year == run.last.wall.year + 1:
                runs[latest[kind]] = _Run(run.first, change, common)
                continue
        latest[kind] = len(runs)
        runs.append(_Run(change, change, change.patterns()))
    return runs


def _observance(run: _Run, zone: tzinfo, horizon: int) -> Component:
    wall, before, after = run.first
    following = (wall - before).replace(tzinfo=UTC).astimezone(zone)
    summer = after > before and (run.first != run.last or bool(following.dst()))
    observance = Component("DAYLIGHT" if summer else "STANDARD").add(
        Property("DTSTART", format_wall(wall)),
        Property("TZOFFSETFROM", _written(before)),
        Property("TZOFFSETTO", _written(after)),
        text_property("TZNAME", following.tzname() or ""),
    )
    if run.first != run.last:
        rule = f"FREQ=YEARLY;BYMONTH={wall.month};{run.patterns[0]}"
        if run.last.wall.year < horizon:
            # A day late, because some readers take it for local time.
            rule += f";UNTIL={format_wall(run.last.wall + timedelta(days=1))}Z"
        observance.add(Property("RRULE", rule))
    return observance


def _written(offset: timedelta) -> str:
    from icalendar import vUTCOffset

    return vUTCOffset(offset).to_ical()

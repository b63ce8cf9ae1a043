"""Puts times, lengths and lists into words."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo


def iso(instant: datetime) -> str:
    """Format an instant for JSON, in UTC: `2027-03-01T09:00:00Z`."""
    return f"{instant.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def day(instant: datetime, zone: tzinfo, *, year: bool = False) -> str:
    """Format a date as `Mon 1 Mar`."""
    local = instant.astimezone(zone)
    return f"{local:%a} {local.day} {local:%b}" + (f" {local.year}" if year else "")


def moment(instant: datetime, zone: tzinfo, *, year: bool = False) -> str:
    """Format a date and time as `Mon 1 Mar 09:00`."""
    return f"{day(instant, zone, year=year)} {instant.astimezone(zone):%H:%M}"


def period(start: datetime, end: datetime, zone: tzinfo, *, year: bool = False) -> str:
    """Format a period as `Mon 1 Mar 09:00-10:00`. Whole days are given without times."""
    first, last = start.astimezone(zone), end.astimezone(zone)
    if first.date() == last.date():
        return f"{moment(start, zone, year=year)}-{last:%H:%M}"
    if all(at.hour == at.minute == 0 for at in (first, last)):
        days = (day(at, zone, year=year) for at in (start, end - timedelta(seconds=1)))
        return " to ".join(dict.fromkeys(days))
    return f"{moment(start, zone, year=year)} to {moment(end, zone, year=year)}"


def length(duration: timedelta) -> str:
    """Format a duration as `1h30m`, to the nearest minute."""
    hours, minutes = divmod(round(duration / timedelta(minutes=1)), 60)
    return (f"{hours}h" if hours else "") + (f"{minutes}m" if minutes or not hours else "")


def count(number: int, noun: str) -> str:
    """Put a number before a noun, which takes an "s" unless the number is 1."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def listing(items: Iterable[str], most: int = 4) -> str:
    """Join items as `a, b and c`. A list longer than `most` is cut to end in `and N others`."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))

"""Times, lengths and lists in words."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo


def iso(instant: datetime) -> str:
    """As JSON has it."""
    return f"{instant.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def day(instant: datetime, zone: tzinfo, *, year: bool = False) -> str:
    local = instant.astimezone(zone)
    return f"{local:%a} {local.day} {local:%b}" + (f" {local.year}" if year else "")


def moment(instant: datetime, zone: tzinfo, *, year: bool = False) -> str:
    return f"{day(instant, zone, year=year)} {instant.astimezone(zone):%H:%M}"


def period(start: datetime, end: datetime, zone: tzinfo, *, year: bool = False) -> str:
    first, last = start.astimezone(zone), end.astimezone(zone)
    if first.date() == last.date():
        return f"{moment(start, zone, year=year)}-{last:%H:%M}"
    if all(at.hour == at.minute == 0 for at in (first, last)):
        days = (day(at, zone, year=year) for at in (start, end - timedelta(seconds=1)))
        return " to ".join(dict.fromkeys(days))
    return f"{moment(start, zone, year=year)} to {moment(end, zone, year=year)}"


def length(duration: timedelta) -> str:
    hours, minutes = divmod(round(duration / timedelta(minutes=1)), 60)
    return (f"{hours}h" if hours else "") + (f"{minutes}m" if minutes or not hours else "")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def listing(items: Iterable[str], most: int = 4) -> str:
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))

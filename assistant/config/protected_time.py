"""Reads the time that a person keeps free of meetings, from their `rules` and `preferences`."""

from dataclasses import dataclass
from datetime import timedelta

from assistant.config.toml import Readers, switch, table, text, texts
from assistant.errors import InputError
from assistant.values.dates import parse_duration
from assistant.values.hours import NEVER, Hours


@dataclass(frozen=True)
class Kept:
    """Holds a person's `rules` or `preferences` table. A key that is not set is None."""

    buffer: timedelta | None = None
    meeting_hours: timedelta | None = None
    free_days: Hours | None = None
    lunch: Hours | None = None
    hours: Hours | None = None
    focus: timedelta | None = None
    travel_time: bool | None = None


def travel_time(rules: Kept, preferences: Kept) -> str | None:
    """Name the table under which Apple's travel times count, or return None if they do not.

    They count as a rule unless the settings say otherwise.
    """
    if rules.travel_time or (rules.travel_time is None and not preferences.travel_time):
        return "rules"
    return "preferences" if preferences.travel_time else None


def read_kept(value: object) -> Kept:
    """Read a `rules` or `preferences` table."""
    readers: Readers = {
        "buffer": lambda item: _length(item, 4),
        "meeting_hours": lambda item: _length(item, 24),
        "free_days": _days,
        "lunch": read_lunch,
        "hours": lambda item: Hours.parse(text(item)),
        "focus": lambda item: _length(item, 12),
        "travel_time": switch,
    }
    return Kept(**table(value, readers))


def read_lunch(value: object) -> Hours:
    """Read a lunch break: "none", weekly hours, or a bare range, which applies to every day."""
    words = text(value)
    if words.lower() == "none":
        return NEVER
    return Hours.parse(f"mon-sun {words}" if words[0].isdigit() or words[:4] == "noon" else words)


def _length(value: object, most_hours: int) -> timedelta:
    if isinstance(value, int | float) or text(value).replace(".", "").isdigit():
        raise InputError(f'expected a length with its unit, such as "15m" or "4h", not {value!r}.')
    if (length := parse_duration(text(value))) > timedelta(hours=most_hours):
        raise InputError(f"expected up to {most_hours}h, not {value!r}.")
    return length


def _days(value: object) -> Hours:
    """Read names of weekdays as hours that cover the whole of those days."""
    days = ", ".join(texts(value))
    try:
        if any(map(str.isdigit, days)):
            raise InputError
        return Hours(days, Hours.parse(f"{days} 00:00-24:00").by_weekday) if days else NEVER
    except InputError:
        problem = f'expected days, such as "wed" or "mon, thu-fri", not {value!r}.'
        raise InputError(problem) from None

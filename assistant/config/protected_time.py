"""The time that a person keeps from meetings, as their `rules` and `preferences` give it."""

from dataclasses import dataclass
from datetime import timedelta

from assistant.config.toml import Readers, switch, table, text, texts
from assistant.errors import InputError
from assistant.values.dates import parse_duration
from assistant.values.hours import NEVER, Hours


@dataclass(frozen=True)
class Kept:
    """One of the two tables. None is not set."""

    buffer: timedelta | None = None
    meeting_hours: timedelta | None = None
    free_days: Hours | None = None
    lunch: Hours | None = None
    hours: Hours | None = None
    focus: timedelta | None = None
    travel_time: bool | None = None


def travel_time(rules: Kept, preferences: Kept) -> str | None:
    """Which of the two tables Apple's travel time counts under. It is a rule unless told not."""
    if rules.travel_time or (rules.travel_time is None and not preferences.travel_time):
        return "rules"
    return "preferences" if preferences.travel_time else None


def read_kept(value: object) -> Kept:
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
    words = text(value)
    if words.lower() == "none":
        return NEVER
    return Hours.parse(f"mon-sun {words}" if words[0].isdigit() else words)


def _length(value: object, most_hours: int) -> timedelta:
    if isinstance(value, int | float) or text(value).replace(".", "").isdigit():
        raise InputError(f'expected a length with its unit, such as "15m" or "4h", not {value!r}.')
    if (length := parse_duration(text(value))) > timedelta(hours=most_hours):
        raise InputError(f"expected up to {most_hours}h, not {value!r}.")
    return length


def _days(value: object) -> Hours:
    days = ", ".join(texts(value))
    try:
        if any(map(str.isdigit, days)):
            raise InputError
        return Hours(days, Hours.parse(f"{days} 00:00-24:00").by_weekday) if days else NEVER
    except InputError:
        problem = f'expected days, such as "wed" or "mon, thu-fri", not {value!r}.'
        raise InputError(problem) from None

"""Hours that repeat every week, such as `mon-thu 09:00-17:00, fri 09:00-13:00`."""

import re
from dataclasses import dataclass

from assistant.errors import InputError
from assistant.values.dates import weekday_number

Week = tuple[tuple[tuple[int, int], ...], ...]
"""For Monday to Sunday, ranges of minutes after midnight on the wall clock."""

_PART = re.compile(
    r"(?:(?P<first>[a-z]+)(?:-(?P<last>[a-z]+))?)? ?"
    r"(?:(?P<start>\d\d?(?::[0-5]\d)?)-(?P<end>\d\d?(?::[0-5]\d)?))?"
)


@dataclass(frozen=True, slots=True)
class Hours:
    text: str
    by_weekday: Week

    @classmethod
    def parse(cls, text: str) -> "Hours":
        """Days before a comma share the next range, and a range without days follows the last."""
        week: list[list[tuple[int, int]]] = [[] for _ in range(7)]
        days: list[int] = []
        complete = False
        cleaned = re.sub(r" ?[-\u2013] ?", "-", " ".join(text.lower().split()))
        for part in re.split(r" ?[,;] ?", cleaned):
            match = _PART.fullmatch(part)
            if not part or match is None:
                raise _unreadable(text)
            if match["first"]:
                first, last = (
                    weekday_number(match[n] or match["first"]) for n in ("first", "last")
                )
                if first is None or last is None:
                    raise _unreadable(text)
                named = [(first + step) % 7 for step in range((last - first) % 7 + 1)]
                days = named if complete else days + named
            complete = bool(match["start"] and days)
            if complete:
                start, end = _minutes(match["start"]), _minutes(match["end"])
                if not start < end <= 24 * 60:
                    raise InputError(
                        f"The hours {part!r} must end after they start, by 24:00. "
                        "Write a night as 'mon 22:00-24:00, tue 00:00-06:00'."
                    )
                for day in days:
                    week[day].append((start, end))
            elif match["start"]:
                raise _unreadable(text)
        if not complete:
            raise _unreadable(text)
        return cls(text.strip(), tuple(tuple(sorted(ranges)) for ranges in week))


def _minutes(clock: str) -> int:
    hours, _, minutes = clock.partition(":")
    return 60 * int(hours) + int(minutes or 0)


def _unreadable(text: str) -> InputError:
    return InputError(
        f"The hours {text!r} cannot be read. Write, say, 'mon-thu 09:00-17:00, fri 09:00-13:00'."
    )


OFFICE_HOURS = Hours.parse("mon-fri 09:00-17:00")
LUNCH = Hours.parse("mon-sun 12:00-13:00")
ALWAYS = Hours.parse("mon-sun 00:00-24:00")
NEVER = Hours("none", ((),) * 7)

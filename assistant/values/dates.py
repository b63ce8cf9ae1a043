"""Dates and durations as people type them. All of the text is understood, or none of it."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from assistant.errors import InputError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_DAY, _WEEK = timedelta(days=1), timedelta(weeks=1)
_NEAR = {"yesterday": -1, "today": 0, "tomorrow": 1}
_WHICH = {"last": -1, "this": 0, "next": 1}
_CLOCK = re.compile(r"(?:(.*?),? )??(?:at )?(?:(\d\d?):(\d\d) ?([ap]m)?|(\d\d?) ?([ap]m)|(noon))")
_AHEAD = re.compile(r"in (\d{1,4}) (day|week)s?")
_NUMBER = r"(\d{1,6}(?:\.\d{1,4})?)"
_DURATION = re.compile(
    rf"(?:{_NUMBER} ?d(?:ays?)? ?)?(?:{_NUMBER} ?h(?:rs?|ours?)? ?)?"
    rf"(?:{_NUMBER} ?(?:m|mins?|minutes?)?)?"
)


def weekday_number(word: str) -> int | None:
    """0 for Monday, by its name or the first three letters or more of it."""
    days = (n for n, name in enumerate(WEEKDAYS) if len(word) >= 3 and name.startswith(word))
    return next(days, None)


def parse_duration(text: str) -> timedelta:
    """`45m`, `1h30m`, `1.5h`, or a number of minutes."""
    match = _DURATION.fullmatch(" ".join(text.lower().split()))
    if match and any(match.groups()):
        days, hours, minutes = (float(part or 0) for part in match.groups())
        duration = timedelta(days=days, hours=hours, minutes=minutes)
        if not duration % timedelta(minutes=1):
            return duration
    raise InputError(f"{text!r} is not a duration in whole minutes. Write 45m, 1h30m or 90.")


def parse_window(
    first: str | None, last: str | None, zone: tzinfo, now: datetime
) -> tuple[datetime, datetime]:
    """From the start of `first` (by default now) to the end of `last` (by default a week on)."""
    today = now.astimezone(zone).date()
    start = now if first is None else _period("start", first, zone, now, today)[0]
    if last is None:
        return start, (start.astimezone(zone) + _WEEK).astimezone(UTC)
    end = _period("end", last, zone, now, start.astimezone(zone).date())[1]
    if end <= start:
        text = "{@end} ({end:%Y-%m-%d %H:%M}) is not after {@start} ({start:%Y-%m-%d %H:%M})."
        facts = {"start": start.astimezone(zone), "end": end.astimezone(zone)}
        raise InputError.of("invalid", text + " Swap or correct them.", **facts)
    return start, end


def parse_until(text: str, since: datetime, zone: tzinfo, now: datetime) -> datetime:
    """The first instant after what `text` names."""
    start, end = _period("until", text, zone, now, since.astimezone(zone).date())
    return max(end, start + timedelta(seconds=1))


def whole_weeks(start: datetime, end: datetime, zone: tzinfo) -> tuple[datetime, datetime]:
    """From the Monday on or before `start` to the end of the week in which `end` falls."""
    days = (at.astimezone(zone).date() for at in (start, max(end - timedelta(seconds=1), start)))
    first, last = (day - day.weekday() * _DAY for day in days)
    return datetime.combine(first, time(), zone), datetime.combine(last + _WEEK, time(), zone)


def _period(
    argument: str, text: str, zone: tzinfo, now: datetime, since: date
) -> tuple[datetime, datetime]:
    """The start and end of what `text` names. A bare weekday is the first from `since` on."""
    words = " ".join(text.lower().split())
    if words == "now":
        return now, now
    try:
        if re.match(r"\d{4}-?\d\d-?\d\d[t ]\d[^ap]*$", words) and _is_iso(words.upper()):
            first = last = datetime.fromisoformat(words.upper())
        else:
            words, clock = _split_clock(words)
            day, following = _days(words, now.astimezone(zone).date(), since)
            if clock is not None and following - day > _DAY:
                raise ValueError
            first = datetime.combine(day, clock or time())
            last = first if clock is not None else datetime.combine(following, time())
        if not 1900 <= first.year < 3000:
            problem = f"{{@{argument}}} {{value}} is outside the years 1900 to 2999."
            raise InputError.of("out_of_range", problem, value=text)
    except (ValueError, OverflowError):
        problem = (
            f"{{@{argument}}} {{value!r}} is not a date. Write 2027-03-01, 2027-03-01T14:00, "
            "tomorrow, 'friday 14:00' or 'next week'."
        )
        raise InputError.of("invalid", problem, value=text) from None
    zone = first.tzinfo or zone
    return first.replace(tzinfo=zone).astimezone(UTC), last.replace(tzinfo=zone).astimezone(UTC)


def _is_iso(text: str) -> bool:
    try:
        datetime.fromisoformat(text)
    except ValueError:
        return False
    return True


def _split_clock(words: str) -> tuple[str, time | None]:
    match = _CLOCK.fullmatch(words)
    if match is None:
        return words, None
    hour, half = int(match[2] or match[5] or 12), match[4] or match[6]
    if half:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (half == "pm")
    return match[1] or "today", time(hour, int(match[3] or 0))


def _days(words: str, today: date, since: date) -> tuple[date, date]:
    """The first day that `words` covers, and the day after its last."""
    which, _, what = words.partition(" ")
    monday = today - today.weekday() * _DAY
    if which in _WHICH and what == "week":
        monday += _WHICH[which] * _WEEK
        return monday, monday + _WEEK
    if which in _WHICH and what == "month":
        month = 12 * today.year + today.month - 1 + _WHICH[which]
        first, following = (date(m // 12, m % 12 + 1, 1) for m in (month, month + 1))
        return first, following
    if which in _WHICH and (weekday := weekday_number(what)) is not None:
        day = monday + _WHICH[which] * _WEEK + weekday * _DAY
    elif (weekday := weekday_number(words)) is not None:
        day = since + (weekday - since.weekday()) % 7 * _DAY
    elif words in _NEAR:
        day = today + _NEAR[words] * _DAY
    elif ahead := _AHEAD.fullmatch(words):
        day = today + int(ahead[1]) * (_DAY if ahead[2] == "day" else _WEEK)
    elif re.fullmatch(r"\d{4}-?\d\d-?\d\d", words):
        day = date.fromisoformat(words)
    else:
        day = _written_out(words)
    return day, day + _DAY


def _written_out(words: str) -> date:
    """The forms that can be read only one way, which 01/03/2027 is not."""
    for form in ("%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"):
        with suppress(ValueError):
            return datetime.strptime(words.replace(",", ""), form).date()
    raise ValueError

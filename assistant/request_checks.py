"""What every request for a meeting must satisfy."""

from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo

from assistant import wording
from assistant.errors import InputError

MAX_ATTENDEES = 100
MAX_WINDOW = timedelta(days=367)
MAX_DURATION = timedelta(hours=24)


def check_meeting(title: str, attendees: Sequence[str], duration: timedelta) -> None:
    if not title.strip():
        raise InputError("The title is empty. Give the meeting one.")
    if not 1 <= len(attendees) <= MAX_ATTENDEES:
        raise InputError(f"A meeting needs 1 to {MAX_ATTENDEES} attendees, not {len(attendees)}.")
    if not timedelta(minutes=1) <= duration <= MAX_DURATION:
        raise InputError("The duration must be from 1m to 24h.")


def check_window(
    zone: tzinfo, duration: timedelta, start: datetime, end: datetime, now: datetime
) -> None:
    if any(instant.tzinfo is None for instant in (start, end, now)):
        raise InputError("The window's start and end, and now, each need a time zone.")
    window = f"The window ({wording.period(start, end, zone, year=True)})"
    if end - start > MAX_WINDOW:
        raise InputError(f"{window} is over the limit of a year. Bring --to closer.")
    if end <= now:
        today = wording.moment(now, zone, year=True)
        raise InputError(f"{window} is in the past; it is now {today}. Give a later --to.")
    if end - max(start, now) < duration:
        raise InputError(f"{window} has less than {wording.length(duration)} left. Widen it.")

"""A meeting's id is its UID, and for an occurrence of a series also when the series put it.

So every attendee's agent derives the same id from its own copy. When a series gets another time
its ids stay, and its rule is written at the new time with a mark that says how far it has moved.
"""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from hashlib import sha256

from assistant.store.tables import Booking
from assistant.values.timestamps import to_instant
from calendars import Occurrence
from calendars.series import Series
from calendars.values import to_utc, to_wall

SHIFT_MARK = "X-ELBOWROOM-SHIFT"
_OF_AN_INSTANCE = re.compile(r"(?s)(.+)#(\d{8}T\d{6}Z)")
_FORM = "%Y%m%dT%H%M%SZ"
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def meeting_id(occurrence: Occurrence) -> str:
    uid = occurrence.event.uid
    if not uid or len(occurrence.series.masters) > 1:  # Nothing else tells these apart.
        return f"{uid}#{occurrence.start:{_FORM}}/{occurrence.end:{_FORM}}"
    return id_in(occurrence.series, occurrence.instance) if occurrence.instance else uid


def id_in(series: Series, instance: datetime) -> str:
    """Give the id of the occurrence that one copy of a series has at this regular start."""
    if shift := shift_in(series):
        instance = on_wall(instance, -shift, series.masters[-1].start.zone)
    return join_id(series.events[0].uid, instance)


def start_in(series: Series, meeting: str) -> datetime:
    """Give the regular start that one copy of a series has for the occurrence with this id."""
    instance, shift = split_id(meeting)[1], shift_in(series)
    assert instance is not None
    return on_wall(instance, shift, series.masters[-1].start.zone) if shift else instance


def shift_in(series: Series) -> int:
    text = series.masters[-1].component.text(SHIFT_MARK) if series.masters else ""
    return int(text) if text and re.fullmatch(r"-?[0-9]{1,9}", text) else 0


def on_wall(instant: datetime, shift: int, zone: tzinfo) -> datetime:
    """Give the instant that is so many seconds later on a zone's clock."""
    return to_utc(to_wall(instant, zone) + timedelta(seconds=shift), zone) if shift else instant


def wall_shift(was: datetime, now: datetime, zone: tzinfo) -> int:
    return int((to_wall(now, zone) - to_wall(was, zone)).total_seconds())


def usual_shift(rows: Iterable[Booking], zone: tzinfo, otherwise: int) -> int:
    """Give how far more than half of these occurrences lie from the starts in their ids."""
    starts = ((split_id(it.id)[1], to_instant(it.start or 0)) for it in rows)
    shifts = Counter(wall_shift(was, now, zone) for was, now in starts if was)
    return next((it for it, count in shifts.items() if 2 * count > shifts.total()), otherwise)


def join_id(uid: str, instance: datetime | None) -> str:
    return f"{uid}#{instance:{_FORM}}" if instance else uid


def split_id(meeting: str) -> tuple[str, datetime | None]:
    """The UID, and the instance if there is one."""
    if match := _OF_AN_INSTANCE.fullmatch(meeting):
        with suppress(ValueError):
            instance = datetime.strptime(match[2], _FORM).replace(tzinfo=UTC)
            if 1900 <= instance.year < 3000:
                return match[1], instance
    return meeting, None


def short_id(meeting: str) -> str:
    """Eight characters to type in its place. Other programs' UIDs may all begin alike."""
    return (meeting if _UUID.fullmatch(meeting) else sha256(meeting.encode()).hexdigest())[:8]

"""A meeting's id is its UID, and for an occurrence of a series also when the series put it.

So every attendee's agent derives the same id from its own copy.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from hashlib import sha256

from calendars import Occurrence

_OF_AN_INSTANCE = re.compile(r"(?s)(.+)#(\d{8}T\d{6}Z)")
_FORM = "%Y%m%dT%H%M%SZ"
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def meeting_id(occurrence: Occurrence) -> str:
    uid = occurrence.event.uid
    if not uid or len(occurrence.series.masters) > 1:  # Nothing else tells these apart.
        return f"{uid}#{occurrence.start:{_FORM}}/{occurrence.end:{_FORM}}"
    return join_id(uid, occurrence.instance)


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

"""Small calendars for tests, and the independent reading of calendars that checks ours."""

import os
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import icalendar
import pytest
import recurring_ical_events

from calendars import Calendar, parse

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("ELBOWROOM_TEST_DATA", ROOT.parent / "shared" / "data"))
BERLIN = ZoneInfo("Europe/Berlin")
NOW = datetime(2027, 2, 24, 9, tzinfo=UTC)

needs_public_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public test files are absent; set ELBOWROOM_TEST_DATA"
)


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def block(name, *lines):
    return "\r\n".join([f"BEGIN:{name}", *lines, f"END:{name}"])


def event(*lines, uid="one"):
    return block("VEVENT", f"UID:{uid}", *lines)


def ics(*parts):
    return block("VCALENDAR", "VERSION:2.0", "PRODID:-//tests//EN", *parts) + "\r\n"


def fixed_zone(tzid, offset):
    standard = block(
        "STANDARD", "DTSTART:16010101T000000", f"TZOFFSETFROM:{offset}", f"TZOFFSETTO:{offset}"
    )
    return block("VTIMEZONE", f"TZID:{tzid}", standard)


def meeting(uid, start, end, *people, flexible=False, extra=()):
    """An event on March 2027's UTC clock: `meeting("a", "01T0900", "01T1000", "ana", "ben")`."""
    lines = [f"DTSTART:202703{start}00Z", f"DTEND:202703{end}00Z", f"SUMMARY:{uid}", *extra]
    if people:
        lines.append(f"ORGANIZER:mailto:{people[0]}@example.org")
        lines += [f"ATTENDEE:mailto:{name}@example.org" for name in people]
    return event(*lines, *(["CATEGORIES:Work,FLEXIBLE"] if flexible else []), uid=uid)


def calendar(data, zone=BERLIN, owner=None):
    data = data.encode() if isinstance(data, str) else data
    return Calendar(parse(data, "test.ics"), zone=zone, owner=owner)


MARCH = utc("2027-03-01"), utc("2027-04-01")


def busy(data, window=MARCH, **options):
    """Busy periods as `DDTHHMM/DDTHHMM` in UTC."""
    periods = calendar(data, **options).busy(*window)
    return [f"{start:%dT%H%M}/{end:%dT%H%M}" for start, end in periods]


def problems(data, window=MARCH):
    read = calendar(data)
    read.busy(*window)
    return [str(problem) for problem in read.problems(*window)]


def oracle(data, window=MARCH):
    """The occurrences that recurring-ical-events finds."""
    data = data.read_bytes() if isinstance(data, Path) else data
    return recurring_ical_events.of(icalendar.Calendar.from_ical(data)).between(*window)

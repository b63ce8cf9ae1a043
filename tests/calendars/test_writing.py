import icalendar
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calendars import move, new_event, to_ics
from tests.support import MARCH, NOW, block, busy, calendar, event, ics, oracle, utc

DETAILS = (
    "SUMMARY;LANGUAGE=de:Wöchentlich\\, kurz",
    'ATTENDEE;CN="Roe; Jo";X-ODD=1:mailto:jo@example.org',
    "X-APPLE-THING;VALUE=URI:geo:52.5,13.4",
    block("VALARM", "ACTION:DISPLAY", "TRIGGER:-PT5M"),
)
TIMES = "DTSTART;TZID=Europe/Berlin:20270301T100000", "DTEND;TZID=Europe/Berlin:20270301T110000"


def moved(text, index, to):
    read = calendar(text)
    edit = move(read.occurrences(*MARCH)[index], utc(to), sequence=7, now=NOW)
    return to_ics(read, [edit], now=NOW)


def starts(data):
    return sorted(f"{found.start.astimezone(NOW.tzinfo):%dT%H%M}" for found in oracle(data))


def test_a_moved_event_keeps_its_uid_zone_and_every_other_property():
    written = moved(ics(event(*TIMES, *DETAILS), block("VTODO", "UID:todo")), 0, "2027-03-02T13:00")
    for line in (*DETAILS, "UID:one", "SEQUENCE:7", "DTSTART;TZID=Europe/Berlin:20270302T140000"):
        assert written.decode().count(f"\n{line}\r") == 1
    assert b"UID:todo" in written
    assert busy(written) == ["02T1300/02T1400"]


def test_one_occurrence_moves_as_an_override_and_moves_again_in_place():
    master = event(*TIMES, "RRULE:FREQ=WEEKLY;COUNT=3", *DETAILS)
    once = moved(ics(master), 1, "2027-03-09T13:00")
    twice = moved(once, 1, "2027-03-10T15:00")
    assert starts(once) == ["01T0900", "09T1300", "15T0900"]
    assert starts(twice) == ["01T0900", "10T1500", "15T0900"]
    assert master.encode() in twice
    assert twice.count(b"RECURRENCE-ID;TZID=Europe/Berlin:20270308T100000") == 1
    assert twice.count(b"BEGIN:VALARM") == 2


def test_an_occurrence_after_this_and_future_is_named_by_its_first_time():
    rest = event(
        "RECURRENCE-ID;RANGE=THISANDFUTURE:20270308T090000Z",
        "DTSTART:20270308T120000Z",
        "DURATION:PT1H",
    )
    text = ics(event(*TIMES, "RRULE:FREQ=WEEKLY;COUNT=4"), rest)
    assert starts(moved(text, 2, "2027-03-16T08:00")) == [
        "01T0900",
        "08T1200",
        "16T0800",
        "22T1200",
    ]
    with pytest.raises(ValueError, match="cannot be moved safely"):
        moved(text, 1, "2027-03-09T08:00")


def test_older_versions_of_a_moved_event_go_with_it():
    text = ics(event(*TIMES), event(*TIMES, "SEQUENCE:1"))
    assert moved(text, 0, "2027-03-02T13:00").count(b"BEGIN:VEVENT") == 1


printable = st.characters(exclude_categories=["Cc", "Cs", "Zl", "Zp", "Zs"])


@given(
    st.lists(printable | st.sampled_from(["\nEND:VEVENT\n", ";", ",", "é" * 40, " x"]), min_size=1)
)
def test_peoples_text_stays_text(pieces):
    text = "".join(pieces)
    start, end = utc("2027-03-01T09:00"), utc("2027-03-01T10:00")
    people = {"ana@example.org": text}
    edit = new_event(
        uid="u", title=text, location=text, start=start, end=end, attendees=people, now=NOW
    )
    written = to_ics(calendar(ics()), [edit], now=NOW)
    (found,) = icalendar.Calendar.from_ical(written).walk("VEVENT")
    assert (found["SUMMARY"], found["LOCATION"], found["ORGANIZER"]) == (
        text,
        text,
        "mailto:ana@example.org",
    )
    assert max(map(len, written.split(b"\r\n"))) <= 75

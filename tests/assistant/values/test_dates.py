from datetime import timedelta

import pytest

from assistant import InputError
from assistant.values.dates import parse_duration, parse_window
from assistant.values.hours import Hours
from tests.support import BERLIN, NOW


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [  # It is Wednesday 24 February, 10:00 in Berlin.
        ("2027-03-01", "2027-03-05", "03-01 00:00 03-06 00:00"),
        ("2027-03-01T09:30", "2027-03-01 17:00", "03-01 09:30 03-01 17:00"),
        ("2027-03-01T09:00:00Z", "2027-03-01T09:00-05:00", "03-01 10:00 03-01 15:00"),
        ("2027-03-01 9am", "2027-03-01 2:30pm", "03-01 09:00 03-01 14:30"),
        ("2027/03/01", "March 2, 2027 9am", "03-01 00:00 03-02 09:00"),
        ("01.03.2027", "1 Mar 2027", "03-01 00:00 03-02 00:00"),
        ("tomorrow", "Friday", "02-25 00:00 02-27 00:00"),
        ("wed", "wed noon", "02-24 00:00 02-24 12:00"),
        ("next week", "next week", "03-01 00:00 03-08 00:00"),
        ("next week", "friday", "03-01 00:00 03-06 00:00"),
        ("next tuesday at 14:00", "in 2 weeks", "03-02 14:00 03-11 00:00"),
        ("next month", "next month", "03-01 00:00 04-01 00:00"),
        (None, None, "02-24 10:00 03-03 10:00"),
        ("2027-03-25", None, "03-25 00:00 04-01 00:00"),
    ],
)
def test_windows(first, last, expected):
    window = parse_window(first, last, BERLIN, NOW)
    assert " ".join(f"{at.astimezone(BERLIN):%m-%d %H:%M}" for at in window) == expected


@pytest.mark.parametrize(
    "text",
    [
        "",
        "03/01/2027",
        "2027-02-30",
        "friday-ish",
        "tomorrow teatime",
        "next week 9:00",
        "13pm",
        "9999-12-31",
    ],
)
def test_what_is_not_understood_in_full_is_refused(text):
    with pytest.raises(InputError, match="`start`"):
        parse_window(text, None, BERLIN, NOW)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("45m", 45), ("1h30m", 90), ("90", 90), ("1.5 hours", 90), ("1H 5min", 65)],
)
def test_durations(text, minutes):
    assert parse_duration(text) == timedelta(minutes=minutes)


@pytest.mark.parametrize("text", ["", "-5", "1.5", "an hour", "30s", "30m1h", "1e9"])
def test_bad_durations(text):
    with pytest.raises(InputError, match="not a duration"):
        parse_duration(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mon 09:00-12:00", {0: [(540, 720)]}),
        (
            "Mon-Tue 9-17, friday 09:00 - 13:30",
            {0: [(540, 1020)], 1: [(540, 1020)], 4: [(540, 810)]},
        ),
        ("mon, wed 9-12, 13-24", {0: [(540, 720), (780, 1440)], 2: [(540, 720), (780, 1440)]}),
        ("sun-mon 8-9", {6: [(480, 540)], 0: [(480, 540)]}),
    ],
)
def test_hours(text, expected):
    assert {day: list(r) for day, r in enumerate(Hours.parse(text).by_weekday) if r} == expected


@pytest.mark.parametrize(
    "text", ["", "mon", "9-17, tue 9-12", "mon 17-9", "mon 9-25", "moon 9-17", "mon 9-17, tue"]
)
def test_bad_hours(text):
    with pytest.raises(InputError, match="The hours"):
        Hours.parse(text)

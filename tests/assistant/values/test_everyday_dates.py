"""Dates, times and hours in everyday words. It is Wednesday 24 February 2027, 10:00 in Berlin."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

import pytest

from assistant import InputError
from assistant.values import dates, formatting
from assistant.values.dates import parse_window
from assistant.values.hours import Hours
from tests.support import BERLIN, NOW


def shown(*instants):
    return " ".join(
        f"{at.astimezone(BERLIN):%y-%m-%d %H:%M}".removeprefix("27-") for at in instants
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (it, "03-03 00:00")
            for it in ("march 3", "3rd of March", "Mar. 3rd", "on the 3rd of mar")
        ),
        ("Wednesday, March 3rd, 2027 at 2:30 p.m.", "03-03 14:30"),
        ("sept 1", "09-01 00:00"),
        ("feb 22", "02-22 00:00"),
        ("jan 5", "28-01-05 00:00"),
        ("29 feb", "28-02-29 00:00"),
        ("Tue 2 Mar", "03-02 00:00"),
        ("Tue 5 Jan", "01-05 00:00"),
        ("Wed 5 Jan", "28-01-05 00:00"),
        ("tue 2027-03-02 9am", "03-02 09:00"),
        ("3pm tomorrow", "02-25 15:00"),
        ("friday next week", "03-05 00:00"),
        ("tue 3pm ET", "03-02 21:00"),
        ("march 16 3pm ET", "03-16 20:00"),
        ("july 6 3pm EST", "07-06 21:00"),
        ("tue 3pm Pacific time", "03-03 00:00"),
        ("tue 3pm New York", "03-02 21:00"),
        ("tue 15:00 asia/tokyo", "03-02 07:00"),
        ("tue 3pm UTC+5:30", "03-02 10:30"),
        ("july 6 3pm GMT", "07-06 17:00"),
        ("tue 3pm MST", "03-02 23:00"),
        ("2027-03-02T15:00 ET", "03-02 21:00"),
        ("2027-03-02 15:00 Eastern Standard Time", "03-02 21:00"),
    ],
)
def test_starts(text, expected):
    assert shown(parse_window(text, None, BERLIN, NOW)[0]) == expected


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("next tue afternoon", None, "03-02 12:00 03-02 18:00"),
        ("tomorrow morning", "friday evening", "02-25 06:00 02-27 00:00"),
        ("this afternoon", None, "02-24 12:00 02-24 18:00"),
        ("tonight", None, "02-24 18:00 02-25 00:00"),
        ("tue morning ET", None, "03-02 12:00 03-02 18:00"),
        ("Tue 2 Mar 14:00-15:00", None, "03-02 14:00 03-02 15:00"),
        ("tue 2-4pm", None, "03-02 14:00 03-02 16:00"),
        ("tue from 11 to 1pm", None, "03-02 11:00 03-02 13:00"),
        ("2027-03-01 09:00 to 17:00", None, "03-01 09:00 03-01 17:00"),
        ("Tue 2 Mar to Thu 4 Mar", None, "03-02 00:00 03-05 00:00"),
        ("tomorrow 9am", "5pm", "02-25 09:00 02-25 17:00"),
        ("yesterday", "5pm", "02-23 00:00 02-24 17:00"),
        ("dec 28", "jan 3", "12-28 00:00 28-01-04 00:00"),
        ("march", "april", "03-01 00:00 05-01 00:00"),
    ],
)
def test_windows(first, last, expected):
    assert shown(*parse_window(first, last, BERLIN, NOW)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Mon 2 Mar", "2 March 2027 is a Tuesday, not a Monday"),
        ("Wed 2 Mar 2027 14:00", "is a Tuesday, not a Wednesday"),
        ("tue 3pm IST", "Asia/Kolkata or Europe/Dublin or Asia/Jerusalem"),
        ("tue 3pm CST", "America/Chicago or Asia/Shanghai"),
        ("july 6 3pm MST", "America/Denver or America/Phoenix"),
        *(
            (it, "is not a date")
            for it in ("feb 30", "march 3-5", "next week morning", "tue 3pm XYZ", "tue 15:00-14:00")
        ),
        *((it, "is not a date") for it in ("friday christmas", "tue tonight", "24:00", "tue 3")),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        parse_window(text, None, BERLIN, NOW)


def test_an_end_just_before_the_start_is_a_slip_and_not_next_year():
    with pytest.raises(InputError, match="not after"):
        parse_window("march 5", "march 3", BERLIN, NOW)


def test_an_abbreviation_of_ones_own_zone_is_not_ambiguous():
    start, _ = parse_window("tue 3pm IST", None, ZoneInfo("Asia/Kolkata"), NOW)
    assert start == datetime(2027, 3, 2, 9, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "near", "expected"),
    [
        ("tue 3pm", None, "03-02 15:00"),
        ("2027-03-02T14:00Z", None, "03-02 15:00"),
        ("Tue 2 Mar 14:00-15:00", None, "03-02 14:00"),
        ("3pm", None, "02-24 15:00"),
        ("9:00", None, "02-25 09:00"),
        ("wed 9am", None, "03-03 09:00"),
        ("today 9am", None, "02-24 09:00"),
        ("11:30pm HST", None, "02-24 10:30"),
        ("9am", 6, "03-02 09:00"),
        ("9am ET", 6, "03-02 15:00"),
        ("9am", -2, "02-22 09:00"),
        ("fri 9am", 6, "02-26 09:00"),
    ],
)
def test_moments(text, near, expected):
    near = near and NOW + timedelta(days=near)
    assert shown(dates.parse_moment(text, BERLIN, NOW, near=near)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *((it, "`at` needs one time of day") for it in ("tue", "tue afternoon", "mon to fri")),
        ("march 28 2:30", "clocks skip 02:30"),
        ("soon", "`at` 'soon' is not a date"),
    ],
)
def test_what_is_no_moment(text, words):
    with pytest.raises(InputError, match=words):
        dates.parse_moment(text, BERLIN, NOW)


def test_every_period_that_is_printed_can_be_typed_back():
    rng = Random(1)
    for _ in range(300):
        zone = ZoneInfo(rng.choice(["Europe/Berlin", "America/New_York", "Asia/Kolkata"]))
        midnight = datetime(2027, 2, 24, tzinfo=zone) + timedelta(days=rng.randint(-150, 300))
        start = midnight + timedelta(minutes=rng.choice([0, 15 * rng.randint(16, 95)]))
        end = start + timedelta(hours=rng.choice([0.25, 1, 24, 72]))
        for year in (True, False):
            text = formatting.period(start, end, zone, year=year)
            assert parse_window(text, text, zone, NOW) == (start, end), text
            assert parse_window(*[f"{text} ({zone})"] * 2, BERLIN, NOW) == (start, end), text


def test_any_jumble_of_words_is_read_or_refused():
    rng = Random(2)
    words = "next tue 3 31st of march 9999 0001 to - 3pm 0am 25:00 2-4pm noon evening ET () (utc)"
    words += " week 2027-03-01 9999-12-31 2027-03-01T09:00Z utc+99 time at , in days midnight"
    for _ in range(2000):
        text = " ".join(rng.choices(words.split(), k=rng.randint(1, 4)))
        with suppress(InputError):
            start, end = parse_window(text, None, BERLIN, NOW)
            assert start < end, text
        with suppress(InputError):
            dates.parse_moment(text, BERLIN, NOW)
        with suppress(InputError):
            Hours.parse(text)


@pytest.mark.parametrize(
    ("text", "days", "hours"),
    [
        ("mon-fri 8am-5pm", range(5), (8, 17)),
        ("8am-5pm", range(5), (8, 17)),
        ("9-5", range(5), (9, 17)),
        ("Mon to Thu 9:30 a.m. to 5:30 p.m.", range(4), (9.5, 17.5)),
        ("weekdays 9-5pm", range(5), (9, 17)),
        ("weekends 1-5pm", (5, 6), (13, 17)),
        ("mon 12-1", (0,), (12, 13)),
        ("mon 1pm-5", (0,), (13, 17)),
        ("daily noon-midnight", range(7), (12, 24)),
        ("noon-5pm", range(5), (12, 17)),
        ("mon 12am-6am", (0,), (0, 6)),
        ("mon 1-5", (0,), (1, 5)),
    ],
)
def test_hours(text, days, hours):
    own = (tuple(60 * it for it in hours),)
    assert Hours.parse(text).by_weekday == tuple(own if day in days else () for day in range(7))


@pytest.mark.parametrize("text", ["mon 22-6", "mon 09:00-05:00", "mon 10pm-6am", "mon 9-13pm", ":"])
def test_a_night_or_a_slip_is_not_taken_for_an_afternoon(text):
    with pytest.raises(InputError, match="The hours"):
        Hours.parse(text)
